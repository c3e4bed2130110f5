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
def plane_count(c: int, fragile: int) -> int:
    """The planes of a signature whose fragile terminals are the set bits of `fragile`."""
    count, sets, terminals = c, 1, popcount(fragile)
    for size in range(1, min(c, terminals + 1)):
        sets = sets * (terminals - size + 1) // size
        count += sets * (c - size)
    return count


@borrowing_inline
def next_plane(failed: int, level: int, c: int) -> tuple[int, int]:
    """The failed set and the level within its block of the following plane. Start from (0, −1)."""
    if level + 1 < c - popcount(failed):
        return failed, level + 1
    failed += 1
    while popcount(failed) >= c:
        failed += failed & -failed
    return failed, 0


@borrowing
def block_start(failed: int, c: int, fragile: int, places: int) -> int:
    """The first plane for a failed set, in a signature on just the terminals at `places`."""
    start, rest = 0, gather(failed, gather(places, fragile)) if failed else 0
    while rest:
        # These sets come earlier: they share the higher members, and lack this one.
        below = (rest & -rest) - 1
        rest &= rest - 1
        start += plane_count(c - popcount(rest), below)
    return start


@borrowing_inline
def projected_plane(failed: int, level: int, c: int, fragile: int, places: int) -> int:
    """The plane that this one limits when only `places` are kept: each other failed terminal now counts."""
    return block_start(failed, c, fragile, places) + level + popcount(failed & ~gather(places, fragile))
