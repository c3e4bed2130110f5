"""A graph whose vertices can merge in place, and the merges that are safe at a glance."""

from typing import Any, NamedTuple

import numpy as np

from _twdp_runtime.jit import borrowing, borrowing_inline, subroutine
from sparsifiers.graph import Arcs, Graph, Indices, Mask, arcs_of, singletons

Records = Any  # an array of records, whose fields kernels read as attributes

NONE = -1
FREE = 2  # the side of a vertex that is on neither side 0 nor side 1 of a cut
FEW_ARCS = 12

# Records keep what one step of a search reads on one cache line.
_VERTEX = np.dtype(
    [
        ("degree", np.int64),  # the total capacity of its arcs
        ("seen", np.int64),
        ("first", np.int32),
        ("arcs", np.int32),  # how many
        ("via", np.int32),
        ("hint", np.int32),  # an arc that is likely to lead to the largest vertex
        ("ahead", np.int32),  # where that arc led when it was chosen
        ("side", np.int8),
        ("terminal", np.bool_),
        ("waiting", np.bool_),
        ("opened", np.bool_),
    ],
    align=True,
)
_ARC = np.dtype(
    [
        ("target", np.int32),
        ("next", np.int32),
        ("previous", np.int32),
        ("twin", np.int32),
        ("capacity", np.int32),
        ("flow", np.int32),
        ("logged", np.bool_),
        ("settled", np.bool_),  # contracted or tested
    ],
    align=True,
)


class DynamicGraph(NamedTuple):
    """Each vertex has a doubly linked list of its arcs. A vertex that was merged away has none."""

    vertex: Records
    arc: Records
    parent: Indices  # the merges so far, as a union-find forest


@borrowing_inline
def _link(vertex: Records, arc: Records, v: int, a: int) -> None:
    arc[a].next, arc[a].previous = vertex[v].first, NONE
    if vertex[v].first != NONE:
        arc[vertex[v].first].previous = a
    vertex[v].first = a
    vertex[v].arcs += 1
    vertex[v].degree += arc[a].capacity


@borrowing_inline
def _unlink(vertex: Records, arc: Records, v: int, a: int) -> None:
    if arc[a].previous == NONE:
        vertex[v].first = arc[a].next
    else:
        arc[arc[a].previous].next = arc[a].next
    if arc[a].next != NONE:
        arc[arc[a].next].previous = arc[a].previous
    vertex[v].arcs -= 1
    vertex[v].degree -= arc[a].capacity


@borrowing_inline
def origin(arc: Records, a: int) -> int:
    return arc[arc[a].twin].target


@subroutine
def _breadth_first(arcs: Arcs) -> tuple[Indices, Indices]:
    """The vertices in breadth-first order from one with the most arcs, and the position of each."""
    n, hub = len(arcs.start) - 1, 0
    order, position = np.empty(n, np.int32), np.empty(n, np.int32)
    for v in range(n):
        position[v] = NONE
        if arcs.start[v + 1] - arcs.start[v] > arcs.start[hub + 1] - arcs.start[hub]:
            hub = v
    size = 0
    for scanned in range(n):
        if scanned == size:
            while position[hub] != NONE:
                hub = (hub + 1) % n
            order[size], position[hub] = hub, size
            size += 1
        for a in range(arcs.start[order[scanned]], arcs.start[order[scanned] + 1]):
            w = arcs.target[a]
            if position[w] == NONE:
                order[size], position[w] = w, size
                size += 1
    return order, position


