"""Decomposing a networkx graph."""

import math
from numbers import Integral, Real
from typing import TYPE_CHECKING

from decompositions.decomposition import TreeDecomposition, from_arrays
from decompositions.labels import numbered
from decompositions.reshaping.shape import compact
from decompositions.search import narrowest

if TYPE_CHECKING:
    import networkx as nx


def decompose(
    G: "nx.Graph", time_limit: float | None = None, exact: bool = False, seed: int = 0
) -> TreeDecomposition:
    """A narrow tree decomposition of an undirected graph or multigraph. No bag lies inside another.

    By default it is the best of a few greedy runs. With `time_limit` (seconds) a search goes on for that long
    or until the width is proved optimal. With `exact` it works towards a proof, and stops without one at the
    time limit, or if a part is too large for the exact methods.
    The result's `optimal` and `lower_bound` say what was proved.

    Examples:
        >>> import networkx as nx
        >>> td = decompose(nx.petersen_graph(), exact=True)
        >>> td.width, td.optimal
        (4, True)
    """
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) >= 0):
        raise ValueError(f"the time limit must be a number of seconds, at least 0, not {time_limit!r}")
    if not isinstance(seed, Integral):
        raise ValueError(f"the seed must be a whole number, not {seed!r}")
    if time_limit == math.inf:
        time_limit, exact = None, True
    labels, tail, head = numbered(G)
    found = narrowest(len(labels), tail, head, int(seed), time_limit, exact)
    return from_arrays(compact(found.bags), labels, found.lower_bound)
