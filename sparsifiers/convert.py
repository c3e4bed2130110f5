"""From networkx graphs to arrays and back, with the checks on what callers pass."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from itertools import chain, compress
from numbers import Integral
from operator import methodcaller
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparsifiers.graph import Graph, Indices, Mask, indices, make_graph

if TYPE_CHECKING:
    import networkx as nx

Edge = tuple[Hashable, ...]
"""Two ends, and in a multigraph a key."""

# A residual capacity reaches twice the capacity, and must fit 32 bits.
LARGEST_C = 2**30 - 1
# So many parallel edges take networkx over a gigabyte.
_MOST_COPIES = 10**7


class Labelled(NamedTuple):
    """An array graph with the names of its vertices."""

    graph: Graph
    labels: list[Hashable]
    number: dict[Hashable, int]
    keys: list[Hashable] | None = None
    """Those of a multigraph's edges, if they were asked for."""

    def vertices(self, labels: Iterable[Hashable], role: str = "vertex") -> Indices:
        """The numbers of the named vertices. ``role`` is what an error calls them."""
        try:
            return indices([self.number[label] for label in labels])
        except KeyError as error:
            raise ValueError(f"{role} {error.args[0]!r} is not in the graph") from None

    def edges(self, edges: NDArray[np.integer]) -> list[Edge]:
        """The numbered edges as networkx lists them."""
        columns = [[self.labels[v] for v in ends[edges].tolist()] for ends in self.graph[1:3]]
        if self.keys is not None:
            columns.append([self.keys[edge] for edge in edges.tolist()])
        return list(zip(*columns, strict=True))

    def mask(self, labels: Iterable[Hashable], role: str = "vertex") -> Mask:
        marked = np.zeros(self.graph.n, np.bool_)
        marked[self.vertices(labels, role)] = True
        return marked


def checked_count(value: Any, name: str, least: int, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be an integer of at least {least}, not {value!r}")
    if int(value) > most:
        raise ValueError(f"{name} must be at most {most}, not {value}")
    return int(value)


def checked_c(c: Any, largest: float = LARGEST_C) -> int:
    return checked_count(c, "c", 1, largest)


def check_undirected(G: nx.Graph) -> None:
    if not hasattr(G, "is_directed"):
        raise TypeError(f"expected a networkx graph, not {type(G).__name__}")
    if G.is_directed():
        raise ValueError("the graph is directed: only undirected graphs are supported")


def capped_capacity(value: Any, c: int, u: Hashable, v: Hashable) -> int:
    try:
        if value == math.inf:
            return c
        if value >= 0 and value == int(value):
            return min(int(value), c)
    except (TypeError, ValueError, ArithmeticError):
        pass
    raise ValueError(f"edge ({u!r}, {v!r}) has capacity {value!r}: it must be a whole number of at least 0")


def _values_of(mappings: Iterable[Any]) -> Iterable[Any]:
    return chain.from_iterable(map(methodcaller("values"), mappings))


def _numbers_of(labels: Iterable[Any], number: dict[Any, int]) -> NDArray[np.int64]:
    """Small integer labels go through an array, which is five times as fast as a large dictionary."""
    if set(map(type, number)) == {int} and min(number) >= 0 and max(number) < 4 * len(number):
        table = np.empty(4 * len(number), np.int64)
        table[np.fromiter(number, np.int64)] = np.arange(len(number))
        return table[np.fromiter(labels, np.int64)]
    return np.fromiter(map(number.__getitem__, labels), np.int64)


def from_networkx(
    G: nx.Graph, c: int, capacity: str | None = "capacity", with_keys: bool = False
) -> Labelled:
    """Number the vertices in G's order, cap capacities at c, and drop loops and edges of capacity 0.

    An edge without the attribute has capacity 1, as has every edge if ``capacity`` is None.
    """
    check_undirected(G)
    labels, rows = list(G), [neighbours for _, neighbours in G.adjacency()]
    number = dict(zip(labels, range(len(labels)), strict=True))
    # Iterators keep the passes over all edges out of the interpreter.
    tail = np.repeat(np.arange(len(rows)), np.fromiter(map(len, rows), np.int64))
    head = _numbers_of(chain.from_iterable(rows), number)
    once = tail <= head
    tail, head, records = tail[once], head[once], list(compress(_values_of(rows), once.tolist()))
    keys = list(chain.from_iterable(records)) if with_keys and G.is_multigraph() else None
    if G.is_multigraph():
        copies = np.fromiter(map(len, records), np.int64)
        tail, head, records = np.repeat(tail, copies), np.repeat(head, copies), list(_values_of(records))
    given, amounts = [i for i, data in enumerate(records) if capacity in data], np.ones(len(tail), np.int32)
    amounts[given] = [
        capped_capacity(records[i][capacity], c, labels[u], labels[v])
        for i, u, v in zip(given, tail[given].tolist(), head[given].tolist(), strict=True)
    ]
    used = (amounts > 0) & (tail != head)
    graph = make_graph(len(labels), tail[used], head[used], amounts[used])
    return Labelled(graph, labels, number, keys and list(compress(keys, used.tolist())))


def to_networkx(graph: Graph, labels: Sequence[Hashable]) -> nx.MultiGraph:
    """A multigraph with one edge for each unit of capacity."""
    import networkx as nx

    units = int(graph.capacity.sum(dtype=np.int64))
    if units > len(graph.tail) + _MOST_COPIES:
        raise ValueError(f"the result has {units:,} unit edges, too many for a multigraph: use a smaller c")
    G = nx.MultiGraph()
    G.add_nodes_from(labels)
    tail, head = (np.repeat(ends, graph.capacity).tolist() for ends in (graph.tail, graph.head))
    for u, v in zip(tail, head, strict=True):
        G.add_edge(labels[u], labels[v])
    return G
