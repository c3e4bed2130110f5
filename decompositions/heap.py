"""A binary min-heap of vertices whose keys can change."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from decompositions._jit import subroutine
from decompositions.bags import Ints


class Heap(NamedTuple):
    """The caller keeps the size."""

    key: NDArray[np.int64]
    vertex: Ints
    slot_of: Ints


def full_heap(n: int) -> Heap:
    """Every vertex, with the largest key."""
    return Heap(np.full(n, (1 << 63) - 1), np.arange(n, dtype=np.int32), np.arange(n, dtype=np.int32))


@subroutine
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
