"""The partition DP's tables.

A state stands for a forest in a part: the partition that it induces on the boundary, its cost, and the two
states that it was glued from. Every tree of the forest touches the boundary, and every terminal of the part
is in the forest. All tables are ranges of one array.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.heap import heap_pop, heap_push
from _twdp_runtime.jit import borrowing, borrowing_inline, borrowing_kernel
from sparsifiers.signatures.partitions import (
    CYCLE,
    MAX_POSITIONS,
    MAX_REDUCED_SUPPORT,
    Basis,
    Seam,
    count_blocks,
    glue,
    new_basis,
    representatives,
    support,
)
from twdp.methods.steiner.partitions.plan import FORGOTTEN_TERMINALS, LEFT, RIGHT, seam_of

PARTITION, COST, SOURCE = range(3)
BEST_COST, BEST_SOURCE, WORK_LEFT, LARGEST_TABLE = range(4)
BYTES_PER_STATE = 56
"""A row of `states`, and a share of the hash table and lists of the join that made it."""

_MIN_REDUCED_SUPPORT = 4
"""The partitions of fewer positions are all but independent."""
_NO_EDGE = -1
_ABORTED = -1
_ALL_POSITIONS = 0xEDCBA9876543210
_HASH_FACTOR = 0x2545F4914F6CDD1D
_WORD_OPERATIONS_PER_PAIR = 40
_TABLE_SHARE = 4
"""One table may take at most this part of all rows."""


class Tables(NamedTuple):
    states: NDArray[np.int64]
    tally: NDArray[np.int64]
    first_with: NDArray[np.int32]
    """The head of a list of states for each support. All −1 between uses."""
    following: NDArray[np.int32]
    blocks: NDArray[np.uint8]
    """Of each state in a join's right table."""
    slots: NDArray[np.int32]
    stop: NDArray[np.uint8]


class Group(NamedTuple):
    """The states of one support: in a heap, and then in order of cost."""

    costs: NDArray[np.int64]
    items: NDArray[np.int32]
    rows: NDArray[np.int32]
    partitions: NDArray[np.int64]
    keep: NDArray[np.bool_]
    basis: Basis


class Parts(NamedTuple):
    cost: NDArray[np.int64]
    terminal_ends: NDArray[np.bool_]
    rows: NDArray[np.int64]
    """Where each part's table starts and ends. Both are 0 until its first join."""
    forgotten: NDArray[np.int64]
    """The terminals that have left each part's boundary."""


def allocate(rows: int, upper: int, work: int, stop: NDArray[np.uint8]) -> tuple[Tables, Group]:
    """Only the pages that a run touches take memory."""
    longest = rows // _TABLE_SHARE
    tables = Tables(
        np.empty((rows, 3), np.int64),
        np.array([upper, _NO_EDGE, work, 0], np.int64),
        np.full(1 << MAX_POSITIONS, -1, np.int32),
        np.empty(longest, np.int32),
        np.empty(longest, np.uint8),
        np.empty(6 * longest + 16, np.int32),
        stop,
    )
    costs, items, order, partitions, keep = (
        np.empty(longest, kind) for kind in ("i8", "i4", "i4", "i8", "?")
    )
    return tables, Group(costs, items, order, partitions, keep, new_basis())


@borrowing_inline
def _set(states: NDArray[np.int64], row: int, partition: int, cost: int, source: int) -> None:
    states[row, PARTITION], states[row, COST], states[row, SOURCE] = partition, cost, source


@borrowing
def _edge_table(
    states: NDArray[np.int64], top: int, edge: int, cost: int, terminal: NDArray[np.bool_]
) -> int:
    _set(states, top, np.int64(0x11), cost, _NO_EDGE - 1 - edge)
    top += 1
    for first in range(terminal[0], 2):
        for second in range(terminal[1], 2):
            _set(states, top, first | (second * (first + 1)) << 4, np.int64(0), np.int64(_NO_EDGE))
            top += 1
    return top


@borrowing_inline
def _slot_of(states: NDArray[np.int64], slots: NDArray[np.int32], partition: int) -> int:
    slot = (((partition ^ partition >> 29) * _HASH_FACTOR) >> 32) & (len(slots) - 1)
    while slots[slot] and states[slots[slot], PARTITION] != partition:
        slot = (slot + 1) & (len(slots) - 1)
    return slot


@borrowing
def _index(tables: Tables, start: int, end: int, room: int) -> int:
    """Hash these states with room for more, and return the number of slots. A free slot names row 0."""
    size = 16
    while size < 3 * (end - start + room):
        size *= 2
    slots = tables.slots[:size]
    for slot in range(size):
        slots[slot] = 0
    for row in range(start, end):
        slots[_slot_of(tables.states, slots, tables.states[row, PARTITION])] = row
    return size


@borrowing
def _list_by_support(tables: Tables, start: int, end: int, count: int, positions: int) -> None:
    """Chain states of equal support from `first_with`, in the order of their rows."""
    for row in range(end - 1, start - 1, -1):
        used = support(tables.states[row, PARTITION], count, positions)
        tables.following[row - start], tables.first_with[used] = tables.first_with[used], row


