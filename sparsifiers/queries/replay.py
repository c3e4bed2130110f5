"""Following a log of changes, with one bounded flow for each query."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from _twdp_runtime.jit import borrowing_inline, borrowing_kernel
from _twdp_runtime.worker import STOP, Signals
from sparsifiers.cuts.flow import Flow, clear, empty_flow, max_flow, smaller_side, work_done
from sparsifiers.graph import NO_LIMIT, Arcs, Graph, Indices, indices

Times = NDArray[np.intp]

ADD, REMOVE, QUERY = 0, 1, 2

# An arc between vertices this far apart in number misses the cache, and costs so many more to scan.
_CACHED, _MISS = 2**13, 4

_TIME, _ANSWERED, _FOUND, _EDGES = range(4)


class Timeline(NamedTuple):
    """Operations in order, on a graph that starts without edges. An operation's position is its *time*."""

    kind: Indices
    u: Indices
    v: Indices
    amount: Indices  # an edge's capacity, or the value at which a query is capped
    partner: Indices  # where an edge's other operation is: the timeline's length if it is never removed


def after_graph(graph: Graph, later: Timeline) -> Timeline:
    """Add the graph's edges for good, then go on with the operations of another timeline."""
    m = len(graph.tail)
    first: tuple[ArrayLike, ...] = ADD, graph.tail, graph.head, graph.capacity, m + len(later.kind)
    timeline = Timeline(*np.empty((5, m + len(later.kind)), np.int32))
    for column, early, late in zip(timeline, first, later, strict=True):
        column[:m], column[m:] = early, late
    timeline.partner[m:] += m
    return timeline


@borrowing_inline
def _is_edge(timeline: Timeline, time: int) -> bool:
    return timeline.kind[time] != QUERY and timeline.u[time] != timeline.v[time] and timeline.amount[time] > 0


@borrowing_kernel
def _find_room(timeline: Timeline, degree: Indices, most: Indices) -> int:
    """The most arcs that each vertex ever has. Also count the changes between far-off numbers."""
    far = 0
    for time in range(len(timeline.kind)):
        if _is_edge(timeline, time):
            far += abs(timeline.u[time] - timeline.v[time]) > _CACHED
            for v in (timeline.u[time], timeline.v[time]):
                degree[v] += 1 if timeline.kind[time] == ADD else -1
                most[v] = max(most[v], degree[v])
    return far


@borrowing_inline
def _write(arcs: Arcs, flow: Flow, arc: int, target: int, twin: int, capacity: int, edge: int) -> None:
    arcs.target[arc], arcs.twin[arc], arcs.edge[arc] = target, twin, edge
    arcs.capacity[arc] = flow.residual[arc] = capacity


@borrowing_inline
def _add(arcs: Arcs, flow: Flow, arc_of: Indices, timeline: Timeline, time: int) -> None:
    u, v, edge = timeline.u[time], timeline.v[time], np.int32(time)
    arc, twin = arcs.end[u], arcs.end[v]
    arcs.end[u], arcs.end[v], arc_of[edge] = arc + 1, twin + 1, arc
    _write(arcs, flow, arc, v, twin, timeline.amount[time], edge)
    _write(arcs, flow, twin, u, arc, timeline.amount[time], edge)


@borrowing_inline
def _remove(arcs: Arcs, flow: Flow, arc_of: Indices, edge: int) -> None:
    """At each end, the last arc fills the gap."""
    arc, twin = arc_of[edge], arcs.twin[arc_of[edge]]
    for gap, v in ((arc, arcs.target[twin]), (twin, arcs.target[arc])):
        arcs.end[v] -= 1
        last = arcs.end[v]
        if last != gap:
            _write(arcs, flow, gap, arcs.target[last], arcs.twin[last], arcs.capacity[last], arcs.edge[last])
            arcs.twin[arcs.twin[gap]] = arc_of[arcs.edge[gap]] = gap


@borrowing_kernel
def _advance(
    timeline: Timeline,
    arcs: Arcs,
    flow: Flow,
    arc_of: Indices,
    cuts: Indices,
    state: NDArray[np.int64],
    skip_to: int,
    most_work: int,
    signals: Signals,
) -> None:
    """Stop before a query, once the work is done or `cuts` may not hold the query's rows."""
    kind, u, v, amount, partner = timeline
    for time in range(state[_TIME], len(kind)):
        if _is_edge(timeline, time):
            if kind[time] == ADD:
                _add(arcs, flow, arc_of, timeline, time)
            else:
                _remove(arcs, flow, arc_of, partner[time])
            state[_EDGES] += 1 if kind[time] == ADD else -1
        elif kind[time] == QUERY and time >= skip_to:
            if work_done(flow) > most_work or signals[STOP] or state[_FOUND] > len(cuts) // 2:
                state[_TIME] = time
                return
            state[_ANSWERED] += 1
            if u[time] == v[time]:
                continue
            value = max_flow(arcs, flow, u[time : time + 1], v[time : time + 1], np.int64(amount[time]))
            clear(arcs, flow)
            if len(cuts) and value < amount[time]:
                for w in smaller_side(flow):
                    for arc in range(arcs.start[w], arcs.end[w]):
                        if flow.seen[arcs.target[arc]] != flow.seen[w]:
                            cuts[state[_FOUND], 0], cuts[state[_FOUND], 1] = time, arcs.edge[arc]
                            state[_FOUND] += 1
            amount[time] = value
    state[_TIME] = len(kind)


class Replay:
    """Replaces the caps of a timeline's queries by their answers, as far as it is told to go."""

    def __init__(self, timeline: Timeline, n: int, with_cuts: bool, signals: Signals) -> None:
        length, (degree, most) = len(timeline.kind), np.zeros((2, n), np.int32)
        self._toll = 1 + _MISS * _find_room(timeline, degree, most) / max(1, length)
        start = indices(np.append(0, np.cumsum(most)))
        # An edge is numbered by the time of its addition.
        arcs = Arcs(start, start[:-1].copy(), *np.empty((4, start[-1]), np.int32))
        self._flow = empty_flow(arcs)._replace(is_changed=np.zeros(length, np.bool_))
        self._graph = timeline, arcs, self._flow, np.empty(length, np.int32)
        self._signals, self._state = signals, np.zeros(4, np.int64)
        self._rows = np.empty((start[-1] + 2 if with_cuts else 0, 2), np.int32)
        self.time = self.answered = self.edges = self.work = 0
        self._found = [np.empty((0, 2), np.int32)]

    def run(self, most_work: float, skip_to: int = 0) -> None:
        """Go on until the work of all flows so far exceeds that. Ignore queries before `skip_to`."""
        found, most_arcs = 1, int(min(most_work / self._toll, NO_LIMIT))
        while found:
            _advance(*self._graph, self._rows, self._state, skip_to, most_arcs, self._signals)
            self.time, self.answered, found, self.edges = self._state.tolist()
            if found:
                self._found.append(self._rows[:found].copy())
                self._state[_FOUND] = 0
        self.work = int(self._toll * work_done(self._flow))

    def cuts(self) -> Times:
        """Rows of the times of a query below its cap, and of the addition of an edge in its cut."""
        return np.concatenate(self._found, dtype=np.intp)
