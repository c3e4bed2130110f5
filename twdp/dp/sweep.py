"""The compiled pass over a range of steps, and the traceback.

Tables live on a stack in one arena, so a join frees its operands by overwriting them. Only each row's origin
outlives its table. The kernel allocates nothing: it hands control back when it needs more room.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparsifiers import planes
from sparsifiers._jit import borrowing_inline, borrowing_kernel
from sparsifiers._lanes import LANES, aligned
from sparsifiers._machine import Pointer, at, int64, popcount
from twdp.dp import state
from twdp.dp.dominance import undominated
from twdp.dp.join import FULL, STATE, STOPPED, Operand, Target, join
from twdp.dp.outside import Limits
from twdp.dp.schedule import DEMANDS, FIELDS, KEPT, LEFT_PLACES, NODE, RIGHT_PLACES, is_leaf, left_child

PAUSED, TRACE_FULL, INFEASIBLE = 0, -3, -4
STEP, STACK, TRACE = range(3)
"""The fields of a cursor: the next step, and the words used in the arena and in the trace."""

_PAIRS_PER_CALL = 1 << 23


class Program(NamedTuple):
    """What all threads share. Each step's `sizes` and `traced` are written by the one thread that runs it."""

    steps: NDArray[np.int32]
    limits: Limits
    cost: NDArray[np.int64]
    c: int
    beam: int
    sizes: NDArray[np.int64]
    traced: NDArray[np.int64]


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
def _operand(end: Pointer, count: int, places: int, lifted: Pointer, c: int, shift: int) -> Operand:
    row_length = 1 + state.length(c, popcount(places))
    return Operand(at(end, -count * row_length), row_length, count, places, aligned(lifted), shift)


@borrowing_inline
def _move(
    table: Pointer, origins: Pointer, count: int, row_length: int, beam: int, rows: Pointer, trace: Pointer
) -> int:
    """Copy a finished table down the stack. Past `beam` rows keep a sample that favours the cheap ones."""
    size = min(count, beam)
    for row in range(size):
        source = row if size == count else row + int((count - size) * (row / (size - 1)) ** 3)
        trace[row] = origins[source]
        for i in range(row_length):
            rows[row * row_length + i] = table[source * row_length + i]
    return size


@borrowing_kernel
def sweep(
    program: Program,
    end: int,
    cursor: NDArray[np.int64],
    arena: NDArray[np.int64],
    trace: NDArray[np.int64],
    stop: NDArray[np.uint8],
) -> int:
    """Run steps towards `end`. Return PAUSED, STOPPED, FULL (the arena), TRACE_FULL or INFEASIBLE."""
    steps, sizes, c, pairs = at(program.steps, 0), at(program.sizes, 0), program.c, 0
    while cursor[STEP] < end and pairs < _PAIRS_PER_CALL:
        step, top, room = cursor[STEP], at(arena, cursor[STACK]), len(arena) - cursor[STACK]
        row, limit = at(steps, step * FIELDS), program.limits.start[step]
        floor, length = at(program.limits.floor, limit), state.length(c, int64(row[KEPT]))
        if is_leaf(steps, step):
            if room < 2 * (1 + length):
                return FULL
            sizes[step] = _leaf(row, program.cost[row[NODE]], c, floor, top)
            cursor[STEP], cursor[STACK] = step + 1, cursor[STACK] + sizes[step] * (1 + length)
            continue

        left_places, right_places = int64(row[LEFT_PLACES]), int64(row[RIGHT_PLACES])
        span, left_count, right_count = (
            popcount(left_places | right_places),
            sizes[left_child(steps, step)],
            sizes[step - 1],
        )
        lifted = state.length(c, span)
        right = _operand(top, right_count, right_places, top, c, int64(0))
        left = _operand(
            right.rows,
            left_count,
            left_places,
            at(right.lifted, (right_count + LANES) * lifted),
            c,
            int64(32),
        )
        # Behind the lifted states: one block of pairs, the candidates, the new table, its origins, and the
        # slots.
        room -= (left_count + right_count + 4 * LANES) * lifted + 512
        capacity = min(left_count * right_count + 1, room // (2 * (STATE + length) + 8), 1 << 29)
        if capacity < 2:
            return FULL
        block = aligned(at(left.lifted, (left_count + LANES) * lifted))
        candidates = at(block, LANES * (2 + length))
        table = at(candidates, capacity * (STATE + length))
        origins = at(table, capacity * (1 + length))
        ceiling = at(program.limits.ceiling, limit)
        target = Target(int64(row[KEPT]), floor, ceiling, candidates, capacity, at(origins, capacity), block)

        count = join(left, right, target, at(stop, 0), c, span)
        if count <= 0:
            return count or INFEASIBLE
        if count > len(trace) - cursor[TRACE]:
            return TRACE_FULL
        count = undominated(target, count, length, table, origins, at(stop, 0))
        if count < 0:
            return STOPPED
        count = _move(table, origins, count, 1 + length, program.beam, left.rows, at(trace, cursor[TRACE]))
        sizes[step], program.traced[step] = count, cursor[TRACE]
        cursor[STACK] += count * (1 + length) - left_count * left.row_length - right_count * right.row_length
        cursor[STEP], cursor[TRACE] = step + 1, cursor[TRACE] + count
        pairs += left_count * right_count + 64
    return PAUSED


@borrowing_kernel
def trace_back(
    program: Program,
    begin: int,
    end: int,
    trace: NDArray[np.int64],
    chosen: NDArray[np.int64],
    design: NDArray[np.bool_],
) -> None:
    """Pass the chosen rows down through the steps `begin` .. `end` − 1, whose origins are in `trace`."""
    steps = at(program.steps, 0)
    for step in range(end - 1, begin - 1, -1):
        if is_leaf(steps, step):
            design[steps[step * FIELDS + NODE]] = chosen[step] == program.sizes[step] - 1
        else:
            origin = trace[program.traced[step] + chosen[step]]
            chosen[left_child(steps, step)], chosen[step - 1] = origin >> 32, origin & 0xFFFFFFFF
