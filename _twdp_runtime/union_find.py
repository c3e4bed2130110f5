"""Disjoint sets in an array, for kernels."""

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.jit import borrowing_inline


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


@borrowing_inline
def union_under_lower(leader: NDArray[np.int32], u: int, v: int) -> None:
    """Merge two sets, so that each set's representative stays its lowest member."""
    u, v = find(leader, u), find(leader, v)
    leader[max(u, v)] = min(u, v)