@borrowing
def _join(
    tables: Tables, left: NDArray[np.int64], right: NDArray[np.int64], seam: Seam, whole: bool, top: int
) -> int:
    """Write the cheapest state of each partition from row `top` on, and return the row after the last.

    A tree may lose touch with the boundary only if it is alone and `whole`: it then spans all terminals.
    """
    states, tally, end = tables.states, tables.tally, top
    count = right[1] - right[0]
    following, blocks_of = tables.following, tables.blocks
    _list_by_support(tables, right[0], right[1], seam.shared, seam.shared_right)
    for row in range(count):
        blocks_of[row] = count_blocks(states[right[0] + row, PARTITION])
    limit = min(len(states), top + len(following))
    slots = tables.slots[: _index(tables, top, top, max(left[1] - left[0], count))]
    for a in range(left[0], left[1]):
        if tables.stop[0] or tally[WORK_LEFT] < 0 or end + count > limit:
            return _ABORTED
        if 2 * (end - top + count) > len(slots):
            slots = tables.slots[: _index(tables, top, end, count)]
        partition = states[a, PARTITION]
        used: int = support(partition, seam.shared, seam.shared_left)
        b = tables.first_with[used]
        trees, pairs = count_blocks(partition), 1
        for i in range(seam.shared):
            trees -= (used >> i) & 1
        while b >= 0:
            cost = states[a, COST] + states[b, COST]
            if cost < tally[BEST_COST]:
                glued, blocks = glue(partition, states[b, PARTITION], seam)
                if glued != CYCLE and blocks == trees + blocks_of[b - right[0]]:
                    slot = _slot_of(states, slots, glued)
                    if slots[slot] == 0:
                        _set(states, end, glued, cost, a << 32 | b)
                        slots[slot] = end
                        end += 1
                    elif cost < states[slots[slot], COST]:
                        _set(states, slots[slot], glued, cost, a << 32 | b)
                elif glued == 0 and whole and trees + blocks_of[b - right[0]] == 1:
                    tally[BEST_COST], tally[BEST_SOURCE] = cost, a << 32 | b
            b = following[b - right[0]]
            pairs += 1
        tally[WORK_LEFT] -= pairs
    for b in range(right[0], right[1]):
        tables.first_with[support(states[b, PARTITION], seam.shared, seam.shared_right)] = -1
    return end


@borrowing
def _keep_representatives(tables: Tables, scratch: Group, start: int, end: int, size: int) -> int:
    """Shrink a table on `size` boundary vertices by rank, one support at a time. Returns its new end."""
    states, following = tables.states, tables.following
    costs, items, rows, partitions, keep, basis = scratch
    _list_by_support(tables, start, end, size, np.int64(_ALL_POSITIONS))
    for first in range(start, end):
        if states[first, PARTITION] == CYCLE or tables.stop[0]:
            continue
        used: int = support(states[first, PARTITION], size, np.int64(_ALL_POSITIONS))
        row = tables.first_with[used]
        tables.first_with[used] = -1
        if (
            row < 0
            or not _MIN_REDUCED_SUPPORT <= _count_bits(used) <= MAX_REDUCED_SUPPORT
            or tables.tally[WORK_LEFT] < 0
        ):
            continue
        group = np.int64(0)
        while row >= 0:
            group = heap_push(costs, items, group, states[row, COST], np.int64(row))
            row = following[row - start]
        for i in range(group):
            rows[i] = items[0]
            heap_pop(costs, items, group - i)
            partitions[i], keep[i] = states[rows[i], PARTITION], True
        work = representatives(partitions[:group], keep, basis)
        tables.tally[WORK_LEFT] -= 3 * group + work // _WORD_OPERATIONS_PER_PAIR
        for i in range(group):
            if not keep[i]:
                states[rows[i], PARTITION] = CYCLE
    kept = start
    for row in range(start, end):
        if states[row, PARTITION] != CYCLE:
            _set(states, kept, states[row, PARTITION], states[row, COST], states[row, SOURCE])
            kept += 1
    return kept


@borrowing_inline
def _count_bits(mask: int) -> int:
    count = 0
    for i in range(MAX_POSITIONS):
        count += (mask >> i) & 1
    return count


@borrowing
def _trace_back(
    states: NDArray[np.int64], source: int, pending: NDArray[np.int64], design: NDArray[np.bool_]
) -> None:
    pending[0], count = source, 1
    while count:
        count -= 1
        source = pending[count]
        if source >= 0:
            pending[count], pending[count + 1] = (
                states[source >> 32, SOURCE],
                states[source & 0xFFFFFFFF, SOURCE],
            )
            count += 2
        elif source != _NO_EDGE:
            design[_NO_EDGE - 1 - source] = True


@borrowing_kernel
def fill_tables(
    tables: Tables,
    group: Group,
    joins: NDArray[np.int64],
    parts: Parts,
    terminals: int,
    design: NDArray[np.bool_],
) -> bool:
    """Run all joins, and mark the best tree cheaper than `BEST_COST` in `design`. False at a limit."""
    cost, terminal_ends, rows, forgotten = parts
    top = np.int64(0)
    for index in range(len(joins)):
        join = joins[index]
        left, right, seam = join[LEFT], join[RIGHT], seam_of(join)
        if top + 10 > len(tables.states):
            return False
        for part in (left, right):
            if rows[part, 1] == 0:
                rows[part, 0] = top
                rows[part, 1] = top = _edge_table(tables.states, top, part, cost[part], terminal_ends[part])
        forgotten[left] += forgotten[right] + join[FORGOTTEN_TERMINALS]
        end = _join(tables, rows[left], rows[right], seam, forgotten[left] == terminals, top)
        if end == _ABORTED:
            return False
        if seam.kept >= _MIN_REDUCED_SUPPORT:
            end = _keep_representatives(tables, group, top, end, seam.kept)
        tables.tally[LARGEST_TABLE] = max(tables.tally[LARGEST_TABLE], end - top)
        rows[left, 0], rows[left, 1], top = top, end, end
    _trace_back(tables.states, tables.tally[BEST_SOURCE], forgotten, design)
    return True
