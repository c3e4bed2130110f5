"""Passes over a whole graph that contract what they can with a given effort for each edge."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.jit import borrowing_inline, kernel, subroutine
from _twdp_runtime.union_find import union_under_lower
from _twdp_runtime.worker import STOP, Signals
from sparsifiers.contraction.essential import CONTRACTIBLE, ESSENTIAL, UNDECIDED, judge
from sparsifiers.contraction.merging_graph import (
    NONE,
    DynamicGraph,
    capacity_between,
    dynamic_graph,
    follows,
    merge,
    origin,
    peel,
)
from sparsifiers.contraction.partial_cut import PartialCut, empty_cut
from sparsifiers.cuts.certificate import forest_capacities
from sparsifiers.graph import (
    Contraction,
    Graph,
    Indices,
    Mask,
    class_numbers,
    find,
    merge_classes,
    quotient,
    singletons,
)

FEW_TERMINALS = 20
_SHARE_OF_CREDIT = 8
_LARGE_HUB = 1000


@kernel
def contract_surplus(graph: Graph, c: int) -> Contraction:
    """Contract the edges that do not fit in c − 1 forests, whose ends are c-edge-connected."""
    kept, parent = forest_capacities(graph, c - 1), singletons(graph.n)
    for edge in range(len(kept)):
        if kept[edge] < graph.capacity[edge]:
            union_under_lower(parent, graph.tail[edge], graph.head[edge])
    return merge_classes(graph, parent, c)


@subroutine
def _terminals_if_few(is_terminal: Mask, number: Indices) -> Indices:
    terminals, count = np.empty(FEW_TERMINALS, np.int32), 0
    for v in range(len(is_terminal)):
        if is_terminal[v]:
            if count == FEW_TERMINALS:
                return terminals[:0]
            terminals[count] = number[v]
            count += 1
    return terminals[:count]


class _Agenda(NamedTuple):
    """The arcs to test: a queue from the left end of one array, and a stack of urgent ones from the right."""

    arcs: Indices
    bounds: NDArray[np.int64]


_FIRST, _LAST, _URGENT = range(3)


@borrowing_inline
def _open(graph: DynamicGraph, agenda: _Agenda, v: int, urgent: bool) -> None:
    """Put v's edges on the agenda. A second edge to one neighbour is urgent: it is likely to go cheaply."""
    vertex, arc, _ = graph
    a = NONE if vertex[v].opened else vertex[v].first
    vertex[v].opened = True
    while a != NONE:
        neighbour = vertex[arc[a].target]
        if not neighbour.opened:
            if urgent or neighbour.waiting:
                agenda.bounds[_URGENT] += 1
                agenda.arcs[-agenda.bounds[_URGENT]] = a
            else:
                agenda.arcs[agenda.bounds[_LAST]] = a
                agenda.bounds[_LAST] += 1
            neighbour.waiting = True
        a = arc[a].next


@borrowing_inline
def _next_arc(agenda: _Agenda) -> int:
    arcs, bounds = agenda
    if bounds[_URGENT]:
        bounds[_URGENT] -= 1
        return arcs[-1 - bounds[_URGENT]]
    if bounds[_FIRST] < bounds[_LAST]:
        bounds[_FIRST] += 1
        return arcs[bounds[_FIRST] - 1]
    return NONE


@borrowing_inline
def _ends_by_size(graph: DynamicGraph, a: int) -> tuple[Any, Any]:
    u, v = np.int64(graph.arc[a].target), np.int64(origin(graph.arc, a))
    return (u, v) if graph.vertex[u].arcs <= graph.vertex[v].arcs else (v, u)


@borrowing_inline
def _settle(graph: DynamicGraph, u: int, v: int) -> None:
    """Spare the parallel edges from u to v the same test."""
    arc, a = graph.arc, graph.vertex[u].first
    while a != NONE:
        if arc[a].target == v:
            arc[a].settled = arc[arc[a].twin].settled = True
        a = arc[a].next


