"""The state of a partial design: two signatures on its boundary, each as `c` bit planes.

For a set `A` of boundary vertices, with `S` ranging over the sets of forgotten vertices, `δ` counting the
bought edges that leave a set and `d` its highest demand:

    supply(A) = min(c, min δ(A ∪ S))                   the inside network, `f`
    slack(A)  = min(c, min δ(A ∪ S) + c − d(A ∪ S))    c minus the deficit `g` that the outside must cover

More is better in both, so forgetting a vertex is the projection of both signatures, and dominance is
inclusion. Demands enter at the leaves only: gluing carries them along.
"""

from _twdp_runtime.intrinsics import Pointer, at
from _twdp_runtime.jit import borrowing, borrowing_inline
from sparsifiers.signatures import planes


@borrowing_inline
def length(c: int, k: int) -> int:
    """Words in a state."""
    return 2 * c * planes.word_count(k)


@borrowing
def of_edge(state: Pointer, c: int, k: int, demands: Pointer, bought: int) -> None:
    """The state of one edge, on its `k` ends other than the root."""
    for level in range(2 * c):
        state[level] = 0
    for subset in range(1 << k):
        supply = bought * (subset == 1 or subset == 2)
        demand = max(demands[0] * (subset & 1), demands[1] * (subset >> 1))
        state[0] |= supply << subset
        for level in range(min(c, supply + c - demand)):
            state[c + level] |= 1 << subset


@borrowing_inline
def joined_word(first: Pointer, second: Pointer, plane: int, c: int, words: int) -> int:
    """One word of the state of two parts together; the pointers are at that word of plane 0."""
    if plane < c:
        return planes.glued_word(first, second, plane, words)
    first_slack, second_slack = at(first, c * words), at(second, c * words)
    return planes.glued_word(first_slack, second, plane - c, words) & planes.glued_word(
        first, second_slack, plane - c, words
    )


@borrowing
def join(first: Pointer, second: Pointer, state: Pointer, c: int, words: int) -> None:
    for plane in range(2 * c):
        for word in range(words):
            state[plane * words + word] = joined_word(at(first, word), at(second, word), plane, c, words)


@borrowing_inline
def counterpart(state: Pointer, target: Pointer, c: int, k: int) -> None:
    """The least that the rest of the graph must offer to complete a design in this state."""
    half = c * planes.word_count(k)
    planes.complement(at(state, half), target, c, k)
    planes.complement(state, at(target, half), c, k)
