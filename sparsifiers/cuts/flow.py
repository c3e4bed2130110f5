"""Maximum flow up to a limit, in time proportional to what the searches visit.

Each augmenting path is found by two breadth-first searches, from the sources and from the sinks. The one
that has less to scan goes next, so a small cut near either end is found without walking the other side.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from _twdp_runtime.jit import borrowing, borrowing_inline, borrowing_kernel, kernel, spliced
from sparsifiers.graph import Arcs, Graph, Indices, arcs_of, indices

FORWARD, BACKWARD = 0, 1
_CLOCK, _CHANGED, _WORK, _STUCK_DIRECTION, _STUCK_SIZE = range(5)
_FOREVER = 2**62


class Flow(NamedTuple):
    """A flow on one adjacency, with room for its searches. One serves any number of computations."""

    residual: Indices  # by arc
    changed: Indices  # one arc of each edge that has carried flow
    is_changed: NDArray[np.bool_]  # by edge
    seen: NDArray[np.int64]  # by vertex: the clock of the last search to reach it, plus that one's direction
    via: Indices  # by vertex: the arc that it was reached over, or -1 where the search began
    queue: Indices  # one row for each direction
    counters: NDArray[np.int64]


class MinimumCut(NamedTuple):
    """The value, and the smallest side around each end. Both sides are empty if the limit was reached."""

    value: int
    source_side: Indices
    sink_side: Indices


@kernel
def empty_flow(arcs: Arcs) -> Flow:
    n, m = len(arcs.start) - 1, len(arcs.target) // 2
    return Flow(
        arcs.capacity.copy(),
        np.empty(m, np.int32),
        np.zeros(m, np.bool_),
        np.zeros(n, np.int64),
        np.empty(n, np.int32),
        np.empty((2, n), np.int32),
        np.zeros(5, np.int64),
    )


@borrowing_inline
def clear(arcs: Arcs, flow: Flow) -> None:
    """Take all flow away."""
    for i in range(flow.counters[_CHANGED]):
        arc = flow.changed[i]
        flow.residual[arc] = flow.residual[arcs.twin[arc]] = arcs.capacity[arc]
        flow.is_changed[arcs.edge[arc]] = False
    flow.counters[_CHANGED] = 0


@borrowing_inline
def push(arcs: Arcs, flow: Flow, arc: int, amount: int) -> None:
    flow.residual[arc] -= amount
    flow.residual[arcs.twin[arc]] += amount
    if not flow.is_changed[arcs.edge[arc]]:
        flow.is_changed[arcs.edge[arc]] = True
        flow.changed[flow.counters[_CHANGED]] = arc
        flow.counters[_CHANGED] += 1


@borrowing_inline
def work_done(flow: Flow) -> int:
    """How many arcs all searches for augmenting paths have scanned."""
    return flow.counters[_WORK]


@borrowing_inline
def _arc_count(arcs: Arcs, v: int) -> int:
    return arcs.end[v] - arcs.start[v]


@borrowing_inline
def _begin(flow: Flow, vertices: Indices, direction: int) -> int:
    size, stamp = 0, flow.counters[_CLOCK] + direction
    for v in vertices:
        if flow.seen[v] != stamp:
            flow.seen[v], flow.via[v] = stamp, -1
            flow.queue[direction, size] = v
            size += 1
    return size


@borrowing_inline
def _expand(arcs: Arcs, flow: Flow, direction: int, position: int, size: int) -> tuple[int, int]:
    """Scan one queued vertex. Return the queue's new size, and an arc to the other search or -1."""
    v, clock = flow.queue[direction, position], flow.counters[_CLOCK]
    for arc in range(arcs.start[v], arcs.end[v]):
        along = arc if direction == FORWARD else arcs.twin[arc]
        w = arcs.target[arc]
        if flow.seen[w] == clock + direction or flow.residual[along] == 0:
            continue
        if flow.seen[w] >= clock:
            return size, along
        flow.seen[w], flow.via[w] = clock + direction, along
        flow.queue[direction, size] = w
        size += 1
    return size, -1


