"""Edge connectivity between pairs of vertices along a log of insertions and removals known in advance."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable
from typing import TYPE_CHECKING, Literal, TypeAlias, overload

import numpy as np
from numpy.typing import NDArray

from sparsifiers.convert import LARGEST_C, checked_c
from sparsifiers.queries.log import BadOperation, Operations, timeline_of
from sparsifiers.queries.replay import QUERY
from sparsifiers.queries.timeline import answer
from sparsifiers.queries.witness import Cut, cuts_of

if TYPE_CHECKING:
    import networkx as nx

Edges: TypeAlias = "nx.Graph | Iterable[tuple[Hashable, Hashable]] | NDArray[np.integer]"
Progress = Callable[[int, int], object]


class OperationError(ValueError):
    """An operation cannot be carried out. ``position`` counts from 0, and ``reason`` says why."""

    def __init__(self, position: int, reason: str) -> None:
        super().__init__(position, reason)
        self.position, self.reason = position, reason

    def __str__(self) -> str:
        return f"operation at position {self.position}: {self.reason}"


@overload
def offline_connectivity(
    operations: Operations,
    c: int,
    graph: Edges | None = ...,
    *,
    progress: Progress | None = ...,
    capacity: str | None = ...,
    witness: Literal[False] = ...,
) -> list[int]: ...
@overload
def offline_connectivity(
    operations: Operations,
    c: int,
    graph: Edges | None = ...,
    *,
    progress: Progress | None = ...,
    capacity: str | None = ...,
    witness: Literal[True],
) -> list[Cut]: ...
def offline_connectivity(
    operations: Operations,
    c: int,
    graph: Edges | None = None,
    *,
    progress: Progress | None = None,
    capacity: str | None = None,
    witness: bool = False,
) -> list[int] | list[Cut]:
    """For each query in a log, how many edge-disjoint paths join its two vertices at that moment, up to c.

    A query from a vertex to itself gives c, and a vertex not seen before is isolated. The method is that of
    Theorem 1.2 in Chalermsook et al., *Vertex Sparsification for Edge Connectivity*.

    Args:
        operations: Each is ``("add" | "remove" | "query", u, v)``. An addition or removal may have the edge's
            whole capacity as a fourth item. An edge is added with capacity 1 otherwise. A removal takes one
            whole edge, and needs the capacity only where parallel edges differ in it. An integer array of
            three or four columns serves too, with 0, 1 and 2 for the words, and −1 for no capacity.
        c: The most paths that are counted.
        graph: The edges at the start: a networkx graph, or pairs of vertices.
        progress: Is called with the operations done and their total, ten times a second and at the end.
        capacity: The attribute of the graph's edges that holds their capacities. By default each has 1.
        witness: Whether each answer is a `Cut`, with a pair ``(u, v)`` for each of its edges.

    Raises:
        OperationError: Before any work, for a malformed operation or the removal of an absent edge.

    Examples:
        >>> ring = [("a", "b"), ("b", "c"), ("c", "a")]
        >>> offline_connectivity([("query", "a", "b"), ("remove", "b", "c"), ("query", "a", "b")], 3, ring)
        [2, 1]
        >>> offline_connectivity([("add", "a", "d", 2), ("query", "a", "d")], 3, ring, witness=True)
        [Cut(value=2, edges=[('a', 'd')])]
    """
    c = checked_c(c, largest=math.inf)
    try:
        timeline, labels, initial = timeline_of(operations, c, graph, capacity)
    except BadOperation as error:
        raise OperationError(*error.args) from None
    reached = np.append(0, np.flatnonzero(timeline.kind == QUERY) + 1 - initial)
    total, tell = len(timeline.kind) - initial, progress or (lambda done, total: None)
    found, cuts, _ = answer(
        timeline, len(labels), lambda done: tell(int(reached[done]), total), with_cuts=witness
    )
    tell(total, total)
    values = found.tolist() if c <= LARGEST_C else [c if x == LARGEST_C else x for x in found.tolist()]
    if not witness:
        return values
    ends = ([labels[v] for v in column[cuts[:, 1]].tolist()] for column in (timeline.u, timeline.v))
    return cuts_of(values, c, cuts[:, 0].tolist(), zip(*ends, strict=True))
