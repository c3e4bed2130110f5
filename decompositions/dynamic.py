"""Writing one's own dynamic program over a tree decomposition."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from functools import reduce
from itertools import product
from math import prod
from operator import add, iadd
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


class _Algebra(NamedTuple):
    """What a table keeps for each state about all the ways to reach it."""

    empty: Any
    """The value of the one way that has no steps."""
    extended: Callable[[tuple[Any, ...], Any, Any], Any]
    """From the values of up to two earlier states, and a step's cost and choice."""
    either: Callable[[Any, Any], Any]
    """From two values for one state. It may use up the first."""


def _cheapest_extended(earlier: tuple[_Row, ...], cost: Any, choice: Any) -> _Row:
    return _Row(sum(row.cost for row in earlier) + cost, choice, earlier)


def _counts_extended(earlier: tuple[Counter[Any], ...], cost: Any, _: Any) -> Counter[Any]:
    counts = Counter({cost: 1})
    for factor in earlier:
        terms, counts = product(counts.items(), factor.items()), Counter()
        for (one, ways), (other, other_ways) in terms:
            counts[one + other] += ways * other_ways
    return counts


_CHEAPEST = _Algebra(_Row(0, None, ()), _cheapest_extended, lambda a, b: b if b.cost < a.cost else a)
_COUNT = _Algebra(1, lambda earlier, *_: prod(earlier), add)
_COUNT_BY_COST = _Algebra({0: 1}, _counts_extended, iadd)


class _Table(NamedTuple):
    vertices: frozenset[Hashable]
    rows: dict[Hashable, Any]


class DynamicProgram(ABC):
    """Subclass this, and yield from each operation every `Step` that it allows: none, to discard a state.

    A state is any hashable summary of a partial solution, as seen from the vertices in play. Of equal states
    `minimize` keeps the cheapest, and `count` adds up the ways to reach them. Each edge is offered once and
    each vertex forgotten once, but a vertex may start in several branches: so charge for it in `forget`.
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
        best = _Run(self, _CHEAPEST).total(graph, decomposition)
        return None if best is None else Solution(best.cost, _traceback(best))

    def count(self, graph: "nx.Graph", decomposition: TreeDecomposition | None = None) -> int:
        """How many ways lead through all edges and vertices, whatever they cost.

        Every step that an operation yields is a way of its own. So this is the number of solutions if each
        solution arises by exactly one choice of steps.
        """
        return _Run(self, _COUNT).total(graph, decomposition) or 0

    def count_by_cost(
        self, graph: "nx.Graph", decomposition: TreeDecomposition | None = None
    ) -> dict[Any, int]:
        """The ways that `count` counts, by their total cost, cheapest first.

        A table holds a number for each state and cost, so costs should be exact and take few values.
        """
        return dict(sorted((_Run(self, _COUNT_BY_COST).total(graph, decomposition) or {}).items()))


class _Run(NamedTuple):
    program: DynamicProgram
    algebra: _Algebra

    def total(self, graph: "nx.Graph", decomposition: TreeDecomposition | None) -> Any:
        """The value of all ways through the graph, or None if there is none."""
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
            return self.algebra.empty
        values = waiting[-1][0].rows.values()
        return reduce(self.algebra.either, values) if values else None

    def _eliminated(
        self, tables: list[_Table], vertex: Hashable, edges: list[tuple[Any, Any, Any]]
    ) -> _Table:
        table = self._with(reduce(self._joined, tables) if tables else None, vertex)
        for u, v, data in edges:
            table = self._mapped(self._with(table, v), self.program.edge, u, v, data)
        return _Table(table.vertices - {vertex}, self._mapped(table, self.program.forget, vertex).rows)

    def _with(self, table: _Table | None, vertex: Hashable) -> _Table:
        if table is not None and vertex in table.vertices:
            return table
        leaf = _Table(frozenset([vertex]), {})
        self._offer(leaf, self.program.leaf(vertex), ())
        return leaf if table is None else self._joined(table, leaf)

    def _joined(self, first: _Table, second: _Table) -> _Table:
        shared, table = first.vertices & second.vertices, _Table(first.vertices | second.vertices, {})
        by_key: dict[Hashable, list[Hashable]] = {}
        for state in second.rows:
            by_key.setdefault(self.program.key(state, shared), []).append(state)
        for state, row in first.rows.items():
            for other in by_key.get(self.program.key(state, shared), ()):
                self._offer(table, self.program.join(state, other, shared), (row, second.rows[other]))
        return table

    def _mapped(self, table: _Table, operation: Callable[..., Iterable[Step]], *arguments: Any) -> _Table:
        result = _Table(table.vertices, {})
        for state, row in table.rows.items():
            self._offer(result, operation(state, *arguments), (row,))
        return result

    def _offer(self, table: _Table, steps: Iterable[Step], earlier: tuple[Any, ...]) -> None:
        rows, (_, extended, either) = table.rows, self.algebra
        for state, cost, choice in steps:
            value = extended(earlier, cost, choice)
            rows[state] = either(rows[state], value) if state in rows else value


def _traceback(row: _Row) -> list[Any]:
    rows = [row]
    for reached in rows:
        rows += reached.earlier
    return [reached.choice for reached in reversed(rows) if reached.choice is not None]
