"""Many connectivity questions about one graph that does not change."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Literal, overload

import numpy as np

from _twdp_runtime.worker import run_interruptibly
from sparsifiers.convert import Labelled, checked_c, from_networkx
from sparsifiers.cuts.gomory_hu import gomory_hu
from sparsifiers.cuts.subgraphs import degrees
from sparsifiers.graph import Graph, Indices, indices
from sparsifiers.queries.replay import ADD, QUERY, REMOVE, Timeline, after_graph
from sparsifiers.queries.timeline import answer
from sparsifiers.queries.witness import Cut, cuts_of

if TYPE_CHECKING:
    import networkx as nx

Pairs = Iterable[tuple[Iterable[Hashable], Iterable[Hashable]]]


def _as_log(source: Labelled, pairs: Pairs, c: int, margin: int) -> Timeline:
    """For each pair, join a source and a sink to its sets, query them, and cut them off again."""
    n, members, sizes, shared = source.graph.n, list[int](), list[int](), list[int]()
    number = source.number.__getitem__
    for position, pair in enumerate(pairs):
        try:
            one, other = pair
            first, second = set(map(number, one)), set(map(number, other))
        except (KeyError, TypeError, ValueError) as error:
            cause = f"vertex {error.args[0]!r} is not in the graph" if isinstance(error, KeyError) else error
            raise ValueError(f"pair {position} must be two sets of the graph's vertices: {cause}") from None
        if not first.isdisjoint(second):
            shared.append(position)
            first = second = set()
        members += first
        members += second
        sizes += len(first), len(second)
    side = np.repeat(np.arange(len(sizes)), sizes)
    links = np.reshape(sizes, (-1, 2)).sum(axis=1, dtype=np.intp)
    asked = 2 * np.cumsum(links) - links + np.arange(len(links))
    added = np.arange(len(members)) + (np.cumsum(links) - links + np.arange(len(links)))[side // 2]
    removed = added + links[side // 2] + 1
    log = Timeline(*np.repeat(indices([[QUERY], [n], [n + 1], [c], [0]]), 2 * len(members) + len(links), 1))
    for times, kind, partners in (added, ADD, removed), (removed, REMOVE, added):
        log.kind[times], log.u[times], log.v[times], log.partner[times] = (
            kind,
            n + side % 2,
            members,
            partners,
        )
    volume = np.bincount(side, degrees(source.graph)[members], len(sizes)).reshape(-1, 2)
    log.amount[asked] = np.minimum(volume.min(axis=1) + margin, c)
    log.v[asked[shared]], log.amount[asked[shared]] = n, c
    return log


@overload
def set_connectivity(
    G: nx.Graph, pairs: Pairs, c: int, capacity: str | None = ..., *, witness: Literal[False] = ...
) -> list[int]: ...
@overload
def set_connectivity(
    G: nx.Graph, pairs: Pairs, c: int, capacity: str | None = ..., *, witness: Literal[True]
) -> list[Cut]: ...
def set_connectivity(
    G: nx.Graph, pairs: Pairs, c: int, capacity: str | None = "capacity", *, witness: bool = False
) -> list[int] | list[Cut]:
    """For each pair of vertex sets, the smallest cut between them, up to c.

    Sets that share a vertex give c, and an empty set gives 0. Capacities and errors are those of
    `mimicking_network`. With ``witness=True`` each answer is a `Cut`, whose edges are ``(u, v)``, or
    ``(u, v, key)`` in a multigraph.

    Examples:
        >>> import networkx as nx
        >>> set_connectivity(nx.ladder_graph(5), [({0, 5}, {4, 9}), ({1, 2}, {6, 7, 8})], c=9)
        [2, 4]
        >>> set_connectivity(nx.barbell_graph(4, 0), [([0], [7]), ([0], [1])], c=3, witness=True)
        [Cut(value=1, edges=[(3, 4)]), Cut(value=3, edges=None)]
    """
    c = checked_c(c)
    source = from_networkx(G, c, capacity, with_keys=witness)
    log = after_graph(source.graph, _as_log(source, pairs, c, int(witness)))
    values, cuts, _ = answer(log, source.graph.n + 2, with_cuts=witness)
    if not witness:
        return values.tolist()  # type: ignore[no-any-return]
    return cuts_of(values.tolist(), c, cuts[:, 0].tolist(), source.edges(cuts[:, 1]))


def connectivity_classes(graph: Graph, c: int) -> Indices:
    """`edge_connected_components` on arrays: equal numbers for the vertices of a class."""
    return run_interruptibly(gomory_hu, graph, c).classes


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


def cut_tree(G: nx.Graph, c: int, capacity: str | None = "capacity") -> nx.Graph:
    """The connectivity of all pairs up to c, as a Gomory–Hu tree on the vertices of G.

    The least ``weight`` on the path between two vertices is their connectivity, or c if that is less. An edge
    of weight below c splits the tree into the two sides of a minimum cut between its ends. Edges of weight 0
    join the components. For any k up to c, the edges of weight at least k span the classes of
    ``edge_connected_components(G, k)``. Capacities and errors are those of `mimicking_network`.

    Examples:
        >>> import networkx as nx
        >>> tree = cut_tree(nx.barbell_graph(4, 0), c=5)
        >>> sorted(weight for _, _, weight in tree.edges(data="weight"))
        [1, 3, 3, 3, 3, 3, 3]
        >>> edge_connected_components(tree, 2, capacity="weight")
        [{0, 1, 2, 3}, {4, 5, 6, 7}]
    """
    import networkx as nx

    c = checked_c(c)
    source = from_networkx(G, c, capacity)
    _, tail, head, weight = run_interruptibly(gomory_hu, source.graph, c).tree
    tree, label = nx.Graph(), source.labels.__getitem__
    tree.add_nodes_from(source.labels)
    ends = map(label, tail.tolist()), map(label, head.tolist())
    tree.add_weighted_edges_from(zip(*ends, weight.tolist(), strict=True))
    return tree
