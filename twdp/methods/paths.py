"""Dijkstra's search in steps that its users combine, on integer or floating-point distances."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from _twdp_runtime.heap import heap_pop, heap_push
from _twdp_runtime.jit import borrowing, borrowing_inline

FAR = 1 << 62
"""More than any path costs."""
NO_ARC = -1
QUEUED, REACHED = range(2)


class Search(NamedTuple):
    distance: NDArray[Any]
    via: NDArray[np.int64]
    """The last arc or edge of the best path to each vertex."""
    keys: NDArray[Any]
    items: NDArray[np.int32]
    reached: NDArray[np.int64]
    sizes: NDArray[np.int64]
    """The sizes of the heap and of `reached`, the vertices of finite distance."""


def empty_search(n: int, offers: int, kind: DTypeLike) -> Search:
    via, reached = np.empty((2, n), np.int64)
    keys, items = np.empty(offers, kind), np.empty(offers, np.int32)
    return Search(np.full(n, FAR, kind), via, keys, items, reached, np.zeros(2, np.int64))


@borrowing_inline
def offer(search: Search, vertex: int, distance: float, via: int) -> None:
    if distance < search.distance[vertex]:
        if search.distance[vertex] == FAR:
            search.reached[search.sizes[REACHED]] = vertex
            search.sizes[REACHED] += 1
        search.distance[vertex], search.via[vertex] = distance, via
        search.sizes[QUEUED] = heap_push(search.keys, search.items, search.sizes[QUEUED], distance, vertex)


@borrowing_inline
def start_at(search: Search, vertex: int) -> None:
    offer(search, np.int64(vertex), np.int64(0), np.int64(NO_ARC))


@borrowing_inline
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
def reset(search: Search) -> None:
    for i in range(search.sizes[REACHED]):
        search.distance[search.reached[i]] = FAR
    search.sizes[QUEUED] = search.sizes[REACHED] = 0
