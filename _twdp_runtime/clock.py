"""The clock behind every time limit and every reported time.

It stands still while Numba compiles or loads a kernel, so that the first run is as good as any other.
"""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

listeners: list[Callable[[bool], None]] = []
"""Each hears True when the clock stops, and False when it goes on."""

_lock, _depth = threading.Lock(), 0
_pauses = 0.0, math.inf
"""The length of all past pauses, and the start of the present one. One value, so readers need no lock."""


def now() -> float:
    past, since = _pauses
    return min(time.perf_counter(), since) - past


def paused_for() -> float:
    """Seconds since the clock stopped, or 0 while it runs."""
    return max(time.perf_counter() - _pauses[1], 0.0)


def hold(change: int) -> None:
    """Add one reason to stand still, or with −1 take one away."""
    global _depth, _pauses
    with _lock:
        was_running, _depth = _depth == 0, max(_depth + change, 0)
        if was_running != (_depth == 0):
            _pauses = _pauses[0] + paused_for(), time.perf_counter() if _depth else math.inf
            for listener in listeners:
                listener(was_running)


@contextmanager
def paused() -> Iterator[None]:
    hold(1)
    try:
        yield
    finally:
        hold(-1)


class Deadline:
    """When a search must end: after `seconds`, or once `stop[0]` is set."""

    def __init__(self, seconds: float | None, stop: NDArray[np.uint8] | None = None) -> None:
        self._end = math.inf if seconds is None else now() + seconds
        self._stop, self.is_endless = stop, seconds is None

    def expired(self) -> bool:
        return now() >= self._end or (self._stop is not None and bool(self._stop[0]))

    @contextmanager
    def reserving(self, seconds: float) -> Iterator[None]:
        """Expire this much sooner within the block."""
        self._end -= seconds
        try:
            yield
        finally:
            self._end += seconds
