"""From the operations that callers pass to a timeline, with the checks on them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.jit import kernel
from sparsifiers.convert import LARGEST_C, capped_capacity, check_undirected, checked_c
from sparsifiers.graph import Indices, indices
from sparsifiers.queries.replay import ADD, QUERY, REMOVE, Timeline

Operations = Iterable[Sequence[Any]] | NDArray[np.integer]
Numbers = dict[Hashable, int]
Rows = NDArray[np.int64]
"""Of an operation's code, the numbers of two vertices, and a capacity."""

UNSTATED, _INFINITE = -1, 2**62
_CODES = {"add": ADD, "remove": REMOVE, "query": QUERY, ADD: ADD, REMOVE: REMOVE, QUERY: QUERY}


class BadOperation(Exception):
    """Its arguments are the position of an operation, and the reason why it cannot be carried out."""


def _is_integer_array(rows: object) -> bool:
    return isinstance(rows, np.ndarray) and rows.dtype.kind in "iu"


def _numbered(labels: NDArray[np.integer], number: Numbers) -> Indices:
    if labels.size and labels.min() >= 0 and labels.max() < labels.size:  # A table saves sorting.
        position = labels.astype(np.intp)
        used = np.bincount(position.ravel()) > 0
        distinct, position = np.flatnonzero(used), (np.cumsum(used) - 1)[position]
    else:
        distinct, position = np.unique(labels, return_inverse=True)
    numbers = indices([number.setdefault(label, len(number)) for label in distinct.tolist()])
    return numbers[position].reshape(labels.shape)


def _rows(kind: Any, ends: Indices, capacity: Any) -> Rows:
    rows = np.empty((4, len(ends)), np.int64)
    rows[0], rows[1:3], rows[3] = kind, ends.T, capacity
    return rows.T


def _initial_rows(graph: Any, capacity: str | None, number: Numbers) -> Rows:
    capacities: Any = 1
    if hasattr(graph, "is_directed"):
        check_undirected(graph)
        if capacity is not None:
            capacities = [
                capped_capacity(x, _INFINITE, u, v) for u, v, x in graph.edges(data=capacity, default=1)
            ]
        graph = graph.edges()
    elif capacity is not None:
        raise ValueError("capacity names an attribute of edges, so graph must be a networkx graph")
    if isinstance(graph, np.ndarray) and graph.size and (graph.ndim != 2 or graph.shape[1] != 2):
        raise ValueError(f"an array of edges must have shape (m, 2), not {graph.shape}")
    if _is_integer_array(graph):
        return _rows(ADD, _numbered(graph.reshape(-1, 2), number), 1)
    try:
        ends = [number.setdefault(label, len(number)) for u, v in graph for label in (u, v)]
    except (TypeError, ValueError) as error:
        raise ValueError(f"graph must be a networkx graph or pairs of vertices: {error}") from None
    return _rows(ADD, indices(ends).reshape(-1, 2), capacities)


def _unknown_kind(position: int, kind: object) -> BadOperation:
    return BadOperation(position, f"unknown operation {kind!r}: expected add (0), remove (1) or query (2)")


def _capacity(position: int, code: int, u: Hashable, v: Hashable, value: Any) -> int:
    if code == QUERY:
        raise BadOperation(position, "a query takes no capacity")
    try:
        return capped_capacity(value, _INFINITE, u, v)
    except ValueError as error:
        raise BadOperation(position, str(error)) from None


def _rows_of_array(operations: NDArray[np.integer], number: Numbers) -> Rows:
    if not operations.size:
        operations = operations.reshape(0, 3)
    if operations.ndim != 2 or operations.shape[1] not in (3, 4):
        shape = operations.shape
        raise ValueError(f"an array of operations must have shape (count, 3) or (count, 4), not {shape}")
    kind, capacity = operations[:, 0], np.full(len(operations), UNSTATED)
    for position in np.flatnonzero((kind < ADD) | (kind > QUERY))[:1].tolist():
        raise _unknown_kind(position, int(kind[position]))
    if operations.shape[1] == 4:
        given = operations[:, 3]
        for position in np.flatnonzero((kind != QUERY) & (given < UNSTATED))[:1].tolist():
            _capacity(position, *operations[position].tolist())
        capacity = np.where(given > _INFINITE, _INFINITE, given.astype(np.int64))
    return _rows(kind, _numbered(operations[:, 1:3], number), capacity)


