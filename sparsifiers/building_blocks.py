"""The parts of the constructions that are useful alone, on networkx graphs.

Each takes an undirected graph or multigraph. ``capacity`` names the edge attribute with the integer capacity,
1 where it is absent. Loops are ignored. Bad arguments raise ValueError.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from _twdp_runtime.worker import in_worker
from sparsifiers.convert import LARGEST_C, check_undirected, checked_c, checked_count, from_networkx
from sparsifiers.cuts.conductance import edges_between_expanders
from sparsifiers.cuts.important import ImportantCuts, violating_side
from sparsifiers.cuts.local_cut import local_side
from sparsifiers.cuts.subgraphs import crossing, degrees
from sparsifiers.graph import Graph, Mask, components

if TYPE_CHECKING:
    import networkx as nx


def _named(labels: list[Hashable], side: Mask) -> set[Hashable]:
    return {labels[v] for v in np.flatnonzero(side)}


@in_worker
def expander_decomposition(
    G: nx.Graph, phi: float, capacity: str | None = "capacity", seed: int = 0
) -> list[set[Hashable]]:
    """Partition the vertices into sets that each induce a subgraph of conductance at least ``phi``.

    A share O(√phi · log m) of the capacity runs between the sets. Each set fails to be an expander with
    probability at most 2⁻⁴⁰. ``phi`` is above 0 and at most 1/2.

    Examples:
        >>> import networkx as nx
        >>> sorted(map(sorted, expander_decomposition(nx.barbell_graph(5, 0), 0.1)))
        [[0, 1, 2, 3, 4], [5, 6, 7, 8, 9]]
    """
    if not isinstance(phi, Real) or not 0 < phi <= 0.5:
        raise ValueError(f"phi must be above 0 and at most 0.5, not {phi!r}")
    graph, labels, *_ = from_networkx(G, LARGEST_C, capacity)
    between = edges_between_expanders(graph, float(phi), np.random.default_rng(seed % 2**64))
    count, piece_of = components(graph, ~between)
    pieces: list[set[Hashable]] = [set() for _ in range(count)]
    for label, piece in zip(labels, piece_of.tolist(), strict=True):
        pieces[piece].add(label)
    return pieces


@in_worker
def important_cuts(
    G: nx.Graph,
    sources: Iterable[Hashable],
    sinks: Iterable[Hashable],
    size: int,
    capacity: str | None = "capacity",
) -> list[set[Hashable]]:
    """The source sides of all important cuts of at most ``size`` edges, cheapest first: at most 4^size.

    A side is what the sources still reach without the cut's edges. A cut is important if every cut with a
    larger side has more edges (Marx, 2006).

    Examples:
        >>> import networkx as nx
        >>> G = nx.Graph(["sa", "ab", "bx", "by", "xt", "yt"])
        >>> [sorted(side) for side in important_cuts(G, ["s"], ["t"], 2)]
        [['a', 's'], ['a', 'b', 's', 'x', 'y']]
    """
    size = checked_count(size, "size", 0, LARGEST_C - 1)
    labelled = from_networkx(G, size + 1, capacity)
    near, far = labelled.vertices(sources, "source").tolist(), labelled.vertices(sinks, "sink").tolist()
    if not near or not far:
        raise ValueError("there must be at least one source and one sink")
    if shared := set(near) & set(far):
        raise ValueError(f"{labelled.labels[min(shared)]!r} is both a source and a sink")
    cuts = sorted(ImportantCuts(labelled.graph).exactly(near, far, size), key=lambda cut: cut[0])
    return [_named(labelled.labels, side) for _, side in cuts]


@in_worker
def local_cut(
    G: nx.Graph, vertex: Hashable, size: int, volume: int, capacity: str | None = "capacity", seed: int = 0
) -> set[Hashable] | None:
    """A proper subset around the vertex that at most ``size`` edges leave, looking only at edges nearby.

    Its volume, the sum of its degrees, is at most 2·max(size, 1)·volume. None means that there is no such set
    of volume at most ``volume``, and is wrong with probability at most 2⁻⁴⁰.

    Examples:
        >>> import networkx as nx
        >>> sorted(local_cut(nx.barbell_graph(4, 0), 0, size=1, volume=13))
        [0, 1, 2, 3]
        >>> local_cut(nx.complete_graph(30), 0, size=3, volume=40) is None
        True
    """
    check_undirected(G)
    size, volume = checked_count(size, "size", 0, LARGEST_C - 1), checked_count(volume, "volume", 1)
    if vertex not in G:
        raise ValueError(f"vertex {vertex!r} is not in the graph")
    side = local_side(G, vertex, size, volume, capacity, seed)
    return None if side is None else set(side)


@in_worker
def violating_cut(
    G: nx.Graph, piece: Iterable[Hashable], c: int, capacity: str | None = "capacity"
) -> tuple[set[Hashable], set[Hashable]] | None:
    """Split a vertex set so that fewer edges join the two parts than c, and than leave the set from either.

    None means that the set is connectivity-c well-linked: if it holds no terminal, contracting it keeps every
    terminal cut up to c. With b edges leaving the set, the time is 2^O(c)·b·m.

    Examples:
        >>> import networkx as nx
        >>> G = nx.Graph(["ax", "bx", "xy", "yc", "yd"])
        >>> sorted(map(sorted, violating_cut(G, ["x", "y"], c=2)))
        [['x'], ['y']]
        >>> violating_cut(G, ["x", "y"], c=1) is None
        True
    """
    c = checked_c(c)
    labelled = from_networkx(G, c, capacity)
    graph, inside = labelled.graph, labelled.mask(piece)
    inner = inside[graph.tail] & inside[graph.head]
    induced = Graph(graph.n, graph.tail[inner], graph.head[inner], graph.capacity[inner])
    side = violating_side(induced, degrees(graph, crossing(graph, inside)) * inside, c)
    return None if side is None else (_named(labelled.labels, side), _named(labelled.labels, inside & ~side))
