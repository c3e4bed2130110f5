"""A graph whose vertices can merge in place, and the merges that are safe at a glance."""

from typing import Any, NamedTuple

import numpy as np

from sparsifiers._borrowing import borrowing, borrowing_inline
from sparsifiers._jit import subroutine
from sparsifiers.graph import Graph, Indices, Mask, adjacency_of, singletons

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
        ("hint", np.int32),  # the arc by which a flow last left it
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
def dynamic_graph(graph: Graph, is_terminal: Mask) -> DynamicGraph:
    """The graph must have no loops."""
    static = adjacency_of(graph)
    vertex, arc = np.zeros(graph.n, _VERTEX), np.zeros(len(static.target), _ARC)
    for v in range(graph.n):
        vertex[v].first = vertex[v].hint = NONE
        vertex[v].side, vertex[v].terminal = FREE, is_terminal[v]
        for a in range(static.start[v], static.start[v + 1]):
            arc[a].target, arc[a].twin, arc[a].capacity = static.target[a], static.twin[a], static.capacity[a]
            _link(vertex, arc, v, a)
    return DynamicGraph(vertex, arc, singletons(graph.n))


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
