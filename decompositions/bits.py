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
