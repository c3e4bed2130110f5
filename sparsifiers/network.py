"""Mimicking networks and sparse certificates of networkx graphs.

Two graphs with the same terminals are *c-equivalent* if, for every split of the terminals in two, the
smallest cuts between the two parts have the same value in both or at least c in both. A *connectivity-c
mimicking network* is a small graph that is c-equivalent to a given one.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.worker import in_worker
from sparsifiers.convert import Edge, checked_c, from_networkx, to_networkx
from sparsifiers.cuts.certificate import certificate
from sparsifiers.graph import Contraction, Graph, Indices, Mask, image, without_idle_components

if TYPE_CHECKING:
    import networkx as nx

# Each module has ``sparsify(graph, is_terminal, c, seed) -> Contraction``. The graph that it gets has no
# loops or parallel edges, capacities from 1 to c, and at least two terminals in each component with an edge.
METHODS = {
    "auto": "sparsifiers.constructions.minimal",
    "expander": "sparsifiers.constructions.expander",
    "intersect": "sparsifiers.constructions.intersect",
    "nontrivial": "sparsifiers.constructions.nontrivial",
    "well-linked": "sparsifiers.constructions.well_linked",
}


@dataclass(frozen=True)
class MimickingNetwork:
    """A contraction of a graph that keeps its cuts between terminals.

    Attributes:
        graph: A multigraph of unit edges. Each vertex is named after one that it stands for: a terminal if
            there is one.
        vertex_of: For each vertex of the input, the one that it became. Terminals can merge.
        edge_of: For each ``(u, v, key)`` of ``graph.edges(keys=True)``, the input edge that it is a unit of:
            ``(u, v)``, or ``(u, v, key)`` in a multigraph. None in a network that an older version pickled.
    """

    graph: nx.MultiGraph
    vertex_of: dict[Hashable, Hashable] = field(repr=False)
    edge_of: dict[Edge, Edge] | None = field(default=None, repr=False, compare=False)


def compress(graph: Graph, is_terminal: Mask, c: int, method: str = "auto", seed: int = 0) -> Contraction:
    """`mimicking_network` on arrays."""
    if method not in METHODS:
        raise ValueError(f"unknown method {method!r}: choose from {', '.join(METHODS)}")
    tidy = in_worker(without_idle_components)(graph, is_terminal, c)
    if len(tidy.graph.tail) == 0:
        return tidy
    return tidy.then(import_module(METHODS[method]).sparsify(tidy.graph, image(tidy, is_terminal), c, seed))


def input_edges(graph: Graph, network: Contraction) -> NDArray[np.intp]:
    """For each unit of each of a contraction's edges in turn, the edge of the graph that it comes from."""
    small, vertex_of = network

    def pairs(tail: Indices, head: Indices) -> NDArray[np.int64]:
        return np.minimum(tail, head).astype(np.int64) * small.n + np.maximum(tail, head)

    own, wanted = pairs(vertex_of[graph.tail], vertex_of[graph.head]), pairs(small.tail, small.head)
    order = np.flatnonzero(vertex_of[graph.tail] != vertex_of[graph.head])
    order = order[np.argsort(own[order], kind="stable")]
    # With all units in a row by their ends, an edge takes the first ones between its own.
    units = np.append(0, np.cumsum(graph.capacity[order]))
    first = units[np.searchsorted(own[order], wanted)] - np.cumsum(small.capacity) + small.capacity
    taken = np.repeat(first, small.capacity) + np.arange(small.capacity.sum())
    return order[np.searchsorted(units, taken, side="right") - 1]


def mimicking_network(
    G: nx.Graph,
    terminals: Iterable[Hashable],
    c: int,
    method: str = "auto",
    capacity: str | None = "capacity",
    seed: int = 0,
) -> MimickingNetwork:
    """Shrink an undirected graph or multigraph, keeping every cut between terminals up to the value c.

    ``capacity`` names the edge attribute with the integer capacity, 1 where it is absent. The result of
    ``method="auto"`` is minimal: contracting any of its edges changes a capped terminal cut. The methods
    "expander", "intersect", "nontrivial" and "well-linked" are the constructions of Chalermsook et al.,
    *Vertex Sparsification for Edge Connectivity* (SODA 2021).

    Raises ValueError for an unknown terminal or method, c < 1, a directed graph, or a negative or
    fractional capacity.

    Examples:
        >>> import networkx as nx
        >>> net = mimicking_network(nx.cycle_graph(100), [0, 30, 60], c=3)
        >>> sorted(net.graph.edges())
        [(0, 30), (0, 60), (30, 60)]
        >>> len(mimicking_network(nx.cycle_graph(100), [0, 30, 60], c=2).graph)
        1
    """
    c = checked_c(c)
    source = from_networkx(G, c, capacity, with_keys=True)
    is_terminal = source.mask(terminals, "terminal")
    graph, vertex_of = network = compress(source.graph, is_terminal, c, method, seed)
    n = source.graph.n
    first = np.full(graph.n, 2 * n)
    np.minimum.at(first, vertex_of, np.arange(n) + n * ~is_terminal)
    names = [source.labels[v % n] for v in first.tolist()]
    images = map(names.__getitem__, vertex_of.tolist())
    result, ends = to_networkx(graph, names), np.sort([graph.tail, graph.head], axis=0).T.tolist()
    copies = zip(ends, graph.capacity.tolist(), strict=True)
    units = ((names[u], names[v], key) for (u, v), count in copies for key in range(count))
    edge_of = dict[Edge, Edge](zip(units, source.edges(input_edges(source.graph, network)), strict=True))
    return MimickingNetwork(result, dict(zip(source.labels, images, strict=True)), edge_of)


def sparse_certificate(G: nx.Graph, c: int, capacity: str | None = "capacity") -> nx.MultiGraph:
    """At most c·(n − 1) unit edges of G, on all its vertices, in which every cut has the same value up to c.

    This is the certificate of Nagamochi and Ibaraki (1992). Errors are those of `mimicking_network`.

    Examples:
        >>> import networkx as nx
        >>> sparse_certificate(nx.complete_graph(10), 2).number_of_edges()
        17
    """
    c = checked_c(c)
    source = from_networkx(G, c, capacity)
    return to_networkx(certificate(source.graph, c), source.labels)
