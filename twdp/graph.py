"""The adjacency lists, union-find and binary heap that kernels share.

Python calls `adjacency` and passes the result on. The union-find and the heap are for kernels only.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparsifiers._jit import borrowing, borrowing_inline, borrowing_kernel


class Adjacency(NamedTuple):
    """Vertex `v` owns the slots `start[v]:start[v + 1]`, in the order of its edges' ids."""

    start: NDArray[np.int32]
    neighbour: NDArray[np.int32]
    edge: NDArray[np.int32]


@borrowing_kernel
def fill_adjacency(tail: NDArray[np.int32], head: NDArray[np.int32], lists: Adjacency) -> None:
    """Write into `lists`, of `n + 1`, `2m` and `2m` entries. For kernels that rebuild them in place."""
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
        neighbour[start[u]], edge[start[u]] = v, e
        start[v] -= 1
        neighbour[start[v]], edge[start[v]] = u, e


def adjacency(n: int, tail: NDArray[np.int32], head: NDArray[np.int32]) -> Adjacency:
    """Build the lists from Python, to pass to a kernel.

    >>> adjacency(3, np.array([0, 1], np.int32), np.array([1, 2], np.int32)).neighbour.tolist()
    [1, 0, 2, 1]
    """
    slots = 2 * len(tail)
    lists = Adjacency(np.empty(n + 1, np.int32), np.empty(slots, np.int32), np.empty(slots, np.int32))
    fill_adjacency(tail, head, lists)
    return lists


@borrowing_inline
def find(leader: NDArray[np.int32], vertex: int) -> int:
    """The representative of `vertex`'s set. `leader` starts as `arange(n)`."""
    current = np.int64(vertex)
    while leader[current] != current:
        leader[current] = leader[leader[current]]
        current = np.int64(leader[current])
    return current  # type: ignore[return-value]


@borrowing_inline
def union(leader: NDArray[np.int32], u: int, v: int) -> bool:
    """Merge two sets under the representative of `u`'s. Return whether they were apart."""
    kept, absorbed = find(leader, u), find(leader, v)
    leader[absorbed] = kept
    return kept != absorbed


@borrowing
def heap_push(keys: NDArray[np.generic], items: NDArray[np.int32], size: int, key: float, item: int) -> int:
    """Add to the min-heap in the first `size` entries, which must have room. Return the new size.

    There is no decrease-key: push again, and skip the stale entry when it comes up.
    """
    hole = size
    while hole > 0 and keys[(hole - 1) >> 1] > key:
        parent = (hole - 1) >> 1
        keys[hole], items[hole], hole = keys[parent], items[parent], parent
    keys[hole], items[hole] = key, item
    return size + 1


@borrowing
def heap_pop(keys: NDArray[np.generic], items: NDArray[np.int32], size: int) -> int:
    """Remove the least entry, which the caller has read at position 0. Return the new size."""
    size -= 1
    key, item, hole, child = keys[size], items[size], 0, 1
    while child < size:
        child += child + 1 < size and keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[hole], items[hole], hole, child = keys[child], items[child], child, 2 * child + 1
    keys[hole], items[hole] = key, item
    return size
