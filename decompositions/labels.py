"""From networkx graphs to numbered vertices."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from decompositions.bags import Ints

if TYPE_CHECKING:
    import networkx as nx


class Numbered(NamedTuple):
    labels: Sequence[Hashable]
    tail: Ints
    head: Ints


def numbered(graph: "nx.Graph") -> Numbered:
    """Vertices in the graph's order, except that the labels 1 to n of a PACE file keep their numbers."""
    if not hasattr(graph, "is_directed"):
        raise TypeError(f"expected a networkx graph, not {type(graph).__name__}")
    if graph.is_directed():
        raise ValueError("directed graphs are not supported: pass graph.to_undirected()")
    labels = list(graph)
    if set(labels) == set(range(1, len(labels) + 1)):
        labels.sort()
    number = {label: v for v, label in enumerate(labels)}
    ends = np.fromiter((number[end] for edge in graph.edges() for end in edge), np.int32)
    return Numbered(labels, ends[0::2].copy(), ends[1::2].copy())
