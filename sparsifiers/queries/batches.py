"""Many connectivity questions about one graph that does not change."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.jit import kernel
from _twdp_runtime.worker import STOP, Signals, run_interruptibly
from sparsifiers.contraction.passes import shrink
from sparsifiers.convert import checked_c, from_networkx
from sparsifiers.cuts.flow import empty_flow, max_flow, smaller_side
from sparsifiers.graph import Contraction, Graph, Indices, arcs_of, image, indices
from sparsifiers.queries.timeline import ADD, QUERY, REMOVE, Timeline, after_graph, answer, contract_connected

if TYPE_CHECKING:
    import networkx as nx


def _degrees(graph: Graph) -> NDArray[np.int64]:
    ends = np.concatenate([graph.tail, graph.head])
    return np.bincount(ends, np.tile(graph.capacity, 2), graph.n).astype(np.int64)


def set_connectivity(
    G: nx.Graph,
    pairs: Iterable[tuple[Iterable[Hashable], Iterable[Hashable]]],
    c: int,
    capacity: str | None = "capacity",
) -> list[int]:
    """For each pair of vertex sets, the smallest cut between them, up to c.

    Sets that share a vertex give c, and an empty set gives 0. Capacities and errors are those of
    `mimicking_network`. The batch becomes one offline log: each pair gets a source and a sink, which are
    joined to its sets, queried and cut off again.

    Examples:
        >>> import networkx as nx
        >>> set_connectivity(nx.ladder_graph(5), [({0, 5}, {4, 9}), ({1, 2}, {6, 7, 8})], c=9)
        [2, 4]
    """
    c = checked_c(c)
    source = from_networkx(G, c, capacity)
    graph, m = source.graph, len(source.graph.tail)
    n, degree = graph.n, np.minimum(_degrees(graph), c).tolist()
    rows: list[tuple[int, int, int, int, int]] = []
    for position, pair in enumerate(pairs):
        try:
            first, second = (set(source.vertices(side).tolist()) for side in pair)
        except (TypeError, ValueError) as error:
            raise ValueError(f"pair {position} must be two sets of the graph's vertices: {error}") from None
        if first & second:
            rows.append((QUERY, n, n, c, 0))
        else:
            links = [(end, v, degree[v]) for end, side in ((n, first), (n + 1, second)) for v in side]
            added, removed = m + len(rows), m + len(rows) + len(links) + 1
            rows += [(ADD, *link, removed + i) for i, link in enumerate(links)]
            rows.append((QUERY, n, n + 1, c, 0))
            rows += [(REMOVE, *link, added + i) for i, link in enumerate(links)]
        n += 2
    return answer(after_graph(graph, Timeline(*indices(rows).reshape(-1, 5).T)), n).values.tolist()


@kernel
def _classes(graph: Graph, c: int, signals: Signals) -> Indices:
    """A number for each vertex's class, with one flow for each vertex.

    Vertices that no cut has separated yet share a group, and those of a group that have had their turn are
    c-edge-connected. The next one either joins them or is cut off from them.
    """
    arcs = arcs_of(graph)
    flow, ends = empty_flow(arcs), np.empty(2, np.int32)
    group, size = np.zeros(graph.n, np.int32), np.zeros(graph.n + 1, np.int32)
    latest = np.zeros(graph.n + 1, np.int32)  # by group: 1 + the last vertex to have had its turn
    inside, successor = np.zeros(graph.n, np.int32), np.empty(graph.n, np.int32)
    size[0], groups = graph.n, 1
    for v in range(graph.n):
        if signals[STOP]:
            break
        ends[0], ends[1] = v, latest[group[v]] - 1
        if ends[1] >= 0 and max_flow(arcs, flow, ends[:1], ends[1:], c) < c:
            side = smaller_side(flow)
            for w in side:
                inside[group[w]] += 1
            for w in side:
                old = group[w]
                if inside[old]:  # the first of its group on this side
                    successor[old] = old if inside[old] == size[old] else groups
                    groups += successor[old] != old
                    inside[old] = 0
                new = group[w] = successor[old]
                size[old] -= 1
                size[new] += 1
                if latest[old] == w + 1:
                    latest[old] = 0
                    latest[new] = w + 1
        latest[group[v]] = v + 1
    return group


def connectivity_classes(graph: Graph, c: int) -> NDArray[np.int64]:
    """`edge_connected_components` on arrays: equal numbers for the vertices of a class."""
    network = Contraction(graph, indices(np.arange(graph.n)))
    label, unsettled = np.arange(graph.n), np.ones(graph.n, np.bool_)
    offset, size = 0, 2 * len(graph.tail) + 2
    while True:
        label[unsettled] = offset + network.vertex_of[unsettled]
        offset += network.graph.n
        if 10 * len(network.graph.tail) >= 9 * size:
            break
        size = len(network.graph.tail)
        # A vertex of degree below c is a class by itself, and from then on only carries paths.
        unsettled &= _degrees(network.graph)[network.vertex_of] >= c
        network = network.then(run_interruptibly(shrink, network.graph, image(network, unsettled), c))
        network = network.then(contract_connected(network.graph, c))
    group = run_interruptibly(_classes, network.graph, c)
    label[unsettled] = offset + group[network.vertex_of[unsettled]]
    return label


def edge_connected_components(G: nx.Graph, c: int, capacity: str | None = "capacity") -> list[set[Hashable]]:
    """The classes of vertices that are joined pairwise by c edge-disjoint paths, in the order of G.

    The paths may leave the class. Capacities and errors are those of `mimicking_network`.

    Examples:
        >>> import networkx as nx
        >>> edge_connected_components(nx.complete_bipartite_graph(2, 3), 3)
        [{0, 1}, {2}, {3}, {4}]
    """
    c = checked_c(c)
    source = from_networkx(G, c, capacity)
    classes: dict[int, set[Hashable]] = {}
    for label, number in zip(source.labels, connectivity_classes(source.graph, c).tolist(), strict=True):
        classes.setdefault(number, set()).add(label)
    return list(classes.values())
