"""Local minimum cuts between a few vertices and a growing set of *grounded* ones.

A search for an augmenting path stops at the first grounded vertex, or when it has exhausted the near side
of a cut. In an expander that side is small. When k terminals are grounded in random order, the i-th has
about n/i vertices to itself, so that all their flows together scan the graph about c·log k times.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from _twdp_runtime.jit import kernel
from _twdp_runtime.worker import checkpoint
from sparsifiers.cuts.flow import FORWARD, Flow, clear, closest_side, empty_flow, max_flow
from sparsifiers.graph import Arcs, Graph, Indices, arcs_of, indices, make_graph

Selection = int | NDArray[np.integer]


class LocalCut(NamedTuple):
    """The smallest side of a minimum cut, and the edges that leave it, also those without capacity."""

    value: int
    side: Indices
    edges: Indices


@kernel
def _local_cut(
    arcs: Arcs, flow: Flow, inside: Indices, sources: Indices, limit: int
) -> tuple[int, Indices, Indices]:
    ground = np.empty(1, np.int32)
    ground[0] = len(inside) - 1
    value = max_flow(arcs, flow, sources, ground, limit)
    side = closest_side(arcs, flow, sources, FORWARD) if value < limit else ground[:0]
    clear(arcs, flow)
    room = size = 0
    for v in side:
        inside[v] = 1
        room += arcs.start[v + 1] - arcs.start[v]
    edges = np.empty(room, np.int32)
    for v in side:
        for arc in range(arcs.start[v], arcs.start[v + 1]):
            if not inside[arcs.target[arc]] and arcs.target[arc] != ground[0]:
                edges[size] = arcs.edge[arc]
                size += 1
    for v in side:
        inside[v] = 0
    return value, side, edges[:size]


class Grounded:
    """A graph with one more vertex, the ground, and an edge to it from every other that starts out empty.

    Capacities can change between cuts: 0 deletes an edge, and c contracts it.
    """

    def __init__(self, graph: Graph, c: int) -> None:
        n, self._m, self._c = graph.n, len(graph.tail), c
        tail, head = np.append(graph.tail, np.arange(n)), np.append(graph.head, np.full(n, n))
        self._arcs = arcs_of(make_graph(n + 1, tail, head, np.append(graph.capacity, np.zeros(n))))
        self._flow, self._inside = empty_flow(self._arcs), np.zeros(n + 1, np.int32)
        self._arcs_of = np.argsort(self._arcs.edge).reshape(-1, 2)

    def set_capacity(self, edges: Selection, capacity: int) -> None:
        both = self._arcs_of[edges]
        self._arcs.capacity[both] = self._flow.residual[both] = capacity

    def capacities(self, edges: ArrayLike) -> Indices:
        return self._arcs.capacity[self._arcs_of[np.asarray(edges), 0]]

    def edges_within(self, side: Indices) -> Indices:
        start, count = self._arcs.start[side], self._arcs.start[side + 1] - self._arcs.start[side]
        arcs = np.repeat(start - np.cumsum(count) + count, count) + np.arange(count.sum())
        self._inside[side] = 1
        arcs = arcs[(self._inside[self._arcs.target[arcs]] == 1) & (arcs < self._arcs.twin[arcs])]
        self._inside[side] = 0
        return self._arcs.edge[arcs]

    def ground(self, vertices: Selection, on: bool = True) -> None:
        self.set_capacity(self._m + vertices, self._c * on)

    def cut(self, sources: ArrayLike, limit: int) -> LocalCut:
        """The side and edges are empty if the value reaches the limit, which is at most c."""
        checkpoint()
        return LocalCut(*_local_cut(self._arcs, self._flow, self._inside, indices(sources), limit))
