"""Approximate primal and dual solutions of a sparse LP, by the primal-dual hybrid gradient method.

The LP is `min cost · x` over `lower ≤ x ≤ upper` and rows `A x ≥ demand`, the first few with equality. Steps
are diagonally preconditioned (Pock and Chambolle 2011), reflected and anchored (Lu and Yang 2024).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from _twdp_runtime.jit import borrowing, borrowing_kernel

Vector = NDArray[np.float64]

_ANCHOR, _STATE, _REFLECTED = range(3)


class Side(NamedTuple):
    """The columns or the rows. The variable of each moves by `step · (pull − its entries · the others)`."""

    start: NDArray[np.uint32]
    other: NDArray[np.uint32]
    coefficient: NDArray[np.float32]
    pull: Vector
    step: Vector
    lowest: Vector
    highest: Vector
    value: Vector


def side(entries: tuple[NDArray[np.int64], ...], weight: float, vectors: tuple[ArrayLike, ...]) -> Side:
    """From the entries' own and other index and their sign, and `pull`, `lowest`, `highest` and `value`."""
    own, other, coefficient = entries
    pull, lowest, highest, value = (np.array(vector, np.float64) for vector in vectors)
    order, count = np.argsort(own, kind="stable"), np.bincount(own, minlength=len(pull))
    start = np.append(0, np.cumsum(count)).astype(np.uint32)
    gathered = other[order].astype(np.uint32), coefficient[order].astype(np.float32)
    return Side(start, *gathered, pull, weight / count.clip(min=1), lowest, highest, value)


@borrowing
def _advance(
    own: Side, others: Vector, anchor: Vector, state: Vector, reflected: Vector, share: float
) -> None:
    for i in range(len(state)):
        slope = own.pull[i]
        for entry in range(own.start[i], own.start[i + 1]):
            slope -= own.coefficient[np.uint32(entry)] * others[own.other[np.uint32(entry)]]
        own.value[i] = min(max(state[i] + own.step[i] * slope, own.lowest[i]), own.highest[i])
        reflected[i] = 2.0 * own.value[i] - state[i]
        state[i] = reflected[i] + share * (anchor[i] - reflected[i])


def iterate(columns: Side, rows: Side, steps: int, stop: NDArray[np.uint8]) -> None:
    """Improve the values of both sides, which also serve as the anchor."""
    _iterate(columns, rows, np.tile(columns.value, (3, 1)), np.tile(rows.value, (3, 1)), steps, stop)


@borrowing_kernel
def _iterate(columns: Side, rows: Side, x: Vector, y: Vector, steps: int, stop: NDArray[np.uint8]) -> None:
    for step in range(steps):
        if stop[0]:
            break
        _advance(columns, y[_STATE], x[_ANCHOR], x[_STATE], x[_REFLECTED], 1.0 / (step + 2))
        _advance(rows, x[_REFLECTED], y[_ANCHOR], y[_STATE], y[_REFLECTED], 1.0 / (step + 2))
