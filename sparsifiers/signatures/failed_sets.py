"""The planes of a signature whose terminals can fail, and which of them stands where.

A cut may then remove *fragile* vertices as well as edges, at a price of one each. The signature holds one
function on the subsets of the terminals for each set of failed terminals. It counts neither those nor their
edges, and does not depend on their side. With `j` of them failed, only values up to `c − j` matter, so that
function is a *block* of `c − j` planes, and sets of `c` or more have no block.

A failed set is a bit mask over the fragile terminals alone, and blocks lie in the order of their masks.
Without fragile terminals there is just the first block: the `c` planes of a plain signature.
"""

from _twdp_runtime.intrinsics import lowest_bit, popcount
from _twdp_runtime.jit import borrowing, borrowing_inline


@borrowing_inline
def gather(bits: int, mask: int) -> int:
    """The bits under `mask`, packed to the right."""
    packed, position = 0, 0
    while mask:
        packed |= (bits >> lowest_bit(mask) & 1) << position
        position += 1
        mask &= mask - 1
    return packed


@borrowing
def _planes_with_failures(c: int, terminals: int) -> int:
    count, sets = 0, 1
    for size in range(1, min(c, terminals + 1)):
        sets = sets * (terminals - size + 1) // size
        count += sets * (c - size)
    return count


@borrowing_inline
def plane_count(c: int, fragile: int) -> int:
    """The planes of a signature whose fragile terminals are the set bits of `fragile`."""
    return c + _planes_with_failures(c, popcount(fragile)) if fragile else c


@borrowing_inline
def next_block(first: int, failed: int, c: int) -> tuple[int, int]:
    """The first plane and the failed set of the block after this one. The first block is (0, 0)."""
    following = failed + 1
    while popcount(following) >= c > 1:
        following += following & -following
    return first + c - popcount(failed), following


@borrowing
def _first_plane(failed: int, c: int, places: int, fragile: int) -> tuple[int, int]:
    first, rest = 0, gather(failed, gather(places, fragile))
    others = popcount(failed) - popcount(rest)
    while rest:
        # These sets come earlier: they share the higher members, and lack this one.
        below = (rest & -rest) - 1
        rest &= rest - 1
        first += plane_count(c - popcount(rest), below)
    return first, others


@borrowing_inline
def block_within(failed: int, c: int, fragile: int, places: int) -> tuple[int, int]:
    """The first plane for a failed set in a signature on just `places`, and its members outside those."""
    return _first_plane(failed, c, places, fragile) if failed else (0, 0)
