"""The Nagamochi–Ibaraki certificate: c forests that keep every cut up to c."""

from heapq import heappop, heappush

import numpy as np

from _twdp_runtime.jit import kernel
from sparsifiers.graph import Graph, Indices, arcs_of


@kernel
def forest_capacities(graph: Graph, c: int) -> Indices:
    """How much of each edge lies in the first c forests of a maximum adjacency order.

    The ends of an edge that does not lie in them whole are (c + 1)-edge-connected.
    """
    arcs, n = arcs_of(graph), graph.n
    kept = np.zeros(len(graph.tail), np.int32)
    attachment = np.zeros(n, np.int32)  # capacity to the scanned vertices, up to c
    scanned = np.zeros(n, np.bool_)
    for first in range(n):
        heap = [first]  # of vertex − n · attachment
        while heap:
            v = heappop(heap) % n
            if scanned[v]:
                continue
            scanned[v] = True
            for arc in range(arcs.start[v], arcs.start[v + 1]):
                w = arcs.target[arc]
                if not scanned[w] and attachment[w] < c:
                    kept[arcs.edge[arc]] = min(arcs.capacity[arc], c - attachment[w])
                    attachment[w] += kept[arcs.edge[arc]]
                    heappush(heap, w - n * attachment[w])
    return kept


def certificate(graph: Graph, c: int) -> Graph:
    """A subgraph of total capacity at most c·(n − 1) in which every cut has the same value up to c."""
    kept = forest_capacities(graph, c)
    used = kept > 0
    return Graph(graph.n, graph.tail[used], graph.head[used], kept[used])