@borrowing
def _meeting_arc(arcs: Arcs, flow: Flow, sources: Indices, sinks: Indices) -> int:
    flow.counters[_CLOCK] += 2
    ahead, behind = _begin(flow, sources, FORWARD), _begin(flow, sinks, BACKWARD)
    scanned_ahead = scanned_behind = 0
    work_ahead = work_behind = 0
    meeting = -1
    while meeting < 0 and scanned_ahead < ahead and scanned_behind < behind:
        next_ahead = work_ahead + _arc_count(arcs, flow.queue[FORWARD, scanned_ahead])
        next_behind = work_behind + _arc_count(arcs, flow.queue[BACKWARD, scanned_behind])
        if next_ahead <= next_behind:
            ahead, meeting = _expand(arcs, flow, FORWARD, scanned_ahead, ahead)
            scanned_ahead, work_ahead = scanned_ahead + 1, next_ahead
        else:
            behind, meeting = _expand(arcs, flow, BACKWARD, scanned_behind, behind)
            scanned_behind, work_behind = scanned_behind + 1, next_behind
    flow.counters[_WORK] += work_ahead + work_behind
    flow.counters[_STUCK_DIRECTION] = FORWARD if scanned_ahead == ahead else BACKWARD
    flow.counters[_STUCK_SIZE] = ahead if scanned_ahead == ahead else behind
    return meeting


@borrowing
def _augment(arcs: Arcs, flow: Flow, meeting: int, amount: int) -> int:
    """Send as much of the amount as fits along the path through the meeting arc."""
    for sending in (False, True):
        for direction in (FORWARD, BACKWARD):
            arc = meeting if direction == FORWARD else flow.via[arcs.target[meeting]]
            while arc >= 0:
                if sending:
                    push(arcs, flow, arc, amount)
                else:
                    amount = min(amount, flow.residual[arc])
                arc = flow.via[arcs.target[arcs.twin[arc] if direction == FORWARD else arc]]
    return amount


@borrowing_kernel
def max_flow(arcs: Arcs, flow: Flow, sources: Indices, sinks: Indices, limit: int) -> int:
    """Replace the flow by a maximum one between two disjoint vertex sets, and return its capped value."""
    clear(arcs, flow)
    value = 0
    while value < limit:
        meeting = _meeting_arc(arcs, flow, sources, sinks)
        if meeting < 0:
            break
        value += _augment(arcs, flow, meeting, limit - value)
    return value


@borrowing_inline
def ground(flow: Flow, v: int) -> None:
    """Make a vertex a sink of all later calls of `flow_to_ground`, as if a backward search began there."""
    flow.seen[v], flow.via[v] = _FOREVER, -1


@borrowing
def flow_to_ground(arcs: Arcs, flow: Flow, sources: Indices, limit: int) -> int:
    """`max_flow` to any number of sinks, by forward searches alone. `smaller_side` is then the sources'."""
    clear(arcs, flow)
    value = 0
    while value < limit:
        flow.counters[_CLOCK] += 2
        size, scanned, meeting = _begin(flow, sources, FORWARD), 0, -1
        while meeting < 0 and scanned < size:
            flow.counters[_WORK] += _arc_count(arcs, flow.queue[FORWARD, scanned])
            size, meeting = _expand(arcs, flow, FORWARD, scanned, size)
            scanned += 1
        if meeting < 0:
            flow.counters[_STUCK_DIRECTION], flow.counters[_STUCK_SIZE] = FORWARD, size
            break
        value += _augment(arcs, flow, meeting, limit - value)
    return value


@kernel
def closest_side(arcs: Arcs, flow: Flow, ends: Indices, direction: int) -> Indices:
    """After a flow below its limit: the smallest side of a minimum cut around the given ends.

    Pass the sources with FORWARD, or the sinks with BACKWARD.
    """
    flow.counters[_CLOCK] += 2
    size, scanned = _begin(flow, ends, direction), 0
    while scanned < size:
        size, _ = _expand(arcs, flow, direction, scanned, size)
        scanned += 1
    return flow.queue[direction, :size].copy()


@spliced
def smaller_side(flow: Flow) -> Indices:
    """Right after a flow below its limit: whichever closest side has fewer arcs, until the next search."""
    return flow.queue[flow.counters[_STUCK_DIRECTION], : flow.counters[_STUCK_SIZE]]


def minimum_cut(graph: Graph, sources: ArrayLike, sinks: ArrayLike, limit: int) -> MinimumCut:
    """Both extreme minimum cuts between two disjoint vertex sets, if their value is below the limit."""
    arcs = arcs_of(graph)
    flow = empty_flow(arcs)
    sources, sinks = indices(sources), indices(sinks)
    value = max_flow(arcs, flow, sources, sinks, limit)
    if value == limit:
        return MinimumCut(value, sources[:0], sinks[:0])
    return MinimumCut(
        value, closest_side(arcs, flow, sources, FORWARD), closest_side(arcs, flow, sinks, BACKWARD)
    )
