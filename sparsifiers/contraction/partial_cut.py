"""A cut under construction in a dynamic graph, and the two searches that tell what it can still become.

Some vertices are assigned to side 0 or side 1, and the others are free. Both searches stop at a *horizon*,
a number of arcs, and say so. That keeps them local where the only way on is around the whole graph.
"""

from typing import NamedTuple

import numpy as np

from _twdp_runtime.intrinsics import prefetch
from _twdp_runtime.jit import borrowing, borrowing_inline, subroutine
from sparsifiers.contraction.merging_graph import FREE, NONE, DynamicGraph, Records, origin
from sparsifiers.graph import Indices

# What `connect` finds, besides the number of a side that a cut below c encloses.
LINKED, TOO_FAR = 2, 3
# What `feed` finds.
FED, UNSURE, STARVED = 0, 1, 2

_LONGEST_HINT = 32
_TALLY = np.dtype([(name, np.int64) for name in ("work", "clock", "assigned", "logged", "crossing", "lost")])
_FRONT = np.dtype([(name, np.int64) for name in ("size", "scanned", "volume", "skipped")])


class PartialCut(NamedTuple):
    vertex: Records
    arc: Records
    trail: Indices  # the assigned vertices in order; the first two are the ends of the edge in question
    choices: Indices  # the positions in the trail whose other side is yet to be tried
    queue: Indices  # one row for each side
    front: Records  # the progress of each side's search
    log: Indices  # the arcs that have carried flow
    crossing: Indices  # arcs that leave one side
    tally: Records  # arcs scanned, the last search's stamp, three arrays' lengths, flows that gave up


@subroutine
def empty_cut(graph: DynamicGraph) -> PartialCut:
    n, arcs = len(graph.vertex), len(graph.arc)
    return PartialCut(
        graph.vertex,
        graph.arc,
        np.empty(n, np.int32),
        np.empty(n, np.int32),
        np.empty((2, n), np.int32),
        np.zeros(2, _FRONT),
        np.empty(arcs, np.int32),
        np.empty(arcs, np.int32),
        np.zeros(1, _TALLY),
    )


@borrowing_inline
def assign(cut: PartialCut, v: int, side: int) -> None:
    cut.vertex[v].side = side
    cut.trail[cut.tally[0].assigned] = v
    cut.tally[0].assigned += 1


@borrowing_inline
def undo(cut: PartialCut, length: int) -> None:
    """Free all but the first vertices of the trail."""
    for i in range(length, cut.tally[0].assigned):
        cut.vertex[cut.trail[i]].side = FREE
    cut.tally[0].assigned = length


@borrowing_inline
def clear_flow(cut: PartialCut) -> None:
    arc = cut.arc
    for i in range(cut.tally[0].logged):
        a = cut.log[i]
        arc[a].flow, arc[arc[a].twin].flow, arc[a].logged = 0, 0, False
    cut.tally[0].logged = 0


@borrowing_inline
def _push(cut: PartialCut, a: int, amount: int) -> None:
    arc = cut.arc
    arc[a].flow += amount
    arc[arc[a].twin].flow -= amount
    if not arc[a].logged:
        arc[a].logged, cut.log[cut.tally[0].logged] = True, a
        cut.tally[0].logged += 1


@borrowing_inline
def _room(cut: PartialCut, v: int, sign: int, amount: int) -> int:
    """How much of the amount fits on the search path to v (sign 1), or on the way back from it (−1)."""
    a = cut.vertex[v].via
    while a != NONE:
        amount = min(amount, cut.arc[a].capacity - sign * cut.arc[a].flow)
        a = cut.vertex[origin(cut.arc, a)].via
    return amount


@borrowing_inline
def _send(cut: PartialCut, v: int, amount: int) -> None:
    a = cut.vertex[v].via
    while a != NONE:
        _push(cut, a, amount)
        a = cut.vertex[origin(cut.arc, a)].via


@borrowing_inline
def _begin(cut: PartialCut) -> None:
    cut.tally[0].clock += 2
    for side in range(2):
        front = cut.front[side]
        front.size = front.scanned = front.volume = front.skipped = 0
    for i in range(cut.tally[0].assigned):
        v = cut.trail[i]
        side = cut.vertex[v].side
        cut.vertex[v].seen, cut.vertex[v].via = cut.tally[0].clock + side, NONE
        cut.queue[side, cut.front[side].size] = v
        cut.front[side].size += 1


@borrowing_inline
def _next_volume(cut: PartialCut, side: int) -> int:
    front = cut.front[side]
    if front.scanned == front.size:
        return 2**62
    return front.volume + cut.vertex[cut.queue[side, front.scanned]].arcs


