"""The state of a partial design: two signatures on its boundary, each as `c` bit planes.

For a set `A` of boundary vertices, with `S` ranging over the sets of forgotten vertices, `δ` counting the
bought edges that leave a set and `d` its highest demand:

    supply(A) = min(c, min δ(A ∪ S))                   the inside network, `f`
    slack(A)  = min(c, min δ(A ∪ S) + c − d(A ∪ S))    c minus the deficit `g` that the outside must cover

More is better in both, so forgetting a vertex is the projection of both signatures, and dominance is
inclusion. Demands enter at the leaves only: gluing carries them along.

If vertices can fail, the minimum is also over the sets of failed forgotten vertices. Each adds one to `δ` and
takes its edges and its demand away. Failed boundary vertices choose a block of planes, and are counted when
they are forgotten. `fragile` marks the terminals that can fail.
"""

from _twdp_runtime.intrinsics import Pointer, at
from _twdp_runtime.jit import borrowing, borrowing_inline
from sparsifiers.signatures import planes
from sparsifiers.signatures.failed_sets import next_plane, plane_count


@borrowing_inline
def length(c: int, fragile: int, k: int) -> int:
    """Words in a state."""
    return 2 * plane_count(c, fragile) * planes.word_count(k)


@borrowing
def of_edge(state: Pointer, c: int, fragile: int, k: int, demands: Pointer, bought: int) -> None:
    """The state of `bought` copies of one edge, on its `k` ends other than the root."""
    half, failed, level = plane_count(c, fragile), 0, -1
    for plane in range(half):
        failed, level = next_plane(failed, level, c)
        state[plane] = state[half + plane] = 0
        for subset in range(1 << k):
            inside = subset & ~(failed * (fragile & -fragile))
            supply = bought * (failed == 0 and (subset == 1 or subset == 2))
            demand = max(demands[0] * (inside & 1), demands[1] * (inside >> 1))
            state[plane] |= (supply > level) << subset
            state[half + plane] |= (supply + c - demand > level) << subset


@borrowing_inline
def joined_word(first: Pointer, second: Pointer, side: int, level: int, half: int, words: int) -> int:
    """One word of the supply (`side` 0) or the slack (1) of two parts together.

    The pointers are at that word of a block's first plane of supply. The slack is `half` words further on.
    """
    if side == 0:
        return planes.glued_word(first, second, level, words)
    return planes.glued_word(at(first, half), second, level, words) & planes.glued_word(
        first, at(second, half), level, words
    )


@borrowing
def join(first: Pointer, second: Pointer, state: Pointer, c: int, fragile: int, words: int) -> None:
    count, failed, level = plane_count(c, fragile), 0, -1
    for plane in range(count):
        failed, level = next_plane(failed, level, c)
        for word in range(words):
            block = (plane - level) * words + word
            for side in range(2):
                state[(side * count + plane) * words + word] = joined_word(
                    at(first, block), at(second, block), side, level, count * words, words
                )


@borrowing_inline
def counterpart(state: Pointer, target: Pointer, c: int, fragile: int, k: int) -> None:
    """The least that the rest of the graph must offer to complete a design in this state."""
    half = length(c, fragile, k) // 2
    planes.complement(at(state, half), target, c, fragile, k)
    planes.complement(state, at(target, half), c, fragile, k)
