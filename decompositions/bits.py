"""Vertex sets as rows of 64-bit words."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from decompositions._jit import subroutine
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


@intrinsic
def _ctpop(_context: Any, _word: Any) -> Any:
    return types.int64(types.int64), lambda _context, builder, _signature, words: builder.ctpop(words[0])


@subroutine
def ones(word: int) -> int:
    return _ctpop(word)  # type: ignore[call-arg]


@subroutine
def lowest(word: int) -> int:
    """The index of the lowest set bit."""
    return _ctpop(~word & (word - 1))  # type: ignore[call-arg]


@subroutine
def size_of(vertices: Words) -> int:
    size = 0
    for w in range(len(vertices)):
        size += ones(vertices[w])
    return size


@subroutine
def within(inner: Words, outer: Words) -> bool:
    beyond = 0
    for w in range(len(inner)):
        beyond |= inner[w] & ~outer[w]
    return beyond == 0


@subroutine
def unite(out: Words, first: Words, second: Words) -> None:
    for w in range(len(out)):
        out[w] = first[w] | second[w]


@subroutine
def next_member(vertices: Words, after: int) -> int:
    """The least member above `after`, or −1."""
    v = after + 1
    mask = -1 << (v & 63)
    for w in range(v >> 6, len(vertices)):
        if vertices[w] & mask:
            return 64 * w + lowest(vertices[w] & mask)
        mask = -1
    return -1