@borrowing_inline
def _expand(cut: PartialCut, side: int, v: int) -> int:
    """Queue v's residual neighbours, or return an arc to the other side's search.

    Side 0 also runs ahead along the hints, since side 1 tends to be the hub that they lead to.
    """
    vertex, arc, front, clock = cut.vertex, cut.arc, cut.front[side], cut.tally[0].clock
    front.volume += vertex[v].arcs
    first = vertex[v].first
    while first != NONE:
        a = first
        prefetch(vertex, arc[max(0, arc[a].next)].target)
        for _ in range(_LONGEST_HINT):
            w = arc[a].target
            if arc[a].capacity <= (1 - 2 * side) * arc[a].flow or vertex[w].seen == clock + side:
                break
            if vertex[w].seen >= clock:
                return a
            vertex[w].seen, vertex[w].via = clock + side, a
            cut.queue[side, front.size] = w
            front.size += 1
            a = vertex[w].hint
            prefetch(arc, vertex[w].first)
            prefetch(arc, vertex[w].first - 2)
            if side == 1 or a == NONE:
                break
            prefetch(vertex, vertex[w].ahead)
            front.volume += 1
        first = arc[first].next
    return NONE


@borrowing_inline
def _leave_hints(cut: PartialCut) -> None:
    for i in range(cut.tally[0].logged):
        a = cut.log[i] if cut.arc[cut.log[i]].flow > 0 else cut.arc[cut.log[i]].twin
        if cut.arc[a].flow:
            v = cut.vertex[origin(cut.arc, a)]
            v.hint, v.ahead = a, cut.arc[a].target


@borrowing_inline
def _meet(cut: PartialCut, horizon: int) -> tuple[int, int]:
    """Search from both sides, the cheaper first. Return a side with its meeting arc, or how it ended."""
    _begin(cut)
    while True:
        ahead, behind = _next_volume(cut, 0), _next_volume(cut, 1)
        side = 0 if ahead <= behind else 1
        front = cut.front[side]
        if front.scanned == front.size:
            return TOO_FAR, NONE
        front.scanned += 1
        if min(ahead, behind) > horizon:
            front.skipped += 1
            continue
        meeting = _expand(cut, side, cut.queue[side, front.scanned - 1])
        if meeting != NONE or (front.scanned == front.size and not front.skipped):
            return side, meeting


@borrowing
def connect(cut: PartialCut, c: int, horizon: int) -> int:
    """Send flow from side 0 to side 1: LINKED if c units arrive, TOO_FAR if a search gives up.

    Otherwise return a side whose queue holds its part of a minimum cut.
    """
    clear_flow(cut)
    arc, missing = cut.arc, c
    while missing:
        side, a = _meet(cut, horizon)
        cut.tally[0].work += cut.front[0].volume + cut.front[1].volume + cut.tally[0].assigned
        if a == NONE:
            cut.tally[0].lost += side == TOO_FAR
            return side
        sign, near, far = 1 - 2 * side, origin(arc, a), arc[a].target
        amount = min(missing, arc[a].capacity - sign * arc[a].flow)
        amount = _room(cut, far, -sign, _room(cut, near, sign, amount))
        _send(cut, near, sign * amount)
        _push(cut, a, sign * amount)
        _send(cut, far, -sign * amount)
        missing -= amount
    _leave_hints(cut)
    return LINKED


@borrowing_inline
def _nearest_terminal(cut: PartialCut, source: int, allowed: int, horizon: int, hub: int) -> int:
    """A terminal, hub or vertex on the horizon that the residual arcs reach, if there is one."""
    vertex, arc, tally = cut.vertex, cut.arc, cut.tally[0]
    tally.clock += 2
    vertex[source].seen, vertex[source].via = tally.clock, NONE
    if vertex[source].terminal or vertex[source].arcs > hub:
        return source
    cut.queue[0, 0], size, scanned, deadline = source, 1, 0, tally.work + horizon
    while scanned < size:
        a = vertex[cut.queue[0, scanned]].first
        scanned += 1
        while a != NONE:
            w = arc[a].target
            tally.work += 1
            if (
                arc[a].capacity > arc[a].flow
                and vertex[w].seen != tally.clock
                and allowed >> vertex[w].side & 1
            ):
                vertex[w].seen, vertex[w].via = tally.clock, a
                if vertex[w].terminal or vertex[w].arcs > hub or tally.work > deadline:
                    return w
                cut.queue[0, size] = w
                size += 1
            a = arc[a].next
    return NONE


@borrowing
def feed(cut: PartialCut, source: int, amount: int, allowed: int, horizon: int, hub: int) -> int:
    """Add a flow from the source to the terminals, over vertices whose side is in the bit set `allowed`.

    UNSURE means that some of it ended on the horizon, or at a vertex with more than `hub` arcs. After
    STARVED, the vertices stamped by the last search are a set without terminals whose exits are all full.
    """
    outcome = FED
    while amount:
        end = _nearest_terminal(cut, source, allowed, horizon, hub)
        if end == NONE:
            return STARVED
        if not cut.vertex[end].terminal:
            outcome = UNSURE
        sent = _room(cut, end, 1, amount)
        _send(cut, end, sent)
        amount -= sent
    return outcome
