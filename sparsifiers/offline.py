"""Edge connectivity between pairs of vertices along a log of insertions and removals known in advance."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.jit import kernel
from sparsifiers.convert import LARGEST_C, check_undirected, checked_c
from sparsifiers.graph import Indices, indices
from sparsifiers.queries.timeline import ADD, QUERY, REMOVE, Timeline, answer

if TYPE_CHECKING:
    import networkx as nx

Operations = Iterable[Sequence[Any]] | NDArray[np.integer]
Numbers = dict[Hashable, int]

_CODES = {"add": ADD, "remove": REMOVE, "query": QUERY, ADD: ADD, REMOVE: REMOVE, QUERY: QUERY}


class OperationError(ValueError):
    """An operation cannot be carried out. ``position`` counts from 0, and ``reason`` says why."""

    def __init__(self, position: int, reason: str) -> None:
        super().__init__(position, reason)
        self.position, self.reason = position, reason

    def __str__(self) -> str:
        return f"operation at position {self.position}: {self.reason}"


def _is_integer_array(rows: object) -> bool:
    return isinstance(rows, np.ndarray) and rows.dtype.kind in "iu"


def _numbered(labels: NDArray[np.integer], number: Numbers) -> Indices:
    distinct, position = np.unique(labels, return_inverse=True)
    numbers = indices([number.setdefault(label, len(number)) for label in distinct.tolist()])
    return numbers[position].reshape(labels.shape)


def _initial_edges(graph: Any, number: Numbers) -> Indices:
    """One row for each edge, with the numbers of its ends."""
    if isinstance(graph, np.ndarray) and graph.size and (graph.ndim != 2 or graph.shape[1] != 2):
        raise ValueError(f"an array of edges must have shape (m, 2), not {graph.shape}")
    if _is_integer_array(graph):
        return _numbered(graph.reshape(-1, 2), number)
    if hasattr(graph, "is_directed"):
        check_undirected(graph)
        graph = graph.edges()
    try:
        ends = [number.setdefault(label, len(number)) for u, v in graph for label in (u, v)]
    except (TypeError, ValueError) as error:
        raise ValueError(f"graph must be a networkx graph or pairs of vertices: {error}") from None
    return indices(ends).reshape(-1, 2)


def _unknown_kind(position: int, kind: object) -> OperationError:
    return OperationError(position, f"unknown operation {kind!r}: expected add (0), remove (1) or query (2)")


def _rows_of_array(operations: NDArray[np.integer], number: Numbers) -> Indices:
    if operations.size and (operations.ndim != 2 or operations.shape[1] != 3):
        raise ValueError(f"an array of operations must have shape (count, 3), not {operations.shape}")
    operations = operations.reshape(-1, 3)
    kind = operations[:, 0]
    unknown = np.flatnonzero((kind < ADD) | (kind > QUERY))
    if len(unknown):
        raise _unknown_kind(int(unknown[0]), int(kind[unknown[0]]))
    return np.column_stack([indices(kind), _numbered(operations[:, 1:], number)])


def _rows_of_tuples(operations: Iterable[Any], number: Numbers) -> Indices:
    flat: list[int] = []
    for position, operation in enumerate(operations):
        try:
            kind, u, v = operation
            code = _CODES.get(kind)
            ends = number.setdefault(u, len(number)), number.setdefault(v, len(number))
        except (TypeError, ValueError):
            raise OperationError(
                position, f"expected (operation, vertex, vertex), not {operation!r}"
            ) from None
        if code is None:
            raise _unknown_kind(position, kind)
        flat += code, *ends
    return indices(flat).reshape(-1, 3)


@kernel
def _match_removals(kind: Indices, pair: NDArray[np.int64], by_pair: Indices, partner: Indices) -> int:
    """Match each removal with the latest copy of its edge. Return the first with none, or the length."""
    copies, count, absent = np.empty(len(kind), np.int32), 0, len(kind)
    for i, time in enumerate(by_pair):
        if i and pair[time] != pair[by_pair[i - 1]]:
            count = 0
        if kind[time] == ADD:
            copies[count] = time
            count += 1
        elif kind[time] == REMOVE and count:
            count -= 1
            partner[time], partner[copies[count]] = copies[count], time
        elif kind[time] == REMOVE:
            absent = min(absent, time)
    return absent


def timeline_of(operations: Operations, c: int, graph: Any = None) -> tuple[Timeline, int, int]:
    """The graph's edges and then the operations, with the numbers of vertices and of initial edges."""
    number: Numbers = {}
    edges = _initial_edges(() if graph is None else graph, number)
    read: Callable[[Any, Numbers], Indices] = (
        _rows_of_array if _is_integer_array(operations) else _rows_of_tuples
    )
    rows = np.vstack([np.insert(edges, 0, ADD, axis=1), read(operations, number)])
    kind, u, v = (indices(column) for column in rows.T)
    pair = np.minimum(u, v).astype(np.int64) * len(number) + np.maximum(u, v)
    partner = np.full(len(kind), len(kind), np.int32)
    absent = _match_removals(kind, pair, indices(np.argsort(pair, kind="stable")), partner)
    if absent < len(kind):
        labels = list(number)
        reason = f"there is no edge between {labels[u[absent]]!r} and {labels[v[absent]]!r} to remove"
        raise OperationError(absent - len(edges), reason)
    return Timeline(kind, u, v, indices(np.where(kind == QUERY, c, 1)), partner), len(number), len(edges)


def offline_connectivity(
    operations: Operations,
    c: int,
    graph: nx.Graph | Iterable[tuple[Hashable, Hashable]] | NDArray[np.integer] | None = None,
    *,
    progress: Callable[[int, int], object] | None = None,
) -> list[int]:
    """For each query in a log, how many edge-disjoint paths join its two vertices at that moment, up to c.

    An operation is ``("add" | "remove" | "query", u, v)``. An integer array of shape (count, 3) serves too,
    with 0, 1 and 2 for the three words. ``graph`` holds the edges at the start: a networkx graph, whose
    attributes are ignored, or pairs of vertices. Parallel edges count, and a removal takes one copy. A query
    from a vertex to itself gives c, and a vertex not seen before is isolated.

    ``progress(done, total)`` is called with numbers of operations, ten times a second and at the end.

    Raises `OperationError`, before any work, for a malformed operation or the removal of an absent edge.
    The method is that of Theorem 1.2 in Chalermsook et al., *Vertex Sparsification for Edge Connectivity*.

    Examples:
        >>> ring = [("a", "b"), ("b", "c"), ("c", "a")]
        >>> offline_connectivity([("query", "a", "b"), ("remove", "b", "c"), ("query", "a", "b")], 3, ring)
        [2, 1]
    """
    c = checked_c(c, largest=math.inf)
    timeline, n, initial = timeline_of(operations, min(c, LARGEST_C), graph)
    total = len(timeline.kind) - initial
    tell = progress or (lambda done, total: None)
    values = answer(timeline, n, lambda time: tell(max(0, time - initial), total)).values.tolist()
    tell(total, total)
    return values if c <= LARGEST_C else [c if value == LARGEST_C else value for value in values]
