"""The fused join and forget of two tables, into a hashed set of candidate states.

A table is rows of a cost and a state, in order of cost. Its last row is as good as buying every edge.
A candidate row starts with its origin too: the rows of the two tables that it came from.
"""

from typing import NamedTuple

from _twdp_runtime.intrinsics import Pointer, at, int64, lowest_bit
from _twdp_runtime.jit import borrowing, borrowing_inline
from _twdp_runtime.lanes import LANES, as_lanes, filled
from sparsifiers.signatures import planes
from twdp.methods.dp import state

COST, ORIGIN, STATE = range(3)
FULL, STOPPED = -1, -2

_UNAFFORDABLE = 1 << 62


class Operand(NamedTuple):
    """A table, and aligned room for its states lifted to the terminals of the join."""

    rows: Pointer
    row_length: int
    size: int
    places: int
    lifted: Pointer
    shift: int
    """Where its row number goes in an origin."""


class Target(NamedTuple):
    """Where a join goes. `slots` has room for eight words per candidate."""

    kept: int
    floor: Pointer
    ceiling: Pointer
    candidates: Pointer
    capacity: int
    slots: Pointer
    block: Pointer
    """Aligned room for the costs, hashes and states of one block of pairs."""
    table: Pointer
    origins: Pointer


@borrowing_inline
def _join_and_forget(
    row: Pointer,
    block: Pointer,
    result: Pointer,
    target: Target,
    c: int,
    span: int,
    words: int,
    kept_words: int,
) -> int:
    """Join one state with a block of them. Return the lanes whose result reaches the floor."""
    missing, reaching, used = filled(0), 0, planes.used_bits(target.kept)
    for word in range(kept_words):
        for plane in range(2 * c):
            value = state.joined_word(at(row, word), at(block, word), plane, c, words)
            for source in range(word + kept_words, words, kept_words):
                value &= state.joined_word(at(row, source), at(block, source), plane, c, words)
            value = planes.without_last(value, span, target.kept) & used
            result[plane * kept_words + word] = value
            missing |= (value ^ -1) & target.floor[plane * kept_words + word]
        reaching = missing == 0
        if not reaching:
            break
    return reaching


@borrowing
def _widen(slots: Pointer, size: int) -> None:
    """Double an open-addressed table of `hash << 32 | candidate`, using the space behind it."""
    old = at(slots, 2 * size)
    for i in range(size):
        old[i], slots[i], slots[size + i] = slots[i], -1, -1
    for i in range(size):
        if old[i] >= 0:
            slot = old[i] >> 32 & 2 * size - 1
            while slots[slot] >= 0:
                slot = slot + 1 & 2 * size - 1
            slots[slot] = old[i]


@borrowing_inline
def _slot(target: Target, size: int, digest: int, lane: Pointer, length: int) -> Pointer:
    """The slot of the candidate with this state, or else the empty one where it belongs."""
    slot = digest & size - 1
    while target.slots[slot] >= 0:
        known = at(target.candidates, (target.slots[slot] & 0xFFFFFFFF) * (STATE + length) + STATE)
        if target.slots[slot] >> 32 == digest and planes.same(known, lane, target.ceiling, length):
            break
        slot = slot + 1 & size - 1
    return at(target.slots, slot)


@borrowing_inline
def _empty_slots(target: Target, rows: int) -> int:
    """Clear a hash table that suits operands of so many rows, and return its size."""
    size = 8
    while size < 2 * min(target.capacity, 2 * rows):
        size *= 2
    for slot in range(size):
        target.slots[slot] = -1
    return size


@borrowing_inline
def _load_costs(table: Operand, first: int, costs: Pointer) -> None:
    for lane in range(LANES):
        costs[lane] = (
            table.rows[(first + lane) * table.row_length] if first + lane < table.size else _UNAFFORDABLE
        )


@borrowing_inline
def _offer(target: Target, size: int, count: int, lane: int, cost: int, origin: int, length: int) -> int:
    """Keep one lane's state if it is new, or cheaper than before. Return the number of candidates."""
    digest, words = target.block[LANES + lane], at(target.block, 2 * LANES + lane)
    slot = _slot(target, size, digest, words, length)
    is_new = slot[0] < 0
    if is_new:
        slot[0] = digest << 32 | count
    candidate = at(target.candidates, (slot[0] & 0xFFFFFFFF) * (STATE + length))
    if is_new or cost < candidate[COST]:
        candidate[COST], candidate[ORIGIN] = cost, origin
        for i in range(length):
            candidate[STATE + i] = words[i * LANES]
    return count + is_new


@borrowing_inline
def _pairs(
    short: Operand,
    long: Operand,
    target: Target,
    stop: Pointer,
    c: int,
    span: int,
    words: int,
    kept_words: int,
) -> int:
    """Join every row of the short table with the long one, a block of `LANES` rows at a time."""
    length, lifted_length = 2 * c * kept_words, 2 * c * words
    costs, digests, results = target.block, at(target.block, LANES), as_lanes(at(target.block, 2 * LANES))
    size, count = _empty_slots(target, short.size + long.size), int64(0)
    # Candidate 0 joins the two last rows, so it dominates every pair that costs as much.
    target.candidates[COST] = _UNAFFORDABLE
    for first in range(long.size - 1 & -LANES, -1, -LANES):
        if stop[0]:
            return STOPPED
        _load_costs(long, first, costs)
        block = as_lanes(at(long.lifted, first * lifted_length))
        for row in range(short.size - 1, -1, -1):
            row_cost, row_state = short.rows[row * short.row_length], at(short.lifted, row * lifted_length)
            live = as_lanes(costs)[0] < target.candidates[COST] - row_cost
            if live:
                live &= _join_and_forget(row_state, block, results, target, c, span, words, kept_words)
            if live:
                as_lanes(digests)[0] = planes.digest(results, target.ceiling, length)
            while live:
                lane = lowest_bit(live) if count else long.size - 1 - first
                live &= ~(1 << lane)
                origin = row << short.shift | first + lane << long.shift
                count = _offer(target, size, count, lane, row_cost + costs[lane], origin, length)
                if count == target.capacity:
                    return FULL
                if 2 * count > size:
                    _widen(target.slots, size)
                    size *= 2
    return count


@borrowing
def join(left: Operand, right: Operand, target: Target, stop: Pointer, c: int, span: int) -> int:
    """The number of distinct completable states, each at its least cost, or FULL or STOPPED."""
    short, long = (left, right) if left.size < right.size else (right, left)
    planes.lift(
        at(short.rows, 1), short.row_length, short.lifted, short.size, int64(0), 2 * c, short.places, span
    )
    planes.lift(at(long.rows, 1), long.row_length, long.lifted, long.size, int64(1), 2 * c, long.places, span)
    words, kept_words, one = planes.word_count(span), planes.word_count(target.kept), int64(1)
    # With constant sizes the compiler unrolls the loops over planes and words.
    if c == 2 and words == 1:
        return _pairs(short, long, target, stop, int64(2), span, one, one)
    if c == 2:
        return _pairs(short, long, target, stop, int64(2), span, words, kept_words)
    if c == 3:
        return _pairs(short, long, target, stop, int64(3), span, words, kept_words)
    return _pairs(short, long, target, stop, c, span, words, kept_words)
