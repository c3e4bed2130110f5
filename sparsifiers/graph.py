"""Undirected graphs with integer capacities as flat arrays, and their contraction."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from _twdp_runtime.adjacency import Adjacency, fill_slots
from _twdp_runtime.jit import kernel
from _twdp_runtime.union_find import find, union_under_lower

Indices = NDArray[np.int32]
Mask = NDArray[np.bool_]

NO_LIMIT = 2**60
"""More work than any kernel will do."""


class Graph(NamedTuple):
    """Edge ``e`` joins ``tail[e]`` and ``head[e]``, two vertices below ``n``. Parallel edges are allowed."""

    n: int
    tail: Indices
    head: Indices
    capacity: Indices


class Arcs(NamedTuple):
    """Each edge as two opposite arcs. Those that leave ``v`` are ``range(start[v], end[v])``."""

    start: Indices
    end: Indices  # `start[1:]`, except where edges come and go
    target: Indices
    twin: Indices
    capacity: Indices
    edge: Indices


class Contraction(NamedTuple):
    """A smaller graph, and for each vertex of the original the one that it became."""

    graph: Graph
    vertex_of: Indices

    def then(self, later: "Contraction") -> "Contraction":
        """This contraction followed by one of its graph."""
        return Contraction(later.graph, later.vertex_of[self.vertex_of])


def indices(values: ArrayLike) -> Indices:
    """The one array type that kernels are compiled for."""
    return np.require(values, np.int32, ["C", "W"])


def make_graph(n: int, tail: ArrayLike, head: ArrayLike, capacity: ArrayLike | None = None) -> Graph:
    """A graph from any integer sequences, with unit capacities unless given."""
    tail = indices(tail)
    capacity = np.ones_like(tail) if capacity is None else indices(capacity)
    return Graph(int(n), tail, indices(head), capacity)


@kernel
def arcs_of(graph: Graph) -> Arcs:
    size = 2 * len(graph.tail)
    lists = Adjacency(np.empty(graph.n + 1, np.int32), np.empty(size, np.int32), np.empty(size, np.int32))
    twin, capacity = np.empty(size, np.int32), np.empty(size, np.int32)
    fill_slots(graph.tail, graph.head, lists, twin)
    for arc in range(size):
        capacity[arc] = graph.capacity[lists.edge[arc]]
    return Arcs(lists.start, lists.start[1:], lists.neighbour, twin, capacity, lists.edge)


@kernel
def singletons(n: int) -> Indices:
    """A union-find forest in which every vertex is alone."""
    parent = np.empty(n, np.int32)
    for v in range(n):
        parent[v] = v
    return parent


@kernel
def class_numbers(parent: Indices) -> tuple[int, Indices]:
    """How many classes a union-find forest has, and each vertex's, numbered in the order of their roots."""
    number = np.empty(len(parent), np.int32)
    count = 0
    for v in range(len(parent)):
        if parent[v] == v:
            number[v] = count
            count += 1
    for v in range(len(parent)):
        number[v] = number[find(parent, v)]
    return count, number


@kernel
def components(graph: Graph, used: Mask) -> tuple[int, Indices]:
    """How many components the used edges leave, and each vertex's."""
    parent = singletons(graph.n)
    for edge in range(len(used)):
        if used[edge]:
            union_under_lower(parent, graph.tail[edge], graph.head[edge])
    return class_numbers(parent)


@kernel
def quotient(graph: Graph, count: int, vertex_of: Indices, c: int) -> Graph:
    """Send each vertex to one of ``count`` new ones.

    Loops and edges without capacity go, and parallel edges become one, of capacity at most ``c``.
    """
    m = len(graph.tail)
    bound = np.zeros(count + 2, np.int32)  # a counting sort by lower end
    for edge in range(m):
        u, v = vertex_of[graph.tail[edge]], vertex_of[graph.head[edge]]
        if u != v and graph.capacity[edge] > 0:
            bound[min(u, v) + 2] += 1
    for u in range(count):
        bound[u + 2] += bound[u + 1]
    tail, head, capacity = np.empty(m, np.int32), np.empty(m, np.int32), np.empty(m, np.int32)
    for edge in range(m):
        u, v = vertex_of[graph.tail[edge]], vertex_of[graph.head[edge]]
        if u != v and graph.capacity[edge] > 0:
            slot = bound[min(u, v) + 1]
            head[slot], capacity[slot] = max(u, v), min(c, graph.capacity[edge])
            bound[min(u, v) + 1] = slot + 1
    latest = np.zeros(count, np.int32)  # 1 + the last new edge with this higher end
    size = 0
    for u in range(count):
        begin = size
        for slot in range(bound[u], bound[u + 1]):
            v = head[slot]
            if latest[v] > begin:
                capacity[latest[v] - 1] = min(c, capacity[latest[v] - 1] + capacity[slot])
            else:
                tail[size], head[size], capacity[size] = u, v, capacity[slot]
                size += 1
                latest[v] = size
    return Graph(count, tail[:size], head[:size], capacity[:size])


@kernel
def merge_classes(graph: Graph, parent: Indices, c: int) -> Contraction:
    """Make one vertex of each class of a union-find forest."""
    count, vertex_of = class_numbers(parent)
    return Contraction(quotient(graph, count, vertex_of, c), vertex_of)


def contract(graph: Graph, contracted: Mask, c: int) -> Contraction:
    """Contract the marked edges."""
    count, vertex_of = components(graph, contracted)
    return Contraction(quotient(graph, count, vertex_of, c), vertex_of)


@kernel
def image(contraction: Contraction, marked: Mask) -> Mask:
    """The vertices that the marked ones became."""
    result = np.zeros(contraction.graph.n, np.bool_)
    for v in range(len(marked)):
        if marked[v]:
            result[contraction.vertex_of[v]] = True
    return result


@kernel
def without_idle_components(graph: Graph, is_terminal: Mask, c: int) -> Contraction:
    """Shrink each component with one terminal to it, and merge those with none into the first terminal."""
    parent = singletons(graph.n)
    for edge in range(len(graph.tail)):
        if graph.capacity[edge]:
            union_under_lower(parent, graph.tail[edge], graph.head[edge])
    terminals, anchor = np.zeros(graph.n, np.int32), np.zeros(graph.n, np.int32)  # by component
    first = 0
    for v in range(graph.n - 1, -1, -1):
        if is_terminal[v]:
            terminals[find(parent, v)] += 1
            anchor[find(parent, v)] = first = v
    merged = singletons(graph.n)
    for v in range(graph.n):
        component = find(parent, v)
        if terminals[component] < 2:
            merged[v] = anchor[component] if terminals[component] else first
    return merge_classes(graph, merged, c)
