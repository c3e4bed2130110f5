"""A small cut around one vertex, in time that does not depend on the size of the graph."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np

from _twdp_runtime.worker import checkpoint
from sparsifiers.convert import LARGEST_C, capped_capacity, from_networkx
from sparsifiers.cuts.flow import minimum_cut

if TYPE_CHECKING:
    import networkx as nx

TRIALS = 40
"""Each misses an existing cut with probability at most 1/2."""


class _Neighbours(dict[Hashable, Counter[Hashable]]):
    """The capacities at each vertex, read from the graph when first needed."""

    def __init__(self, G: nx.Graph, capacity: str | None) -> None:
        self.G, self.capacity = G, capacity

    def __missing__(self, u: Hashable) -> Counter[Hashable]:
        row: Counter[Hashable] = Counter()
        for _, v, data in self.G.edges([u], data=True):
            if v != u:
                row[v] += capped_capacity(data.get(self.capacity, 1), LARGEST_C, u, v)
        self[u] = +row
        return self[u]


def _search(
    neighbours: _Neighbours, sent: Counter[tuple[Hashable, Hashable]], start: Hashable, reach: int
) -> tuple[dict[Hashable, Hashable], list[Hashable], int]:
    """A residual tree, grown until it is stuck or has the volume `reach`; its order; and its volume."""
    before, order, volume = {start: start}, [start], 0
    for scanned, u in enumerate(order, 1):
        volume += neighbours[u].total()
        if volume >= reach:
            return before, order[:scanned], volume
        for v, capacity in neighbours[u].items():
            if v not in before and sent[u, v] < capacity:
                before[v] = u
                order.append(v)
    return before, order, volume


def _by_flows(G: nx.Graph, start: Hashable, size: int, capacity: str | None) -> list[Hashable] | None:
    graph, labels, number, _ = from_networkx(G, size + 1, capacity)
    for other in np.delete(np.arange(graph.n), number[start]):
        checkpoint()
        cut = minimum_cut(graph, [number[start]], [other], size + 1)
        if cut.value <= size:
            return [labels[v] for v in cut.source_side]
    return None


def local_side(
    G: nx.Graph, start: Hashable, size: int, volume: int, capacity: str | None, seed: int
) -> list[Hashable] | None:
    """The algorithm of Forster, Nanongkai, Saranurak, Yang and Yingchareonthawornchai.

    Send a unit of flow to a random end of an edge among the first 2·size·volume that a search meets. That is
    very likely outside the side sought, so after `size` units the search cannot leave the side.
    """
    neighbours, rng, reach = _Neighbours(G, capacity), random.Random(seed), 2 * max(size, 1) * volume + 1
    for _ in range(TRIALS):
        sent: Counter[tuple[Hashable, Hashable]] = Counter()
        for _ in range(size + 1):
            checkpoint()
            before, order, found = _search(neighbours, sent, start, reach)
            if found < reach:
                # In a graph this small, a random end is too likely to fall inside.
                return order if len(order) < len(G) else _by_flows(G, start, size, capacity)
            (v,) = rng.choices(order, [neighbours[u].total() for u in order])
            while v != start:
                sent[before[v], v] += 1
                sent[v, before[v]] -= 1
                v = before[v]
    return None
