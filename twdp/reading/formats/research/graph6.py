"""graph6 and sparse6, the formats of nauty. Vertices count from 0, and edges have no costs.

The readers of networkx make every vertex that a few bytes state before its number can be checked.
"""

import re

import numpy as np
from numpy.typing import NDArray

from twdp.reading.formats.lines import check_size
from twdp.reading.network import Network
from twdp.reading.source import Source

_GRAPH = re.compile(r"(?:>>(?:graph|sparse)6<<)?(:?)(~~[?-~]{6}|~[?-}][?-~]{2}|[?-}])([?-~]*+)")


def read_graph6(source: Source) -> Network:
    words = source.text.split()
    graphs = [_GRAPH.fullmatch(word) for word in words[:2] if word not in (">>graph6<<", ">>sparse6<<")]
    if not graphs or graphs[0] is None:
        raise source.error("this is neither graph6 nor sparse6")
    if len(words) > 1 and (len(graphs) > 1 or len(words) > 2):
        raise source.error(f"{len(words):,} graphs in graph6 or sparse6; give one of its lines at a time")
    is_sparse, size, body = graphs[0].groups()
    n = int(_numbers(_bits(size[(len(size) > 1) + (len(size) > 4) :])[None])[0])
    check_size(source, n)
    if not is_sparse and len(body) != (expected := (n * (n - 1) // 2 + 5) // 6):
        raise source.error(
            f"graph6 for {n:,} vertices has {expected:,} characters of edges, not {len(body):,}"
        )
    tail, head = (_sparse if is_sparse else _dense)(n, _bits(body))
    check_size(source, n, len(tail))
    return Network(source, range(n), tail.astype(np.int32), head.astype(np.int32), listed="once")


def _bits(text: str) -> NDArray[np.uint8]:
    return np.unpackbits(np.frombuffer(text.encode(), np.uint8)[:, None] - 63, axis=1)[:, 2:].ravel()


def _numbers(rows: NDArray[np.uint8]) -> NDArray[np.int64]:
    return rows @ (1 << np.arange(rows.shape[1] - 1, -1, -1))


def _dense(n: int, bits: NDArray[np.uint8]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The bits are the upper triangle of the adjacency matrix, column by column."""
    positions, starts = np.flatnonzero(bits[: n * (n - 1) // 2]), np.cumsum(np.arange(n))
    column = np.searchsorted(starts, positions, side="right")
    return positions - starts[column - 1], column


def _sparse(n: int, bits: NDArray[np.uint8]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """In each record, a bit steps the current vertex on, and a number jumps ahead or is a neighbour."""
    width = 1 + max(1, (n - 1).bit_length())
    records = bits[: len(bits) // width * width].reshape(-1, width)
    steps, other = np.cumsum(records[:, 0], dtype=np.int64), _numbers(records[:, 1:])
    current = steps + np.maximum.accumulate(np.append(0, other - steps))[:-1]
    is_edge = (other <= current) & (current < n)
    return other[is_edge], current[is_edge]
