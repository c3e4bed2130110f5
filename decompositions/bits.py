"""Vertex sets as rows of 64-bit words."""

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.intrinsics import lowest_bit, popcount
from _twdp_runtime.jit import borrowing_inline
from decompositions.graph import Graph

Words = NDArray[np.int64]


def rows_of(n: int, row: NDArray[np.integer], vertex: NDArray[np.integer]) -> Words:
    """An n × n matrix with the given bits set."""
    rows = np.zeros((n, (n + 63) // 64), np.int64)
    np.bitwise_or.at(rows, (row, vertex >> 6), 1 << (vertex & 63).astype(np.int64))
    return rows


def neighbour_rows(graph: Graph) -> Words:
    return rows_of(graph.n, np.append(graph.tail, graph.head), np.append(graph.head, graph.tail))


def unpacked(vertices: Words) -> NDArray[np.uint8]:
    return np.unpackbits(vertices.view(np.uint8), bitorder="little")


@borrowing_inline
def size_of(vertices: Words) -> int:
    size = 0
    for w in range(len(vertices)):
        size += popcount(vertices[w])
    return size


@borrowing_inline
def within(inner: Words, outer: Words) -> bool:
    beyond = 0
    for w in range(len(inner)):
        beyond |= inner[w] & ~outer[w]
    return beyond == 0


@borrowing_inline
def unite(out: Words, first: Words, second: Words) -> None:
    for w in range(len(out)):
        out[w] = first[w] | second[w]


@borrowing_inline
def next_member(vertices: Words, after: int) -> int:
    """The least member above `after`, or −1."""
    v = after + 1
    mask = -1 << (v & 63)
    for w in range(v >> 6, len(vertices)):
        if vertices[w] & mask:
            return 64 * w + lowest_bit(vertices[w] & mask)
        mask = -1
    return -1
