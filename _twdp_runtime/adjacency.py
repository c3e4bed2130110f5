"""Adjacency lists in flat arrays. Python builds them, and passes them to kernels."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.jit import borrowing_inline, borrowing_kernel

Ints = NDArray[np.int32]


class Adjacency(NamedTuple):
    """Vertex `v` owns the slots `start[v]:start[v + 1]`, in the order of its edges' ids."""

    start: Ints
    neighbour: Ints
    edge: Ints


@borrowing_inline
def fill_slots(tail: Ints, head: Ints, lists: Adjacency, twin: Ints | None) -> None:
    """Write `lists`, of `n + 1`, `2m` and `2m` entries, and each slot's opposite into `twin`."""
    start, neighbour, edge = lists
    for vertex in range(len(start)):
        start[vertex] = 0
    for e in range(len(tail)):
        start[tail[e]] += 1
        start[head[e]] += 1
    for vertex in range(1, len(start)):
        start[vertex] += start[vertex - 1]
    for e in range(len(tail) - 1, -1, -1):
        u, v = tail[e], head[e]
        start[u] -= 1
        forward = start[u]
        start[v] -= 1
        backward = start[v]
        neighbour[forward], edge[forward], neighbour[backward], edge[backward] = v, e, u, e
        if twin is not None:
            twin[forward], twin[backward] = backward, forward


@borrowing_kernel
def fill_adjacency(tail: Ints, head: Ints, lists: Adjacency) -> None:
    fill_slots(tail, head, lists, None)


def adjacency(n: int, tail: Ints, head: Ints) -> Adjacency:
    """Build the lists from Python, to pass to a kernel.

    >>> adjacency(3, np.array([0, 1], np.int32), np.array([1, 2], np.int32)).neighbour.tolist()
    [1, 0, 2, 1]
    """
    slots = 2 * len(tail)
    lists = Adjacency(np.empty(n + 1, np.int32), np.empty(slots, np.int32), np.empty(slots, np.int32))
    fill_adjacency(tail, head, lists)
    return lists


def breadth_first(arcs: Adjacency, source: int) -> tuple[Ints, Ints]:
    """The vertices by distance from `source`, and their distances. Other components follow, from n up."""
    queue, distance = np.empty(len(arcs.start) - 1, np.int32), np.full(len(arcs.start) - 1, -1, np.int32)
    _visit(arcs, int(source), queue, distance)
    return queue, distance


@borrowing_kernel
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
            v = arcs.neighbour[arc]
            if distance[v] < 0:
                queue[end], distance[v] = v, distance[queue[i]] + 1
                end += 1
