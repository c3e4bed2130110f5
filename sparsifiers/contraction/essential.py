"""The exact test of whether an edge can be contracted.

An edge is *essential* if it lies in every minimum cut of some split of the terminals, of value below c.
Every other edge can be contracted. A cut through the edge is such a minimum cut, a *witness*, exactly if both
its sides are *fed*: within the side, the cut's capacity and one more unit from the edge's end can flow to
terminals.

The test looks for a witness by branching on the sides of vertices. A branch dies when c units flow between
the two sides, or when the edges already cut cannot be fed. Otherwise a minimum cut is tried. If that is no
witness, some set without terminals starves, and the search branches on a cut edge of that set.
"""

import numpy as np

from _twdp_runtime.jit import borrowing, borrowing_inline
from sparsifiers.contraction.merging_graph import FREE, NONE, origin
from sparsifiers.contraction.partial_cut import (
    FED,
    LINKED,
    STARVED,
    TOO_FAR,
    UNSURE,
    PartialCut,
    assign,
    clear_flow,
    connect,
    feed,
    undo,
)
from sparsifiers.graph import Indices

CONTRACTIBLE, ESSENTIAL, UNDECIDED, _BRANCH = 0, 1, 2, 3
_ANY_SIDE = 0b111
_NO_LIMIT = 2**40


@borrowing_inline
def _nearby(cut: PartialCut) -> int:
    """The horizon of the checks that only save time."""
    return 4 + 4 * cut.tally[0].assigned


@borrowing_inline
def _propagate_from(cut: PartialCut, position: int) -> bool:
    """In a fed side, a non-terminal has at most half its capacity cut, and an end of the edge less."""
    vertex, arc, v = cut.vertex, cut.arc, cut.trail[position]
    side = vertex[v].side
    slack, a = vertex[v].degree - (position < 2), vertex[v].first
    while a != NONE:
        if vertex[arc[a].target].side == 1 - side:
            slack -= 2 * arc[a].capacity
        a = arc[a].next
    a = vertex[v].first
    while a != NONE:
        if 2 * arc[a].capacity > slack and vertex[arc[a].target].side == FREE:
            assign(cut, arc[a].target, side)
        a = arc[a].next
    cut.tally[0].work += vertex[v].arcs
    return slack >= 0


@borrowing
def _propagate(cut: PartialCut) -> bool:
    """Assign the vertices that have no choice, and tell whether a witness is still possible."""
    position, hub = 0, _nearby(cut)
    while position < cut.tally[0].assigned:
        v = cut.vertex[cut.trail[position]]
        if not v.terminal and v.arcs <= hub and not _propagate_from(cut, position):
            return False
        position += 1
    return True


@borrowing
def _collect(cut: PartialCut, side: int, toward: int, hub: int) -> int:
    """List the arcs from a side to the sides in the bit set, leaving out hubs. Return their capacity."""
    vertex, arc, tally = cut.vertex, cut.arc, cut.tally[0]
    tally.crossing = total = 0
    for i in range(tally.assigned):
        v = vertex[cut.trail[i]]
        if v.side != side:
            continue
        if v.arcs > hub:
            total += _NO_LIMIT
            continue
        tally.work += v.arcs
        a = v.first
        while a != NONE:
            if toward >> vertex[arc[a].target].side & 1:
                cut.crossing[tally.crossing] = a
                tally.crossing += 1
                total += arc[a].capacity
            a = arc[a].next
    return total


@borrowing
def _feed_side(cut: PartialCut, side: int, allowed: int, horizon: int, hub: int) -> int:
    """Feed the listed arcs and the edge's end on one side. The other side's end is never allowed."""
    clear_flow(cut)
    outcome = feed(cut, np.int64(cut.trail[side]), np.int64(1), allowed, horizon, hub)
    for i in range(cut.tally[0].crossing):
        if outcome == STARVED:
            break
        a = cut.crossing[i]
        end = origin(cut.arc, a)
        if not allowed >> cut.vertex[end].side & 1:
            end = cut.arc[a].target
        outcome = max(outcome, feed(cut, np.int64(end), np.int64(cut.arc[a].capacity), allowed, horizon, hub))
    return outcome


@borrowing_inline
def _starves_nearby(cut: PartialCut, side: int) -> bool:
    """Whether the edges that are cut already cannot be fed, even if the side got every free vertex."""
    other, reach = 1 << (1 - side), _nearby(cut)
    _collect(cut, side, other, reach)
    return _feed_side(cut, side, _ANY_SIDE - other, reach, reach) == STARVED


@borrowing
def _check_witness(cut: PartialCut, side: int, c: int, horizon: int) -> int:
    """Whether the cut around one side's vertices is fed on both sides. UNSURE if it is not below c."""
    own, hub = 1 << side, np.int64(_NO_LIMIT)
    if _collect(cut, side, _ANY_SIDE - own, horizon) >= c:
        return UNSURE
    inside = _feed_side(cut, side, own, horizon, hub)
    if inside == STARVED:
        return STARVED
    return max(inside, _feed_side(cut, 1 - side, _ANY_SIDE - own, horizon, hub))


