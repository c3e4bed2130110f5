"""Binary min-heaps in arrays, for kernels."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.jit import borrowing, borrowing_inline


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


class Heap(NamedTuple):
    """A heap of vertices whose keys can change. The caller keeps the size."""

    key: NDArray[np.int64]
    vertex: NDArray[np.int32]
    slot_of: NDArray[np.int32]


def full_heap(n: int) -> Heap:
    """Every vertex, with the largest key."""
    return Heap(np.full(n, (1 << 63) - 1), np.arange(n, dtype=np.int32), np.arange(n, dtype=np.int32))


@borrowing_inline
def settle(heap: Heap, size: int, slot: int, v: int, key: int) -> None:
    """Overwrite `slot` with vertex `v`, and move it to where its key belongs."""
    keys, vertex, slot_of = heap
    while True:
        other = (slot - 1) >> 1
        if slot == 0 or keys[other] <= key:
            other = 2 * slot + 1
            if other + 1 < size:
                other += keys[other + 1] < keys[other]
            if other >= size or keys[other] >= key:
                break
        keys[slot] = keys[other]
        vertex[slot] = vertex[other]
        slot_of[vertex[other]] = slot
        slot = other
    keys[slot] = key
    vertex[slot] = v
    slot_of[v] = slot
