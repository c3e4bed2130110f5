"""Parts of an elimination tree that can be decomposed anew, each on its own.

A region is a connected set of nodes. Its torso is the graph on their bags in which whatever the region
shares with a neighbouring node is a clique. Any decomposition of the torso has a bag for each such clique, so
it fits where the region was.
"""

import heapq
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from decompositions.bags import Bags, Ints
from decompositions.finding.elimination import order_of
from decompositions.finding.greedy import ordered_bags
from decompositions.graph import Graph, adjacency, with_cliques
from decompositions.reshaping.shape import gathered


class Torso(NamedTuple):
    graph: Graph
    """Numbered in the order of elimination."""
    nodes: Ints
    """The region, ascending. Its vertices come first, and the rest are the boundary of its top node."""


class Regions:
    """Cuts torsos out of an elimination tree, and gathers their new orders."""

    def __init__(self, graph: Graph, tree: Bags) -> None:
        self.graph, self.tree, self.order = graph, tree, order_of(tree)
        self.size = np.diff(tree.start) - 1
        self._arcs = adjacency(graph)
        # The trees of a graph's components are not joined here.
        self.parent = np.where(self.size > 0, tree.parent, -1)
        self._children = np.argsort(self.parent, kind="stable")
        self._child_start = np.searchsorted(self.parent[self._children], np.arange(graph.n + 1))
        self._position = np.argsort(self.order).astype(np.int32)
        self._rank = np.arange(graph.n) << 32

    def boundary(self, node: int) -> Ints:
        return self.tree.members[self.tree.start[node] + 1 : self.tree.start[node + 1]]

    def around_largest(self, least: int, extent: int, rng: np.random.Generator) -> Iterator[Ints]:
        """Disjoint regions of up to `extent` nodes around the boundaries of size `least` or more.

        They grow across large boundaries first, so that the cliques of their torsos are small.
        """
        noisy = self.size + 2 * rng.random(self.graph.n)
        priority, parent, start = (-noisy).tolist(), self.parent.tolist(), self._child_start.tolist()
        children, is_taken = self._children.tolist(), [False] * self.graph.n
        seeds = np.flatnonzero(self.size >= least)
        for seed in seeds[np.argsort(-noisy[seeds])].tolist():
            nodes: list[int] = []
            frontier = [(0.0, seed)]
            while frontier and len(nodes) < extent:
                node = heapq.heappop(frontier)[1]
                if not is_taken[node]:
                    is_taken[node] = True
                    nodes.append(node)
                    if parent[node] >= 0:
                        heapq.heappush(frontier, (priority[node], parent[node]))
                    for child in children[start[node] : start[node + 1]]:
                        heapq.heappush(frontier, (priority[child], child))
            if len(nodes) > 1:
                yield np.array(sorted(nodes), np.int32)

    def torso(self, nodes: Ints) -> Torso:
        position = self._position
        shared = np.sort(position[self.boundary(nodes[-1])])
        places = np.append(nodes, shared)
        start, arcs = gathered(self._arcs.start, self.order[nodes])
        tail, place = np.repeat(np.arange(len(nodes)), np.diff(start)), position[self._arcs.neighbour[arcs]]
        is_upward = place > nodes[tail]
        edges = Graph(len(places), tail[is_upward].astype(np.int32), _among(places, place[is_upward]))
        below = self._children[gathered(self._child_start, nodes)[1]]
        hanging = below[nodes[_among(nodes, below)] != below].tolist()
        cliques = [_among(places, position[self.boundary(node)]) for node in (*hanging, nodes[-1])]
        return Torso(with_cliques(edges, cliques), nodes)

    def replace(self, torso: Torso, tree: Bags) -> None:
        """Eliminate the region as in this tree of its torso, where its top node stood."""
        order = _ending_with(tree, len(torso.nodes))[: len(torso.nodes)]
        self._rank[torso.nodes[order]] = int(torso.nodes[-1]) << 32 | np.arange(len(order))

    def rebuilt(self, expired: Callable[[], bool] | None) -> Bags | None:
        return ordered_bags(self.graph, self.order[np.argsort(self._rank)], expired)


def _among(ascending: Ints, values: NDArray[np.integer]) -> Ints:
    return np.searchsorted(ascending, values).astype(np.int32)


def _ending_with(tree: Bags, first: int) -> Ints:
    """An order with the same largest bags that ends with the vertices from `first` on, which are a clique.

    It is that of the tree rooted at the clique's bag: only the way from there to the old root turns round.
    """
    order = order_of(tree)
    n, parent = len(order), tree.parent.tolist()
    if first == n:
        return order
    way = [int(np.argmax(order >= first))]
    while parent[way[-1]] >= 0:
        way.append(parent[way[-1]])
    start, entries = gathered(tree.start, np.array(way))
    rank = np.argsort(order)
    np.maximum.at(rank, tree.members[entries], np.repeat(2 * n - np.arange(len(way)), np.diff(start)))
    rank[first:] = 3 * n
    return np.argsort(rank, kind="stable").astype(np.int32)
