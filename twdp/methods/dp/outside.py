"""What the outside of each part can ask of it.

With every outside edge bought, a part still needs some least state: the *floor*. A state below it cannot be
completed, and every other one can. With only the free outside edges bought, a part needs the *ceiling*, and
nothing above that is of any use.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.intrinsics import Pointer, at, int64, popcount
from _twdp_runtime.jit import borrowing, borrowing_kernel
from _twdp_runtime.lanes import LANES, aligned
from sparsifiers.signatures import planes
from twdp.methods.dp import state
from twdp.methods.dp.schedule import (
    DEMANDS,
    FIELDS,
    KEPT,
    LEFT_PLACES,
    NODE,
    RIGHT_PLACES,
    is_leaf,
    left_child,
)
from twdp.problem import Problem


class Limits(NamedTuple):
    """Step `s` has its floor at `floor[start[s]:]`, and likewise its ceiling."""

    start: NDArray[np.int64]
    floor: NDArray[np.int64]
    ceiling: NDArray[np.int64]


@borrowing
def _combine(
    first: Pointer,
    first_places: int,
    second: Pointer,
    second_places: int,
    target: Pointer,
    places: int,
    c: int,
    scratch: Pointer,
) -> None:
    """Join two states, given with the positions of their terminals, and keep the terminals at `places`."""
    k = popcount(first_places | second_places | places)
    length, one, zero = state.length(c, k), int64(1), int64(0)
    lifted = aligned(scratch), aligned(at(scratch, length + LANES))
    joined = aligned(at(scratch, 2 * (length + LANES)))
    planes.lift(first, length, lifted[0], one, zero, 2 * c, first_places, k)
    planes.lift(second, length, lifted[1], one, zero, 2 * c, second_places, k)
    state.join(lifted[0], lifted[1], joined, c, planes.word_count(k))
    planes.project(joined, target, 2 * c, places, k)


@borrowing_kernel
def _needs(
    schedule: NDArray[np.int32],
    bought: NDArray[np.bool_],
    c: int,
    start: NDArray[np.int64],
    result: NDArray[np.int64],
    buffer: NDArray[np.int64],
) -> None:
    """Each step's slot holds in turn the state of its inside, of its outside, and the counterpart of that."""
    steps, states, longest = at(schedule, 0), at(result, 0), len(buffer) // 4
    held, scratch, top = at(buffer, 0), at(buffer, longest), len(schedule) - 1
    for step in range(top + 1):
        row, own = at(steps, step * FIELDS), at(states, start[step])
        k = int64(row[KEPT])
        if is_leaf(steps, step):
            state.of_edge(own, c, k, at(row, DEMANDS), int64(bought[row[NODE]]))
        else:
            left, right = at(states, start[left_child(steps, step)]), at(states, start[step - 1])
            _combine(
                left, int64(row[LEFT_PLACES]), right, int64(row[RIGHT_PLACES]), own, (1 << k) - 1, c, scratch
            )
    for plane in range(2 * c):
        states[start[top] + plane] = planes.used_bits(int64(steps[top * FIELDS + KEPT])) * (plane >= c)
    for step in range(top, -1, -1):
        row, own = at(steps, step * FIELDS), at(states, start[step])
        k = int64(row[KEPT])
        if not is_leaf(steps, step):
            left, right = at(states, start[left_child(steps, step)]), at(states, start[step - 1])
            left_places, right_places = int64(row[LEFT_PLACES]), int64(row[RIGHT_PLACES])
            _combine(own, (1 << k) - 1, right, right_places, held, left_places, c, scratch)
            _combine(own, (1 << k) - 1, left, left_places, right, right_places, c, scratch)
            for i in range(state.length(c, popcount(left_places))):
                left[i] = held[i]
        state.counterpart(own, held, c, k)
        for i in range(state.length(c, k)):
            own[i] = held[i]


def state_starts(steps: NDArray[np.int32], c: int) -> NDArray[np.int64]:
    start = np.zeros(len(steps) + 1, np.int64)
    np.cumsum(int64(2 * c) << np.maximum(steps[:, KEPT] - 6, 0), out=start[1:])
    return start


def limits(
    problem: Problem,
    steps: NDArray[np.int32],
    start: NDArray[np.int64],
    span: int,
    storage: NDArray[np.int64],
) -> Limits:
    """`span` bounds the terminals of any join."""
    buffer = np.empty((8 * problem.c << max(span - 6, 0)) + 8 * LANES, np.int64)
    floor, ceiling = storage.reshape(2, -1)
    _needs(steps, np.ones(problem.m, np.bool_), problem.c, start, floor, buffer)
    if problem.cost.all():
        ceiling[:] = -1
    else:
        _needs(steps, problem.cost == 0, problem.c, start, ceiling, buffer)
    return Limits(start, floor, ceiling)