def _rows_of_tuples(operations: Iterable[Any], number: Numbers) -> Rows:
    flat: list[int] = []
    for position, operation in enumerate(operations):
        try:
            kind, u, v, *rest = operation
            (capacity,) = rest or (None,)
            code = _CODES.get(kind)
            ends = number.setdefault(u, len(number)), number.setdefault(v, len(number))
        except (TypeError, ValueError):
            reason = f"expected (operation, vertex, vertex) and at most a capacity, not {operation!r}"
            raise BadOperation(position, reason) from None
        if code is None:
            raise _unknown_kind(position, kind)
        flat += code, *ends, UNSTATED if capacity is None else _capacity(position, code, u, v, capacity)
    return np.array(flat, np.int64).reshape(-1, 4)


def _state_capacities(kind: Indices, pair: Rows, capacity: Rows) -> None:
    """Give each removal without a capacity that of the edges between its ends, if they agree."""
    present: defaultdict[int, Counter[int]] = defaultdict(Counter)
    times = np.flatnonzero(np.isin(pair, pair[(kind == REMOVE) & (capacity == UNSTATED)]) & (kind != QUERY))
    for time, code, ends, amount in zip(
        *(x.tolist() for x in (times, kind[times], pair[times], capacity[times])), strict=True
    ):
        copies = present[ends]
        if amount == UNSTATED and len(copies) == 1:
            capacity[time] = amount = next(iter(copies))
        copies[amount] += 1 if code == ADD else -1
        if copies[amount] <= 0:
            del copies[amount]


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


def _stable_order(keys: Rows) -> NDArray[np.intp]:
    """Sorting values is several times as fast as sorting indices, so those ride in the low bits."""
    bits = len(keys).bit_length()
    if int(keys.max(initial=0)).bit_length() + bits > 63:
        return np.argsort(keys, kind="stable")
    return np.sort(keys << bits | np.arange(len(keys))) & (1 << bits) - 1


class _Log(NamedTuple):
    timeline: Timeline
    labels: list[Hashable]
    initial: int
    """How many of the operations add the graph's edges."""


def _missing_edge(rows: Rows, time: int, labels: list[Hashable]) -> str:
    """Why the removal at this time, the first to fail, matches no edge."""
    (_, u, v, capacity), (kind, tail, head, _) = rows[time].tolist(), rows[:time].T
    kinds = kind[(tail == u) & (head == v) | (tail == v) & (head == u)]
    between = f"between {labels[u]!r} and {labels[v]!r}"
    if np.count_nonzero(kinds == ADD) == np.count_nonzero(kinds == REMOVE):
        return f"there is no edge {between} to remove"
    if capacity == UNSTATED:
        return f"the edges {between} differ in capacity: give that of the one to remove"
    return f"there is no edge of capacity {capacity} {between} to remove"


def timeline_of(operations: Operations, c: int, graph: Any = None, capacity: str | None = None) -> _Log:
    """The graph's edges and then the operations."""
    number: Numbers = {}
    initial = _initial_rows(() if graph is None else graph, capacity, number)
    read: Callable[[Any, Numbers], Rows] = (
        _rows_of_array if _is_integer_array(operations) else _rows_of_tuples
    )
    rows = np.hstack([initial.T, read(operations, number).T]).T
    (kind, u, v), amount = map(indices, rows.T[:3]), rows[:, 3]
    pair = np.minimum(u, v).astype(np.int64) * len(number) + np.maximum(u, v)
    amount[(kind == QUERY) | (kind == ADD) & (amount == UNSTATED)] = 1
    if ((amount == 1) | (amount == UNSTATED)).all():
        amount[:], by_edge = 1, _stable_order(pair)
    else:
        if c > LARGEST_C and amount[kind == ADD].sum(dtype=float) >= LARGEST_C:
            checked_c(c)
        _state_capacities(kind, pair, amount)
        by_edge = np.lexsort((amount, pair))
        pair[by_edge] = np.cumsum(np.diff([pair[by_edge], amount[by_edge]], prepend=0).any(axis=0))
    partner, c = np.full(len(kind), len(kind), np.int32), min(c, LARGEST_C)
    absent = _match_removals(kind, pair, indices(by_edge), partner)
    if absent < len(kind):
        raise BadOperation(absent - len(initial), _missing_edge(rows, absent, list(number)))
    capped = indices(np.where(kind == QUERY, c, np.minimum(amount, c)))
    return _Log(Timeline(kind, u, v, capped, partner), list(number), len(initial))
