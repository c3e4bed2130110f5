"""A graph under vertex elimination.

Eliminating a vertex joins its neighbours into a clique and removes it. Its bag is itself and those
neighbours. No step walks the list of a hub unless the other end of the edge is a larger hub.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.jit import borrowing_inline, borrowing_kernel
from decompositions.bags import Bags, Ints
from decompositions.graph import Graph, induced

ARCS, ELIMINATED = 0, 1


class EliminationGraph(NamedTuple):
    first: Ints  # Each vertex's linked list of arcs. Arcs to eliminated vertices are unlinked lazily.
    following: Ints
    target: Ints
    edge_set: NDArray[np.int64]  # Open addressing; 0 is a free slot.
    degree: Ints
    position: Ints  # In the elimination order, or −1 while the vertex is there.
    start: NDArray[np.int64]  # The bags so far, each led by its eliminated vertex.
    members: Ints
    tally: NDArray[np.int64]


def empty_graph(n: int, edge_room: int) -> EliminationGraph:
    return EliminationGraph(
        first=np.full(n, -1, np.int32),
        following=np.empty(2 * edge_room, np.int32),
        target=np.empty(2 * edge_room, np.int32),
        edge_set=np.zeros(1 << (3 * edge_room // 2).bit_length(), np.int64),
        degree=np.zeros(n, np.int32),
        position=np.full(n, -1, np.int32),
        start=np.zeros(n + 1, np.int64),
        members=np.empty(n + edge_room, np.int32),
        tally=np.zeros(2, np.int64),
    )


def enlarged(graph: EliminationGraph) -> EliminationGraph:
    """The same graph with room for twice the edges."""
    if len(graph.target) >= 1 << 30:
        raise MemoryError("the graph is too wide to decompose: its bags would hold over 2^29 vertices")
    larger = empty_graph(len(graph.first), len(graph.target))
    for field in set(graph._fields) - {"edge_set"}:
        old = getattr(graph, field)
        getattr(larger, field)[: len(old)] = old
    _rehash(larger.edge_set, larger.target, larger.position, larger.tally[ARCS])
    return larger


class Remainder(NamedTuple):
    """The bags of the eliminated vertices, and the simple graph on the other `vertices`."""

    start: NDArray[np.int64]
    members: Ints
    vertices: Ints
    graph: Graph

    @property
    def width(self) -> int:
        return int(np.diff(self.start).max(initial=0)) - 1


def remainder(graph: EliminationGraph) -> Remainder:
    remains, ends = graph.position < 0, graph.target[: graph.tally[ARCS]]
    rest = induced(Graph(len(remains), ends[::2], ends[1::2]), remains)
    start = graph.start[: graph.tally[ELIMINATED] + 1]
    return Remainder(start, graph.members[: start[-1]], np.flatnonzero(remains).astype(np.int32), rest)


def order_of(tree: Bags) -> Ints:
    """The vertices of an elimination tree, in their order."""
    return tree.members[tree.start[:-1]]


def linked(n: int, start: NDArray[np.int64], members: Ints) -> Bags:
    """The elimination tree with these bags, each led by its vertex. The last holds all that lead none."""
    tree = Bags(np.empty(len(start) - 1, np.int32), start, members)
    position = np.full(n, len(start) - 2, np.int32)
    position[order_of(tree)] = np.arange(len(start) - 1)
    _link_bags(start, members, position, tree.parent)
    return tree


def completed(rest: Remainder, tree: Bags) -> Bags:
    """The bags so far, followed by an elimination tree or the single bag of the remaining graph."""
    n, start, members = len(rest.start) - 1 + rest.graph.n, rest.start, rest.members
    if rest.graph.n:
        start = np.concatenate([start, start[-1] + tree.start[1:]])
        members = np.concatenate([members, rest.vertices[tree.members]])
    return linked(n, start, members) if n else tree


def bags_of(graph: EliminationGraph) -> Bags:
    """The elimination tree of a graph whose vertices are all gone."""
    return linked(len(graph.first), graph.start, graph.members[: graph.start[-1]].copy())


@borrowing_inline
def _edge_key(u: int, v: int) -> int:
    return u << 32 | v if u < v else v << 32 | u


@borrowing_inline
def _slot(edge_set: NDArray[np.int64], key: int) -> int:
    mask = len(edge_set) - 1
    slot = (key ^ key >> 29) * 0x2545F4914F6CDD1D >> 32 & mask
    while edge_set[slot] != 0 and edge_set[slot] != key:
        slot = (slot + 1) & mask
    return slot


@borrowing_inline
def adjacent(edge_set: NDArray[np.int64], u: int, v: int) -> bool:
    return edge_set[_slot(edge_set, _edge_key(u, v))] != 0


@borrowing_inline
def add_edge(graph: EliminationGraph, u: int, v: int) -> bool:
    """Join two distinct vertices. False if they are joined already."""
    key = _edge_key(u, v)
    slot = _slot(graph.edge_set, key)
    if graph.edge_set[slot] != 0:
        return False
    graph.edge_set[slot] = key
    arc = graph.tally[ARCS]
    graph.tally[ARCS] = arc + 2
    graph.target[arc] = v
    graph.target[arc + 1] = u
    graph.following[arc] = graph.first[u]
    graph.following[arc + 1] = graph.first[v]
    graph.first[u] = arc
    graph.first[v] = arc + 1
    graph.degree[u] += 1
    graph.degree[v] += 1
    return True


@borrowing_inline
def list_neighbours(graph: EliminationGraph, v: int, out: Ints, end: int) -> int:
    """Write the neighbours of `v` to `out` from index `end` on, and return the new end."""
    arc = graph.first[v]
    kept = -1
    while arc >= 0:
        if graph.position[graph.target[arc]] < 0:
            out[end] = graph.target[arc]
            end += 1
            kept = arc
        elif kept < 0:
            graph.first[v] = graph.following[arc]
        else:
            graph.following[kept] = graph.following[arc]
        arc = graph.following[arc]
    return end


@borrowing_kernel
def _rehash(edge_set: NDArray[np.int64], target: Ints, position: Ints, arcs: int) -> None:
    for edge in range(arcs // 2):
        u, v = target[2 * edge], target[2 * edge + 1]
        if position[u] < 0 and position[v] < 0:
            key = _edge_key(u, v)
            edge_set[_slot(edge_set, key)] = key


@borrowing_kernel
def _link_bags(start: NDArray[np.int64], members: Ints, position: Ints, parent: Ints) -> None:
    last = len(parent) - 1
    for node in range(last):
        parent[node] = last
        for i in range(start[node] + 1, start[node + 1]):
            if position[members[i]] < parent[node]:
                parent[node] = position[members[i]]
    parent[last] = -1
