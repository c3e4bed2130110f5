"""The graphs that the search works on."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.adjacency import Adjacency, adjacency as unsorted_adjacency, breadth_first
from decompositions.bags import Ints


class Graph(NamedTuple):
    """Undirected, on vertices 0 .. n − 1."""

    n: int
    tail: Ints
    head: Ints


def adjacency(graph: Graph) -> Adjacency:
    """Each vertex's neighbours in rising order, so that no search depends on the order of the edges."""
    low, high = np.minimum(graph.tail, graph.head), np.maximum(graph.tail, graph.head)
    edges = np.sort(low.astype(np.int64) << 32 | high)
    return unsorted_adjacency(graph.n, (edges >> 32).astype(np.int32), edges.astype(np.int32))


def neighbour_sets(graph: Graph) -> list[set[int]]:
    start, neighbour = (array.tolist() for array in adjacency(graph)[:2])
    return [set(neighbour[start[v] : start[v + 1]]) for v in range(graph.n)]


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


def ball(graph: Graph, centre: int, size: int) -> Graph:
    """The subgraph on the `size` vertices nearest to `centre`."""
    if size >= graph.n:
        return graph
    is_near = np.zeros(graph.n, np.bool_)
    is_near[breadth_first(adjacency(graph), centre)[0][:size]] = True
    return induced(graph, is_near)