@borrowing_inline
def _may_be_witness(cut: PartialCut, side: int) -> bool:
    has_terminal, reach = False, _nearby(cut)
    for i in range(cut.tally[0].assigned):
        v = cut.vertex[cut.trail[i]]
        if v.side == side:
            if v.arcs > reach:
                return False
            has_terminal |= v.terminal
    return has_terminal


@borrowing
def _branch_on_starved_set(cut: PartialCut, side: int) -> int:
    """Move a cut edge of the starved set. If all are fixed, every cut on this branch starves that set."""
    vertex, arc = cut.vertex, cut.arc
    for free_ends in range(1, 3):
        for i in range(cut.tally[0].crossing):
            a = cut.crossing[i]
            inner, outer = origin(arc, a), arc[a].target
            if (vertex[inner].side == FREE) + (vertex[outer].side == FREE) != free_ends:
                continue
            if vertex[inner].seen == cut.tally[0].clock:
                assign(cut, outer if vertex[outer].side == FREE else inner, side)
                return _BRANCH
            if vertex[outer].seen == cut.tally[0].clock:
                assign(cut, inner if vertex[inner].side == FREE else outer, 1 - side)
                return _BRANCH
    return CONTRACTIBLE


@borrowing
def _branch_nearby(cut: PartialCut) -> int:
    """With no minimum cut in sight, extend a side: along the flow, which must be cut, or else anywhere."""
    vertex, arc = cut.vertex, cut.arc
    for i in range(cut.tally[0].logged):
        a = cut.log[i]
        u, v = origin(arc, a), arc[a].target
        if arc[a].flow and (vertex[u].side == FREE) != (vertex[v].side == FREE):
            assign(cut, u if vertex[u].side == FREE else v, min(vertex[u].side, vertex[v].side))
            return _BRANCH
    for i in range(max(cut.front[0].size, cut.front[1].size)):
        for side in range(2):
            if i < cut.front[side].size and vertex[cut.queue[side, i]].side == FREE:
                assign(cut, cut.queue[side, i], side)
                return _BRANCH
    return UNDECIDED


@borrowing_inline
def _branch_on_terminal(cut: PartialCut, terminals: Indices) -> int:
    """Once the split is fixed, every minimum cut is a witness or none is."""
    for terminal in terminals:
        if cut.vertex[terminal].side == FREE:
            assign(cut, terminal, np.int64(0))
            return _BRANCH
    return CONTRACTIBLE


@borrowing
def _examine(cut: PartialCut, c: int, horizon: int, terminals: Indices) -> int:
    """Judge the current branch, or assign one more vertex by choice."""
    if not _propagate(cut):
        return CONTRACTIBLE
    for side in range(2):
        if _starves_nearby(cut, side):
            return CONTRACTIBLE
    for side in range(2):
        if _may_be_witness(cut, side) and _check_witness(cut, side, c, horizon) == FED:
            return ESSENTIAL
    side = connect(cut, c, horizon)
    if side == LINKED:
        return CONTRACTIBLE
    if side == TOO_FAR:
        return _branch_nearby(cut)
    if cut.vertex[cut.trail[0]].terminal and cut.vertex[cut.trail[1]].terminal:
        return ESSENTIAL  # every cut of the split that this one makes separates the two
    length = cut.tally[0].assigned
    for i in range(cut.front[side].size):
        if cut.vertex[cut.queue[side, i]].side == FREE:
            assign(cut, cut.queue[side, i], side)
    outcome = _check_witness(cut, side, c, horizon)
    undo(cut, length)
    if outcome != STARVED:
        return ESSENTIAL if outcome == FED else UNDECIDED
    if len(terminals):
        return _branch_on_terminal(cut, terminals)
    return _branch_on_starved_set(cut, side)


@borrowing
def judge(cut: PartialCut, u: int, v: int, c: int, allowance: int, horizon: int, terminals: Indices) -> int:
    """CONTRACTIBLE or ESSENTIAL for the edge uv, or UNDECIDED after about `allowance` arcs.

    No search goes beyond the horizon, which draws in whenever a flow is lost there.
    If `terminals` is not empty it must hold them all, and the search branches on them instead.
    """
    assign(cut, u, np.int64(0))
    assign(cut, v, np.int64(1))
    deadline, depth = cut.tally[0].work + allowance, 0
    while True:
        lost = cut.tally[0].lost
        verdict = _examine(cut, c, max(_nearby(cut), horizon), terminals)
        if cut.tally[0].lost > lost:
            horizon //= 8
        if verdict == _BRANCH:
            cut.choices[depth] = cut.tally[0].assigned - 1
            depth += 1
        elif verdict == CONTRACTIBLE and depth:
            depth -= 1
            chosen = cut.trail[cut.choices[depth]]
            other = 1 - cut.vertex[chosen].side
            undo(cut, cut.choices[depth])
            assign(cut, chosen, other)
        else:
            break
        if cut.tally[0].work > deadline:
            verdict = UNDECIDED
            break
    undo(cut, np.int64(0))
    return verdict
