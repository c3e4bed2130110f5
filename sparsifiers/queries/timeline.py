"""Connectivity queries in a changing graph, by divide and conquer over time.

An *interval* is a run of queries with the operations between them. Its *fixed* edges are present throughout.
They matter only through their cuts between the vertices that the interval touches, so they are compressed to
a mimicking network on those, and each half of the interval starts from that network.

Each interval first tries a bounded flow for each query. It is split only once those prove costlier than
compressing would be, which they stop being when most of its graph has become one vertex.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from _twdp_runtime.jit import inline, kernel, subroutine
from _twdp_runtime.worker import PROGRESS, STOP, Signals, in_worker, run_interruptibly
from sparsifiers.contraction.passes import shrink
from sparsifiers.cuts.flow import empty_flow, max_flow, set_capacity, work_done
from sparsifiers.graph import Contraction, Graph, Indices, arcs_of, contract, indices, make_graph

ADD, REMOVE, QUERY = 0, 1, 2

# The arcs that direct answers may scan for each edge and operation of an interval.
DIRECT_WORK = 200
# Compression cannot gain much below this many vertices and edges for each touched vertex.
_WORTH_COMPRESSING = 3


class Timeline(NamedTuple):
    """Operations in order, on a graph that starts without edges."""

    kind: Indices
    u: Indices
    v: Indices
    amount: Indices  # an edge's capacity, or the value at which a query is capped
    partner: Indices  # where an edge's other operation is: the timeline's length if it is never removed


class Interval(NamedTuple):
    """Its operations name vertices of ``fixed``: they are renumbered in place as it is compressed."""

    begin: int
    end: int
    fixed: Graph


class Answers(NamedTuple):
    values: Indices
    graph_sizes: int  # the vertices and fixed edges of all intervals together


@kernel
def _cap_queries_by_degree(timeline: Timeline, n: int) -> None:
    kind, u, v, amount, _ = timeline
    degree = np.zeros(n, np.int64)
    for time in range(len(kind)):
        if u[time] == v[time]:
            continue
        if kind[time] == QUERY:
            amount[time] = min(amount[time], degree[u[time]], degree[v[time]])
        else:
            change = amount[time] if kind[time] == ADD else -amount[time]
            degree[u[time]] += change
            degree[v[time]] += change


@subroutine
def _with_edges(graph: Graph, timeline: Timeline, times: Indices) -> Graph:
    """The graph followed by the edges of the given operations."""
    old = len(graph.tail)
    size = old + len(times)
    tail, head, capacity = np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size, np.int32)
    for edge in range(old):
        tail[edge], head[edge], capacity[edge] = graph.tail[edge], graph.head[edge], graph.capacity[edge]
    for edge in range(old, size):
        time = times[edge - old]
        tail[edge], head[edge], capacity[edge] = timeline.u[time], timeline.v[time], timeline.amount[time]
    return Graph(graph.n, tail, head, capacity)


@subroutine
def _narrowed(timeline: Timeline, outer: Interval, begin: int, end: int) -> Interval:
    """The part of an interval from its first to its last query in a range, which must hold one."""
    kind, partner = timeline.kind, timeline.partner
    while kind[begin] != QUERY:
        begin += 1
    while kind[end - 1] != QUERY:
        end -= 1
    times, count = np.empty(outer.end - outer.begin, np.int32), 0
    for time in range(outer.begin, outer.end):
        added_before = kind[time] == ADD and time < begin and partner[time] >= end
        removed_after = kind[time] == REMOVE and time >= end and partner[time] < outer.begin
        if added_before or removed_after:
            times[count] = time
            count += 1
    return Interval(begin, end, _with_edges(outer.fixed, timeline, times[:count]))


@subroutine
def _compressed(timeline: Timeline, interval: Interval, signals: Signals) -> Interval:
    kind, u, v, amount, _ = timeline
    begin, end, fixed = interval
    touched, terminals, c = np.zeros(fixed.n, np.bool_), 0, 1
    for time in range(begin, end):
        for vertex in (u[time], v[time]):
            terminals += not touched[vertex]
            touched[vertex] = True
        if kind[time] == QUERY and u[time] != v[time]:
            c = max(c, amount[time])
    if fixed.n + len(fixed.tail) < _WORTH_COMPRESSING * terminals:
        return interval
    network = shrink(fixed, touched, np.int64(c), signals)
    for time in range(begin, end):
        u[time], v[time] = network.vertex_of[u[time]], network.vertex_of[v[time]]
    return Interval(begin, end, network.graph)


@inline
def _query_count(timeline: Timeline, begin: int, end: int) -> int:
    count = 0
    for time in range(begin, end):
        count += timeline.kind[time] == QUERY
    return count


@subroutine
def _answer_directly(timeline: Timeline, interval: Interval, direct_work: int, signals: Signals) -> int:
    """Replace the caps of the first queries by their answers, and return the time reached."""
    kind, u, v, amount, partner = timeline
    begin, end, fixed = interval
    times, count = np.empty(end - begin, np.int32), 0
    for time in range(begin, end):
        if kind[time] == ADD or (kind[time] == REMOVE and partner[time] < begin):
            times[count] = time
            count += 1
    arcs = arcs_of(_with_edges(fixed, timeline, times[:count]))
    flow, arc_at = empty_flow(arcs), np.empty(end - begin, np.int32)
    for arc in range(len(arcs.edge)):
        if arcs.edge[arc] >= len(fixed.tail):
            time = times[arcs.edge[arc] - len(fixed.tail)]
            arc_at[time - begin] = arc
            if kind[time] == ADD:
                set_capacity(arcs, flow, arc, np.int32(0))
    budget = direct_work * (len(fixed.tail) + end - begin)
    allowed, per_query = budget / 64, budget / _query_count(timeline, begin, end)
    for time in range(begin, end):
        if kind[time] == ADD:
            set_capacity(arcs, flow, np.int64(arc_at[time - begin]), amount[time])
        elif kind[time] == REMOVE:
            first = partner[time] if partner[time] >= begin else time
            set_capacity(arcs, flow, np.int64(arc_at[first - begin]), np.int32(0))
        elif work_done(flow) > allowed or signals[STOP]:
            return time
        elif u[time] != v[time]:
            amount[time] = max_flow(
                arcs, flow, u[time : time + 1], v[time : time + 1], np.int64(amount[time])
            )
            allowed += per_query
        signals[PROGRESS] = time
    return end


@kernel
def _divide_and_conquer(timeline: Timeline, whole: Interval, direct_work: int, signals: Signals) -> int:
    """Answer every query in place. Return the total size of the intervals' graphs."""
    stack, total = [_narrowed(timeline, whole, whole.begin, whole.end)], 0
    while stack and not signals[STOP]:
        interval = _compressed(timeline, stack.pop(), signals)
        total += interval.fixed.n + len(interval.fixed.tail)
        reached = _answer_directly(timeline, interval, direct_work, signals)
        if reached < interval.end:
            middle = (reached + interval.end) // 2
            stack.append(_narrowed(timeline, interval, middle, interval.end))
            if reached < middle:
                stack.append(_narrowed(timeline, interval, reached, middle))
    return total


