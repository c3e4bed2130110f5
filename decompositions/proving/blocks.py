"""Is the treewidth at most k? The positive-instance driven DP of Tamaki (2017), for a connected graph.

A block is a connected set whose neighbours, its border, are a minimal separator. Of the blocks with one
border, that with the least vertex is outer and the others are inner. An inner block is solved if it has a
decomposition of width k with its border in one bag. Bags are potential maximal cliques, and each is a closed
neighbourhood, the borders of a solved and an outer block together, or the border of an outer block with the
neighbours that one of its vertices has inside. The work depends only on the number of solved blocks.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.intrinsics import lowest_bit
from _twdp_runtime.jit import borrowing_inline, borrowing_kernel
from decompositions.bags import Ints
from decompositions.bits import Words, neighbour_rows, next_member, size_of, unite, unpacked, within
from decompositions.graph import Graph
from decompositions.proving.bag_test import Split, find_parts, is_potential_clique, new_split, outlet

_BLOCKS, _OUTER, _WAITING, _TRIALS, _FRESH, _WORK = range(6)
_WANTED, _SOLVED, _KNOWN_OUTER = range(3)
_PAUSED, _FULL, _NO, _YES = range(4)
_WORK_PER_CALL = 1 << 22
_SECONDS_PER_WORK = 2e-9
_FIRST_ROOM = 1 << 14
_PLANES = 4


class _Tables(NamedTuple):
    tally: NDArray[np.int64]
    slots: Ints  # A hash table of block numbers, plus one.
    block: Words
    border: Words
    state: Ints
    bag: Words  # The top bag of a solved block.
    first_waiting: Ints  # The bags that wait for a block to be solved, as a linked list, plus one.
    next_waiting: Ints
    waiting: Words
    outer: Ints
    sieve: Words  # Row v has a bit for each outer block with v on its border.
    slack: Words  # In binary across rows: 15 less the vertices that its border may gain. Then: any may.
    fresh: Ints  # Solved blocks that are yet to be combined.
    trials: Words  # A stack of vertex sets that may be bags.
    may_border: NDArray[np.bool_]


def decide(graph: Graph, k: int, max_bytes: int) -> Generator[float, None, Ints | None]:
    """Return an elimination order of width at most `k`, or None if there is none.

    Yields its effort, in rough seconds, at short intervals. Raises MemoryError when the tables are full.
    """
    n, neighbours = graph.n, neighbour_rows(graph)
    if n <= k + 1:
        return np.arange(n, dtype=np.int32)
    split = new_split(neighbours)
    most = max_bytes // (48 * neighbours.shape[1] + 48 + n // 8)
    room = min(max(_FIRST_ROOM, 4 * n), most)
    while room > n:
        tables = _new_tables(neighbours, room)
        while (status := _advance(tables, split, k)) == _PAUSED:
            yield _WORK_PER_CALL * _SECONDS_PER_WORK
        yield 2e-4 + tables.tally[_WORK] * _SECONDS_PER_WORK
        if status != _FULL:
            return _order(tables, split) if status == _YES else None
        room = 0 if room == most else min(32 * room, most)
    raise MemoryError("too many blocks")


def _new_tables(neighbours: Words, room: int) -> _Tables:
    """Memory is touched only as it is used."""
    n, words = neighbours.shape

    def ints() -> Ints:
        return np.zeros(room, np.int32)

    def sets(count: int = room) -> Words:
        return np.empty((count, words), np.int64)

    tables = _Tables(
        tally=np.zeros(6, np.int64),
        slots=np.zeros(2 << room.bit_length(), np.int32),
        block=sets(),
        border=sets(),
        state=ints(),
        bag=sets(),
        first_waiting=ints(),
        next_waiting=ints(),
        waiting=sets(),
        outer=ints(),
        sieve=np.zeros((n, room // 64 + 1), np.int64),
        slack=np.zeros((room // 64 + 1, _PLANES + 1), np.int64),
        fresh=ints(),
        trials=sets(2 * room + 2 * n),
        may_border=np.zeros(2 * room + 2 * n, np.bool_),
    )
    vertices = np.arange(n)
    tables.trials[:n], tables.tally[_TRIALS] = neighbours, n
    tables.trials[vertices, vertices >> 6] |= 1 << (vertices & 63)
    return tables


def _order(tables: _Tables, split: Split) -> Ints:
    """Trace the bags down from the root, which `split` holds."""
    order, pending = [], [(split.everything, split.bag.copy())]
    while pending:
        block, split.bag[:] = pending.pop()
        order.append(np.flatnonzero(unpacked(block & split.bag)))
        for part in split.part[: find_parts(split)]:
            if (part & block).any():
                pending.append((part.copy(), tables.bag[_number(tables, part)]))
    return np.concatenate(order[::-1]).astype(np.int32)


@borrowing_kernel
def _number(tables: _Tables, block: Words) -> int:
    """The number of a block, which is added if it is new."""
    mask, mixed = len(tables.slots) - 1, 0
    for w in range(len(block)):
        mixed = (mixed ^ block[w] ^ block[w] >> 32 & 0xFFFFFFFF) * 0x2545F4914F6CDD1D
        mixed ^= mixed >> 29
    slot = mixed * 0x2545F4914F6CDD1D >> 32 & mask
    while tables.slots[slot]:
        number, difference = tables.slots[slot] - 1, 0
        for w in range(len(block)):
            difference |= block[w] ^ tables.block[number, w]
        if not difference:
            return number
        slot = (slot + 1) & mask
    number = _claim(tables.tally, _BLOCKS)
    tables.slots[slot] = number + 1
    unite(tables.block[number], block, block)
    return number


@borrowing_inline
def _claim(count: NDArray[np.int64], kind: int) -> int:
    count[kind] += 1
    return count[kind] - 1


@borrowing_inline
def _propose(tables: _Tables, first: Words, second: Words, may_border: bool) -> None:
    trial = _claim(tables.tally, _TRIALS)
    unite(tables.trials[trial], first, second)
    tables.may_border[trial] = may_border


@borrowing_inline
def _add_outer(tables: _Tables, split: Split, block: Words, k: int) -> None:
    """Record a block whose border is the trial set, and propose the bags that reach into it."""
    number, border = _number(tables, block), split.bag
    if tables.state[number] == _KNOWN_OUTER:
        return
    index, slack = _claim(tables.tally, _OUTER), k + 1 - size_of(border)
    tables.state[number], tables.outer[index] = _KNOWN_OUTER, number
    unite(tables.border[number], border, border)
    planes = 15 - slack if slack < 16 else 16
    for plane in range(_PLANES + 1):
        tables.slack[index >> 6, plane] |= (planes >> plane & 1) << (index & 63)
    v = next_member(border, -1)
    while v >= 0:
        tables.sieve[v, index >> 6] |= 1 << (index & 63)
        for w in range(len(block)):
            split.rest[w] = split.neighbours[v, w] & block[w]
        if size_of(split.rest) <= slack:
            _propose(tables, border, split.rest, False)
        v = next_member(border, v)


@borrowing_inline
def _try_bag(tables: _Tables, split: Split, parts: int) -> bool:
    """Solve the block that a potential maximal clique tops, or wait. True if that is the whole graph."""
    exit_, solved = split.border[outlet(split, parts)], split.rest
    for w in range(len(solved)):
        solved[w] = split.bag[w] & ~exit_[w]
    for i in range(parts):
        if not within(split.border[i], exit_):
            number = _number(tables, split.part[i])
            if tables.state[number] != _SOLVED:
                entry = _claim(tables.tally, _WAITING)
                unite(tables.waiting[entry], split.bag, split.bag)
                tables.next_waiting[entry], tables.first_waiting[number] = (
                    tables.first_waiting[number],
                    entry + 1,
                )
                return False
            unite(solved, solved, split.part[i])
    if size_of(exit_) == 0:
        return True
    number = _number(tables, solved)
    if tables.state[number] != _SOLVED:
        tables.state[number], tables.fresh[_claim(tables.tally, _FRESH)] = _SOLVED, number
        unite(tables.border[number], exit_, exit_)
        unite(tables.bag[number], split.bag, split.bag)
    return False


@borrowing_inline
def _combine(tables: _Tables, split: Split, number: int) -> None:
    """Propose the bags that a newly solved block makes possible."""
    block, border, entry = tables.block[number], tables.border[number], tables.first_waiting[number]
    while entry:
        _propose(tables, tables.waiting[entry - 1], border, False)
        entry = tables.next_waiting[entry - 1]
    size, v = 0, next_member(border, -1)
    while v >= 0:
        split.members[size], v = v, next_member(border, v)
        size += 1
    outer, slack = tables.tally[_OUTER], tables.slack
    for group in range((outer + 63) >> 6):
        # Sixty-four counters of the vertices that each border would gain. A carry is one too many.
        ones, twos, fours, eights = slack[group, 0], slack[group, 1], slack[group, 2], slack[group, 3]
        overflow = 0
        for i in range(size):
            carry = ~tables.sieve[split.members[i], group]
            ones, carry = ones ^ carry, ones & carry
            twos, carry = twos ^ carry, twos & carry
            fours, carry = fours ^ carry, fours & carry
            eights, overflow = eights ^ carry, overflow | eights & carry
        fits = ~overflow | slack[group, _PLANES]
        while fits and 64 * group + lowest_bit(fits) < outer:
            other = tables.outer[64 * group + lowest_bit(fits)]
            fits &= fits - 1
            tables.tally[_WORK] += 4
            if within(block, tables.block[other]):
                _propose(tables, border, tables.border[other], True)
    tables.tally[_WORK] += size * outer >> 6
    _propose(tables, border, border, True)


@borrowing_kernel
def _advance(tables: _Tables, split: Split, k: int) -> int:
    count = tables.tally
    count[_WORK] = 0
    while count[_WORK] < _WORK_PER_CALL:
        if count[_BLOCKS] + len(split.part) >= len(tables.block) or count[_WAITING] == len(tables.block):
            return _FULL
        if count[_TRIALS] == 0:
            if count[_FRESH] == 0:
                return _NO
            count[_FRESH] -= 1
            _combine(tables, split, tables.fresh[count[_FRESH]])
        count[_TRIALS] -= 1
        unite(split.bag, tables.trials[count[_TRIALS]], tables.trials[count[_TRIALS]])
        size = size_of(split.bag)
        if size > k + 1:
            continue
        parts, full = find_parts(split), 0
        count[_WORK] += 100 + len(split.part) * (1 + len(split.bag))
        while full < parts and size_of(split.border[full]) < size:
            full += 1
        if full < parts:
            if size <= k and tables.may_border[count[_TRIALS]]:
                _add_outer(tables, split, split.part[full], k)
        elif is_potential_clique(split, parts) and _try_bag(tables, split, parts):
            return _YES
    return _PAUSED
