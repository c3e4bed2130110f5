"""Writing one's own dynamic program over a tree decomposition."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable
from functools import reduce
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from decompositions.build import decompose
from decompositions.decomposition import TreeDecomposition
from decompositions.reshaping.shape import children_first

if TYPE_CHECKING:
    import networkx as nx


class Step(NamedTuple):
    """One way to go on: the new state, what it adds to the cost, and what to record for the traceback."""

    state: Hashable
    cost: Any = 0
    choice: Any = None


class Solution(NamedTuple):
    """What `DynamicProgram.minimize` finds: the least total cost, and how it came about."""

    cost: Any
    choices: list[Any]
    """The choices of the steps taken, other than None."""


class _Row(NamedTuple):
    cost: Any
    choice: Any
    earlier: tuple["_Row", ...]


class _Table(NamedTuple):
    vertices: frozenset[Hashable]
    rows: dict[Hashable, _Row]


class DynamicProgram(ABC):
    """Subclass this, and yield from each operation every `Step` that it allows: none, to discard a state.

    A state is any hashable summary of a partial solution, as seen from the vertices in play. Of equal states
    only the cheapest is kept. Each edge is offered once and each vertex forgotten once, but a vertex may
    start in several branches: so charge for it in `forget`.
    """

    @abstractmethod
    def leaf(self, vertex: Any) -> Iterable[Step]:
        """The states of a vertex on its own."""

    @abstractmethod
    def edge(self, state: Any, u: Any, v: Any, data: dict[str, Any]) -> Iterable[Step]:
        """Add an edge between two vertices in play. `data` holds its attributes."""

    @abstractmethod
    def join(self, first: Any, second: Any, shared: frozenset[Any]) -> Iterable[Step]:
        """Combine the states of two parts, which have the vertices `shared` and no edge in common."""

    @abstractmethod
    def forget(self, state: Any, vertex: Any) -> Iterable[Step]:
        """Take out of play a vertex whose edges have all been added."""

    def key(self, state: Any, shared: frozenset[Any]) -> Hashable:
        """Only states with equal keys are offered to `join`. Override it to avoid trying all pairs."""
        return None

    def minimize(self, graph: "nx.Graph", decomposition: TreeDecomposition | None = None) -> Solution | None:
        """The cheapest way through all edges and vertices, or None if there is none."""
        decomposition = decompose(graph) if decomposition is None else decomposition
        decomposition.validate(graph)
        bags, parent = [*decomposition.bags, frozenset()], decomposition.parent
        position = {vertex: index for index, vertex in enumerate(graph)}
        waiting: dict[int, list[_Table]] = {}
        forgotten: set[Hashable] = set()
        for node in children_first(np.array(parent, np.int32)).tolist():
            tables = waiting.pop(node, [])
            for vertex in sorted(bags[node] - bags[parent[node]], key=position.__getitem__):
                edges = [edge for edge in graph.edges(vertex, data=True) if edge[1] not in forgotten]
                tables = [self._eliminated(tables, vertex, edges)]
                forgotten.add(vertex)
            if tables:
                waiting.setdefault(parent[node], []).append(reduce(self._joined, tables))
        if not waiting:
            return Solution(0, [])
        best = min(waiting[-1][0].rows.values(), key=lambda row: row.cost, default=None)
        return None if best is None else Solution(best.cost, _traceback(best))

    def _eliminated(
        self, tables: list[_Table], vertex: Hashable, edges: list[tuple[Any, Any, Any]]
    ) -> _Table:
        table = self._with(reduce(self._joined, tables) if tables else None, vertex)
        for u, v, data in edges:
            table = _mapped(self._with(table, v), self.edge, u, v, data)
        return _Table(table.vertices - {vertex}, _mapped(table, self.forget, vertex).rows)

    def _with(self, table: _Table | None, vertex: Hashable) -> _Table:
        if table is not None and vertex in table.vertices:
            return table
        leaf = _Table(frozenset([vertex]), {})
        _offer(leaf, self.leaf(vertex), ())
        return leaf if table is None else self._joined(table, leaf)

    def _joined(self, first: _Table, second: _Table) -> _Table:
        shared, table = first.vertices & second.vertices, _Table(first.vertices | second.vertices, {})
        by_key: dict[Hashable, list[Hashable]] = {}
        for state in second.rows:
            by_key.setdefault(self.key(state, shared), []).append(state)
        for state, row in first.rows.items():
            for other in by_key.get(self.key(state, shared), ()):
                _offer(table, self.join(state, other, shared), (row, second.rows[other]))
        return table


def _mapped(table: _Table, operation: Callable[..., Iterable[Step]], *arguments: Any) -> _Table:
    result = _Table(table.vertices, {})
    for state, row in table.rows.items():
        _offer(result, operation(state, *arguments), (row,))
    return result


def _offer(table: _Table, steps: Iterable[Step], earlier: tuple[_Row, ...]) -> None:
    so_far = sum(row.cost for row in earlier)
    for state, cost, choice in steps:
        if state not in table.rows or so_far + cost < table.rows[state].cost:
            table.rows[state] = _Row(so_far + cost, choice, earlier)


def _traceback(row: _Row) -> list[Any]:
    rows = [row]
    for reached in rows:
        rows += reached.earlier
    return [reached.choice for reached in reversed(rows) if reached.choice is not None]
