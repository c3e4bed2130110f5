"""The array form of a rooted tree decomposition, on vertices 0 .. n − 1."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Bags(NamedTuple):
    """Node `t` holds `members[start[t] : start[t + 1]]`. `parent` is −1 at the one root."""

    parent: NDArray[np.int32]
    start: NDArray[np.int64]
    members: NDArray[np.int32]

    @property
    def width(self) -> int:
        return int(np.diff(self.start).max(initial=0)) - 1
