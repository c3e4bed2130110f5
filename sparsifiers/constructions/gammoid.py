"""A piece with b boundary edges needs O(b³) edges, by representative sets (Kratsch and Wahlström).

Give each edge a random combination of the vectors of the edges next to it, and each boundary edge a basis
vector. This represents the gammoid of the line graph: edges have independent vectors if edge-disjoint paths
lead to them from the boundary. Let y(e) be a second such combination, and z(e) a random vector of length b/2.

Suppose that e lies in every minimum cut C between boundary edges A and B. Modulo the vectors of C and B, y
vanishes beyond the cut but not at e; likewise from the other side; and modulo z(C − e), z vanishes on the
rest of the cut but not at e. So z(e) ⊗ y(e) ⊗ y(e) is outside the span of the other edges' products. An edge
whose product is inside it can be contracted, after which the vectors are drawn again.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.jit import inline, kernel
from sparsifiers.cuts.subgraphs import marked
from sparsifiers.graph import Graph, Mask, components

Matrix = NDArray[np.int64]

PRIME = 2**61 - 1


def _times(a: Any, b: Any) -> Any:
    """The product modulo the prime, of numbers or arrays, by halves so that nothing exceeds 63 bits."""
    a_high, a_low, b_high, b_low = a >> 31, a & (2**31 - 1), b >> 31, b & (2**31 - 1)
    middle = a_high * b_low + a_low * b_high
    return (2 * a_high * b_high + (middle >> 30) + ((middle & (2**30 - 1)) << 31) + a_low * b_low) % PRIME


_scalar_times = inline(_times)


@inline
def _inverse(a: int) -> int:
    result = a
    for bit in range(59, -1, -1):  # the exponent PRIME − 2 has every bit but bit 1
        result = _scalar_times(result, result)
        if bit != 1:
            result = _scalar_times(result, a)
    return result


@kernel
def eliminate(matrix: Matrix) -> int:
    """Turn leading columns into those of the identity by row operations, up to the first dependent one.

    Return how many there are before it.
    """
    rows, columns = matrix.shape
    for j in range(min(rows, columns)):
        pivot = j
        while pivot < rows and matrix[pivot, j] == 0:
            pivot += 1
        if pivot == rows:
            return j
        scale = _inverse(matrix[pivot, j])
        for column in range(j, columns):
            entry = _scalar_times(matrix[pivot, column], scale)
            matrix[pivot, column] = matrix[j, column]
            matrix[j, column] = entry
        for row in range(rows):
            factor = matrix[row, j]
            if row != j and factor:
                for column in range(j, columns):
                    matrix[row, column] = (
                        matrix[row, column] - _scalar_times(factor, matrix[j, column])
                    ) % PRIME
    return min(rows, columns)


def _products(tail: NDArray[np.int32], head: NDArray[np.int32], b: int, rng: np.random.Generator) -> Matrix:
    """One column for each unit edge but the last b, which are the boundary edges, given as loops."""
    m = len(tail) - b
    adjacent = np.any([u[:m, None] == v for u in (tail, head) for v in (tail, head)], axis=0)
    while True:
        # With x the vectors of the edges, the unknowns solve x = mix · x + boundary terms.
        system = adjacent * rng.integers(1, PRIME, adjacent.shape)
        if eliminate(system) == m:
            break
    vectors = np.concatenate([system[:, m:], np.eye(b, dtype=np.int64)])
    y = np.zeros((m, b), np.int64)
    for mix, vector in zip((adjacent * rng.integers(1, PRIME, adjacent.shape)).T, vectors, strict=True):
        y = (y + _times(mix[:, None], vector)) % PRIME
    first, second = np.triu_indices(b)
    squares = _times(y[:, first], y[:, second]).T
    return np.ascontiguousarray(_times(rng.integers(PRIME, size=(b // 2, 1, m)), squares).reshape(-1, m))


def representative_edges(graph: Graph, boundary: NDArray[np.int64], rng: np.random.Generator) -> Mask:
    """At most ⌊b/2⌋·b·(b + 1)/2 unit edges that hold a minimum cut for each split of the b boundary edges.

    `boundary` counts those at each vertex.
    """
    kept, entries = ~marked(len(graph.tail), []), np.repeat(np.arange(graph.n), boundary)
    while True:
        _, vertex_of = components(graph, ~kept)
        kept &= vertex_of[graph.tail] != vertex_of[graph.head]
        units = np.repeat(np.flatnonzero(kept), graph.capacity[kept])
        if len(units) == 0:
            return kept
        tail, head = (vertex_of[np.append(ends[units], entries)] for ends in (graph.tail, graph.head))
        independent = eliminate(_products(tail, head, len(entries), rng))
        if independent == len(units):
            return kept
        kept[units[independent]] = False