@borrowing_inline
def _verdict(
    graph: DynamicGraph,
    cut: PartialCut,
    u: int,
    v: int,
    c: int,
    allowance: int,
    horizon: int,
    terminals: Indices,
) -> int:
    """Judge the edges between u and v, where u has no more arcs than v."""
    vertex, arc, parent = graph
    if vertex[u].arcs > allowance:
        return UNDECIDED
    cut.tally[0].work += vertex[u].arcs
    capacity = capacity_between(vertex, arc, u, v)
    if follows(vertex, u, capacity, c) or follows(vertex, v, capacity, c):
        return CONTRACTIBLE
    if vertex[u].terminal and vertex[v].terminal and min(vertex[u].degree, vertex[v].degree) < c:
        return ESSENTIAL
    verdict = judge(cut, u, v, c, allowance, horizon, terminals[:0])
    if verdict == UNDECIDED and len(terminals):
        for i in range(len(terminals)):
            terminals[i] = find(parent, terminals[i])
        verdict = judge(cut, u, v, c, allowance, horizon, terminals)
    if verdict != CONTRACTIBLE:
        _settle(graph, u, v)
    return verdict


@kernel
def sweep(
    graph: Graph, is_terminal: Mask, c: int, effort: int, most_work: int, signals: Signals
) -> tuple[Contraction, int, int]:
    """Test each edge once and contract it if possible. Also count those left undecided, and the work.

    Edges are taken breadth first from the last merge, so that one vertex swallows its surroundings and most
    tests only need a few short paths to it. Each edge brings `effort` arcs of work and as much credit in
    advance, on which the costly tests draw: the first ones, before that vertex is large. On a long thin
    graph far searches are in vain, so each that fails is followed by a longer pause in them. After
    `most_work` the sweep tests no more edges.
    """
    dynamic, number = dynamic_graph(graph, is_terminal)
    peel(dynamic, c)
    vertex, arc, parent = dynamic
    cut, terminals = empty_cut(dynamic), _terminals_if_few(is_terminal, number)
    agenda = _Agenda(np.empty(len(graph.tail), np.int32), np.zeros(3, np.int64))
    tally, earned, undecided = cut.tally[0], effort * len(graph.tail), 0
    most_credit = int(effort * len(graph.tail) ** 0.5)  # paths in an expander cost about √m to find
    pause = last_pause = merges = 0
    for first in range(graph.n):
        _open(dynamic, agenda, np.int64(find(parent, first)), np.bool_(False))
        while not signals[STOP]:
            a = _next_arc(agenda)
            if a == NONE:
                break
            if arc[a].settled:
                continue
            if tally.work > most_work:
                undecided += 1
                continue
            u, v = _ends_by_size(dynamic, a)
            credit = max(0, earned - tally.work) // _SHARE_OF_CREDIT
            allowance = effort + min(credit, 4 * effort if pause else most_credit)
            earned += effort
            work, lost = tally.work, tally.lost
            horizon = (effort if pause else allowance) // 4
            verdict = _verdict(dynamic, cut, u, v, c, allowance, horizon, terminals)
            if pause:
                pause -= 1
            elif tally.lost > lost or verdict == UNDECIDED:
                pause, last_pause = last_pause, 2 * last_pause + 1
            elif tally.work > work + 4 * effort:
                last_pause //= 4
            undecided += verdict == UNDECIDED
            if verdict == CONTRACTIBLE:
                # In an expander, going depth first finds the last test's paths in the cache.
                merges += 1
                expanding = vertex[v].arcs > _LARGE_HUB + merges // 16
                _open(dynamic, agenda, u, expanding)
                _open(dynamic, agenda, v, expanding)
                merge(dynamic, u, v)
    count, class_of = class_numbers(parent)
    for v in range(graph.n):
        number[v] = class_of[number[v]]
    return Contraction(quotient(graph, count, number, c), number), undecided, cut.tally[0].work