def answer(
    timeline: Timeline, n: int, report: Callable[[int], object] | None = None, direct_work: int = DIRECT_WORK
) -> Answers:
    """Answer the queries of a timeline on n vertices, which is used up. ``report`` gets the time reached."""
    is_query, graph_sizes = timeline.kind == QUERY, 0
    if is_query.any():
        _cap_queries_by_degree(timeline, n)
        whole = Interval(0, len(is_query), make_graph(n, [], []))
        graph_sizes = run_interruptibly(_divide_and_conquer, timeline, whole, direct_work, report=report)
    return Answers(timeline.amount[is_query], graph_sizes)


def after_graph(graph: Graph, later: Timeline) -> Timeline:
    """Add the graph's edges for good, then go on with operations whose partners allow for them."""
    m = len(graph.tail)
    first = np.full(m, ADD), graph.tail, graph.head, graph.capacity, np.full(m, m + len(later.kind))
    return Timeline(*(indices(np.concatenate(parts)) for parts in zip(first, later, strict=True)))


def contract_connected(graph: Graph, c: int) -> Contraction:
    """Contract every edge whose ends are c-edge-connected, however long the paths between them are."""
    ones = np.ones_like(graph.tail)
    queries = Timeline(QUERY * ones, graph.tail, graph.head, c * ones, ones)
    return in_worker(contract)(graph, answer(after_graph(graph, queries), graph.n).values == c, c)
