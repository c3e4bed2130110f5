"""The graphs that the search works on."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from decompositions._jit import kernel
from decompositions.bags import Ints


class Graph(NamedTuple):
    """Undirected, on vertices 0 .. n − 1."""

    n: int
    tail: Ints
    head: Ints


class Adjacency(NamedTuple):
    """The neighbours of `v` are `target[start[v] : start[v + 1]]`."""

    start: NDArray[np.int64]
    target: Ints


def adjacency(graph: Graph) -> Adjacency:
    tail, head = graph.tail.astype(np.int64), graph.head.astype(np.int64)
    arcs = np.sort(np.concatenate([tail << 32 | head, head << 32 | tail]))
    return Adjacency(np.searchsorted(arcs, np.arange(graph.n + 1) << 32), arcs.astype(np.int32))


def neighbour_sets(graph: Graph) -> list[set[int]]:
    start, target = (array.tolist() for array in adjacency(graph))
    return [set(target[start[v] : start[v + 1]]) for v in range(graph.n)]


def induced(graph: Graph, is_kept: NDArray[np.bool_]) -> Graph:
    """The kept vertices, renumbered in their order, and the edges between them."""
    number, inside = np.cumsum(is_kept, dtype=np.int32) - 1, is_kept[graph.tail] & is_kept[graph.head]
    return Graph(int(np.count_nonzero(is_kept)), number[graph.tail[inside]], number[graph.head[inside]])


def with_cliques(graph: Graph, cliques: Iterable[NDArray[np.integer]]) -> Graph:
    """The simple graph in which each of these vertex sets is a clique too."""
    tail, head = graph.tail.astype(np.int64), graph.head.astype(np.int64)
    pairs = ((clique[:, None].astype(np.int64) << 32 | clique).ravel() for clique in cliques)
    arcs = np.sort(np.concatenate([tail << 32 | head, head << 32 | tail, *pairs]))
    edges = arcs[(np.diff(arcs, prepend=-1) != 0) & (arcs >> 32 < arcs.astype(np.int32))]
    return Graph(graph.n, (edges >> 32).astype(np.int32), edges.astype(np.int32))


def breadth_first(arcs: Adjacency, source: int) -> tuple[Ints, Ints]:
    """The vertices by distance from `source`, and their distances. Other components follow, from n up."""
    queue, distance = np.empty(len(arcs.start) - 1, np.int32), np.full(len(arcs.start) - 1, -1, np.int32)
    _visit(arcs, int(source), queue, distance)
    return queue, distance


def ball(graph: Graph, centre: int, size: int) -> Graph:
    """The subgraph on the `size` vertices nearest to `centre`."""
    if size >= graph.n:
        return graph
    is_near = np.zeros(graph.n, np.bool_)
    is_near[breadth_first(adjacency(graph), centre)[0][:size]] = True
    return induced(graph, is_near)


@kernel
def _visit(arcs: Adjacency, source: int, queue: Ints, distance: Ints) -> None:
    n, end, unseen = len(queue), 1, 0
    queue[0], distance[source] = source, 0
    for i in range(n):
        if i == end:
            while distance[unseen] >= 0:
                unseen += 1
            queue[i], distance[unseen] = unseen, n + i
            end += 1
        for arc in range(arcs.start[queue[i]], arcs.start[queue[i] + 1]):
            v = arcs.target[arc]
            if distance[v] < 0:
                queue[end], distance[v] = v, distance[queue[i]] + 1
                end += 1
