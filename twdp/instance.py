"""A network-design instance as the user gave it."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from decompositions.bags import Bags


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """An undirected multigraph with edge costs and vertex demands."""

    labels: Sequence[Hashable]
    tail: NDArray[np.int32]
    head: NDArray[np.int32]
    units: NDArray[np.int64]
    """Edge `e` costs `units[e] / 10**decimals`. The absolute values sum to less than 2^62."""
    decimals: int
    demand: NDArray[np.int32]
    root: int | None
    """An index into `labels`. With None, a vertex of highest demand serves."""
    existing: NDArray[np.bool_]
    """Edges that are already built: free, and in every design."""
    decomposition: Bags | None = None
    name: str = ""
