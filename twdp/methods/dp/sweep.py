"""The compiled pass over a range of steps, and the traceback.

Tables live on a stack in one arena, so a join frees its operands by overwriting them. Only each row's origin
outlives its table. The kernel allocates nothing: it hands control back when it needs more room.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.intrinsics import Pointer, at, int64, popcount
from _twdp_runtime.jit import borrowing_inline, borrowing_kernel, spliced
from sparsifiers.signatures import planes
from twdp.methods.dp import arena, state
from twdp.methods.dp.dominance import undominated
from twdp.methods.dp.join import FULL, STOPPED, join
from twdp.methods.dp.outside import Limits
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

Words = NDArray[np.int64]

PAUSED, TRACE_FULL, INFEASIBLE = 0, -3, -4
STEP, STACK, TRACE = range(3)
"""The fields of a cursor: the next step, and the words used in the arena and in the trace."""

_PAIRS_PER_CALL = 1 << 23


class Program(NamedTuple):
    """What all threads share. Each step's `sizes` and `traced` are written by the one thread that runs it."""

    steps: NDArray[np.int32]
    limits: Limits
    cost: Words
    c: int
    beam: int
    sizes: Words
    traced: Words


@borrowing_inline
def _leaf(row: Pointer, cost: int, c: int, floor: Pointer, table: Pointer) -> int:
    """The edge skipped, unless it is free or indispensable, and then bought."""
    count = 0
    for bought in range(cost == 0, 2):
        own = at(table, count * (1 + 2 * c))
        own[0] = bought * cost
        state.of_edge(at(own, 1), c, int64(row[KEPT]), at(row, DEMANDS), bought)
        count += bought or planes.at_least(at(own, 1), floor, floor, 2 * c)
    return count


@borrowing_inline
def _leaf_step(program: Program, step: int, cursor: Words, stack: Words) -> int:
    row = at(program.steps, step * FIELDS)
    row_length = 1 + state.length(program.c, int64(row[KEPT]))
    if len(stack) - cursor[STACK] < 2 * row_length:
        return FULL
    floor = at(program.limits.floor, program.limits.start[step])
    program.sizes[step] = _leaf(row, program.cost[row[NODE]], program.c, floor, at(stack, cursor[STACK]))
    cursor[STACK] += program.sizes[step] * row_length
    return 0


@spliced
def _join_step(program: Program, step: int, cursor: Words, stack: Words, trace: Words, stop: Pointer) -> int:
    """Replace the two top tables by their join. Return the work done, or a negative status."""
    c, sizes, limits, row = program.c, program.sizes, program.limits, at(program.steps, step * FIELDS)
    kept, left_places, right_places = int64(row[KEPT]), int64(row[LEFT_PLACES]), int64(row[RIGHT_PLACES])
    span, top = popcount(left_places | right_places), at(stack, cursor[STACK])
    length, lifted, left_size = (
        state.length(c, kept),
        state.length(c, span),
        sizes[left_child(at(program.steps, 0), step)],
    )

    right = arena.top_table(top, sizes[step - 1], right_places, top, c, int64(0))
    left = arena.top_table(right.rows, left_size, left_places, arena.behind(right, lifted), c, int64(32))
    capacity = arena.capacity(left, right, len(stack) - cursor[STACK], lifted, length)
    if capacity < 2:
        return FULL
    floor, ceiling = at(limits.floor, limits.start[step]), at(limits.ceiling, limits.start[step])
    target = arena.target_at(arena.behind(left, lifted), capacity, kept, length, floor, ceiling)

    count = join(left, right, target, stop, c, span)
    if count <= 0:
        return count or INFEASIBLE
    if count > len(trace) - cursor[TRACE]:
        return TRACE_FULL
    count = undominated(target, count, length, stop)
    if count < 0:
        return STOPPED
    count = arena.move_down(target, count, 1 + length, program.beam, left.rows, at(trace, cursor[TRACE]))

    sizes[step], program.traced[step] = count, cursor[TRACE]
    cursor[STACK] += count * (1 + length) - left.size * left.row_length - right.size * right.row_length
    cursor[TRACE] += count
    return left.size * right.size + 64


@borrowing_kernel
def sweep(
    program: Program, end: int, cursor: Words, stack: Words, trace: Words, stop: NDArray[np.uint8]
) -> int:
    """Run steps towards `end`. Return PAUSED, STOPPED, FULL (the arena), TRACE_FULL or INFEASIBLE."""
    pairs = 0
    while cursor[STEP] < end and pairs < _PAIRS_PER_CALL:
        if is_leaf(at(program.steps, 0), cursor[STEP]):
            work = _leaf_step(program, cursor[STEP], cursor, stack)
        else:
            work = _join_step(program, cursor[STEP], cursor, stack, trace, at(stop, 0))
        if work < 0:
            return work
        cursor[STEP], pairs = cursor[STEP] + 1, pairs + work
    return PAUSED


@borrowing_kernel
def trace_back(
    program: Program, begin: int, end: int, trace: Words, chosen: Words, design: NDArray[np.bool_]
) -> None:
    """Pass the chosen rows down through the steps `begin` .. `end` − 1, whose origins are in `trace`."""
    steps = at(program.steps, 0)
    for step in range(end - 1, begin - 1, -1):
        if is_leaf(steps, step):
            design[steps[step * FIELDS + NODE]] = chosen[step] == program.sizes[step] - 1
        else:
            origin = trace[program.traced[step] + chosen[step]]
            chosen[left_child(steps, step)], chosen[step - 1] = origin >> 32, origin & 0xFFFFFFFF
