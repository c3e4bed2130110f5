"""Searching for narrow decompositions."""

import time
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from decompositions.bags import Bags, Ints
from decompositions.greedy import greedy_bags


class Found(NamedTuple):
    bags: Bags
    lower_bound: int


def candidates(
    n: int, tail: Ints, head: Ints, seed: int, seconds: float, stop: NDArray[np.uint8]
) -> Iterator[Bags]:
    """Decompositions that are no wider than the one before, until time is up or `stop[0]` is set."""
    deadline, width = time.monotonic() + seconds, n

    def expired() -> bool:
        return bool(stop[0]) or time.monotonic() >= deadline

    for attempt in count(seed):
        if expired():
            return
        if bags := greedy_bags(n, tail, head, "min-fill", attempt, width, expired):
            width = bags.width
            yield bags


def narrowest(n: int, tail: Ints, head: Ints, seed: int, seconds: float | None, exact: bool) -> Found:
    best = greedy_bags(n, tail, head, "min-fill", seed)
    assert best is not None
    for bags in candidates(n, tail, head, seed, seconds or 0.0, np.zeros(1, np.uint8)):
        best = bags
    # Min-fill is exact on forests.
    return Found(best, min(best.width, 2))
