"""The arcs of a Steiner problem, and Dijkstra's search in steps that its users combine."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparsifiers._jit import borrowing, borrowing_inline, borrowing_kernel
from twdp.graph import adjacency, heap_pop, heap_push
from twdp.problem import Problem

FAR = 1 << 62
"""More than any path costs."""
NO_ARC = -1
QUEUED, REACHED = range(2)


class Graph(NamedTuple):
    """Edge `e` is the arcs `2e` and `2e + 1`. Those out of `v` are `arcs[start[v] : start[v + 1]]`."""

    start: NDArray[np.int64]
    arcs: NDArray[np.int64]
    target: NDArray[np.int64]
    length: NDArray[np.int64]
    terminal: NDArray[np.bool_]


class Search(NamedTuple):
    distance: NDArray[np.int64]
    via: NDArray[np.int64]
    """The last arc of the best path to each vertex."""
    keys: NDArray[np.int64]
    items: NDArray[np.int32]
    reached: NDArray[np.int64]
    sizes: NDArray[np.int64]
    """The sizes of the heap and of `reached`, the vertices of finite distance."""


def graph_of(problem: Problem) -> Graph:
    start, _, edge = adjacency(problem.n, problem.tail, problem.head)
    backwards = problem.tail[edge] != np.repeat(np.arange(problem.n), np.diff(start))
    target = np.column_stack([problem.head, problem.tail]).ravel().astype(np.int64)
    arcs = 2 * edge.astype(np.int64) + backwards
    return Graph(start.astype(np.int64), arcs, target, np.repeat(problem.cost, 2), problem.demand > 0)


def reverse(values: NDArray[Any]) -> NDArray[Any]:
    """Give each arc the value of its opposite."""
    return values.reshape(-1, 2)[:, ::-1].ravel()


@borrowing_inline
def slots_of(graph: Graph, vertex: int) -> range:
    """Where the arcs out of `vertex` are in `arcs`."""
    return range(graph.start[vertex], graph.start[vertex + 1])


@borrowing_inline
def degree_of(graph: Graph, vertex: int) -> int:
    return graph.start[vertex + 1] - graph.start[vertex]


def new_search(graph: Graph) -> Search:
    """A search whose heap has room for three offers for each vertex and each arc."""
    n, room = len(graph.terminal), 3 * (len(graph.terminal) + len(graph.target))
    keys, items = np.empty(room, np.int64), np.empty(room, np.int32)
    return Search(
        np.full(n, FAR), np.empty(n, np.int64), keys, items, np.empty(n, np.int64), np.zeros(2, np.int64)
    )


@borrowing_inline
def offer(search: Search, vertex: int, distance: int, via: int) -> None:
    if distance < search.distance[vertex]:
        if search.distance[vertex] == FAR:
            search.reached[search.sizes[REACHED]] = vertex
            search.sizes[REACHED] += 1
        search.distance[vertex], search.via[vertex] = distance, via
        search.sizes[QUEUED] = heap_push(search.keys, search.items, search.sizes[QUEUED], distance, vertex)


@borrowing_inline
def start_at(search: Search, vertex: int) -> None:
    offer(search, np.int64(vertex), np.int64(0), np.int64(NO_ARC))


@borrowing
def take_nearest(search: Search) -> int:
    """Close the nearest open vertex and return it, or −1 if none is open."""
    while search.sizes[QUEUED]:
        distance, vertex = search.keys[0], search.items[0]
        search.sizes[QUEUED] = heap_pop(search.keys, search.items, search.sizes[QUEUED])
        if distance == search.distance[vertex]:
            return vertex
    return -1


@borrowing
def drop_stale(search: Search) -> None:
    """Make room in the heap, for searches that open vertices again."""
    size = np.int64(0)
    for i in range(search.sizes[QUEUED]):
        if search.keys[i] == search.distance[search.items[i]]:
            size = heap_push(search.keys, search.items, size, search.keys[i], np.int64(search.items[i]))
    search.sizes[QUEUED] = size


@borrowing
def settle(graph: Graph, search: Search, radius: int) -> int:
    """Take the nearest open vertex and follow its arcs up to `radius`. Returns −1 if none is open."""
    vertex = take_nearest(search)
    if vertex < 0:
        return vertex
    for slot in slots_of(graph, vertex):
        arc = graph.arcs[slot]
        distance = search.distance[vertex] + graph.length[arc]
        if distance <= radius:
            offer(search, graph.target[arc], distance, arc)
    return vertex


@borrowing
def reset(search: Search) -> None:
    for i in range(search.sizes[REACHED]):
        search.distance[search.reached[i]] = FAR
    search.sizes[QUEUED] = search.sizes[REACHED] = 0


def distances_from(graph: Graph, sources: NDArray[np.int64]) -> NDArray[np.int64]:
    search = new_search(graph)
    _settle_all(graph, search, sources)
    return search.distance


@borrowing_kernel
def _settle_all(graph: Graph, search: Search, sources: NDArray[np.int64]) -> None:
    for source in sources:
        start_at(search, source)
    while settle(graph, search, np.int64(FAR)) >= 0:
        pass