@subroutine
def dynamic_graph(graph: Graph, is_terminal: Mask) -> tuple[DynamicGraph, Indices]:
    """A graph without loops, renumbered breadth first to keep searches in cache, and the new numbers.

    The first hints form the breadth-first tree. In an expander they bring the cost of reaching a set of h
    vertices around its root down from n/h to √(n/h).
    """
    order, number = _breadth_first(arcs_of(graph))
    vertex, arc = np.zeros(graph.n, _VERTEX), np.zeros(2 * len(graph.tail), _ARC)
    slot = np.zeros(graph.n + 1, np.int32)  # where each vertex's next arc goes
    for edge in range(len(graph.tail)):
        slot[number[graph.tail[edge]] + 1] += 1
        slot[number[graph.head[edge]] + 1] += 1
    for v in range(graph.n):
        slot[v + 1] += slot[v]
    for edge in range(len(graph.tail)):
        u, v = number[graph.tail[edge]], number[graph.head[edge]]
        a, b = slot[u], slot[v]
        slot[u], slot[v] = a + 1, b + 1
        arc[a].target, arc[a].twin, arc[a].capacity = v, b, graph.capacity[edge]
        arc[b].target, arc[b].twin, arc[b].capacity = u, a, graph.capacity[edge]
    for v in range(graph.n):
        vertex[v].first = vertex[v].hint = NONE
        vertex[v].side, vertex[v].terminal, lowest = FREE, is_terminal[order[v]], v
        for a in range(slot[v - 1] if v else 0, slot[v]):
            _link(vertex, arc, v, a)
            if arc[a].target < lowest:
                vertex[v].hint = a
                vertex[v].ahead = lowest = arc[a].target
    return DynamicGraph(vertex, arc, singletons(graph.n)), number


@borrowing
def merge(graph: DynamicGraph, u: int, v: int) -> int:
    """Merge two vertices into the one with more arcs, and return it."""
    vertex, arc, parent = graph
    kept, gone = (u, v) if vertex[u].arcs >= vertex[v].arcs else (v, u)
    a = vertex[gone].first
    while a != NONE:
        following, twin = arc[a].next, arc[a].twin
        if arc[a].target == kept:
            _unlink(vertex, arc, kept, twin)
            arc[a].settled = arc[twin].settled = True
        else:
            arc[twin].target = kept
            _link(vertex, arc, kept, a)
        a = following
    vertex[gone].first, vertex[gone].arcs, vertex[gone].degree = NONE, 0, 0
    vertex[kept].terminal |= vertex[gone].terminal
    vertex[kept].hint = NONE
    parent[gone] = kept
    return kept


@borrowing_inline
def capacity_between(vertex: Records, arc: Records, u: int, v: int) -> int:
    """Takes time in the number of u's arcs."""
    total, a = 0, vertex[u].first
    while a != NONE:
        if arc[a].target == v:
            total += arc[a].capacity
        a = arc[a].next
    return total


@borrowing_inline
def follows(vertex: Records, v: int, capacity: int, c: int) -> bool:
    """Whether v can always share the side of a neighbour to which it has this capacity."""
    return capacity >= c or (2 * capacity >= vertex[v].degree and not vertex[v].terminal)


@borrowing_inline
def _leader(vertex: Records, arc: Records, v: int, c: int) -> int:
    a = vertex[v].first
    while a != NONE:
        if follows(vertex, v, capacity_between(vertex, arc, v, arc[a].target), c):
            return arc[a].target
        a = arc[a].next
    return NONE


@subroutine
def peel(graph: DynamicGraph, c: int) -> None:
    """Merge each vertex with few arcs into a neighbour that it follows, until none is left."""
    vertex, arc, _ = graph
    stack = np.empty(len(vertex), np.int32)
    for first in range(len(vertex)):
        stack[0], size = first, 1
        while size:
            size -= 1
            v = stack[size]
            vertex[v].waiting = False
            leader = _leader(vertex, arc, v, c) if vertex[v].arcs <= FEW_ARCS else NONE
            if leader == NONE:
                continue
            a = vertex[v].first
            while a != NONE:
                neighbour = arc[a].target
                if not vertex[neighbour].waiting:
                    vertex[neighbour].waiting, stack[size] = True, neighbour
                    size += 1
                a = arc[a].next
            merge(graph, np.int64(leader), np.int64(v))
