"""The states of the paper's DP: one mimicking network for each class of equivalent graphs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparsifiers.graph import indices, make_graph
from sparsifiers.network import compress
from sparsifiers.signature import cut_values

Cuts = NDArray[np.int16]
"""Capped minimum cuts. The last axis has the sets of terminals that lack the root, by their bits."""
Edges = list[tuple[int, int, int]]
"""Two ends and a capacity. With k terminals, those are the vertices below k, and the root is vertex k."""


class Network(NamedTuple):
    edges: Edges
    cuts: Cuts


class Classes(NamedTuple):
    """Networks on the same terminals, no two of them equivalent."""

    terminals: tuple[int, ...]
    networks: list[Network]

    def cuts_on(self, vertices: Sequence[int]) -> Cuts:
        """A row for each network, with some isolated vertices as further terminals."""
        subsets, own = np.arange(1 << len(vertices)), np.zeros(1 << len(vertices), np.intp)
        for bit, terminal in enumerate(self.terminals):
            own |= (subsets >> vertices.index(terminal) & 1) << bit
        return np.array([network.cuts for network in self.networks])[:, own]


def sparsified(edges: Edges, k: int, c: int) -> Network:
    """A minimal mimicking network of a graph, with its cuts as flows find them."""
    tail, head, capacity = np.array(edges, np.int32).reshape(-1, 3).T
    n = max(k, tail.max(initial=0), head.max(initial=0)) + 1
    small, vertex_of = compress(make_graph(n, tail, head, capacity), np.arange(n) <= k, c)
    images, name = vertex_of[: k + 1].tolist(), dict[int, int]()
    # Later unions must find every terminal, so one that was merged hangs on by capacity c.
    edges = [(t, name[v], c) for t, v in enumerate(images) if name.setdefault(v, t) != t]
    n = k + 1
    for v in range(small.n):
        n += name.setdefault(v, n) == n
    edges += [(name[u], name[v], x) for u, v, x in zip(*(a.tolist() for a in small[1:]), strict=True)]
    graph = make_graph(n, *np.array(edges, np.int32).reshape(-1, 3).T)
    return Network(edges, cut_values(graph, indices(np.arange(k + 1)), c)[: 1 << k].astype(np.int16))


def side_by_side(terminals: tuple[int, ...], *sides: tuple[tuple[int, ...], Network]) -> Edges:
    """The union of networks, each given with its terminals, which share only those and the root."""
    number: dict[object, int] = {v: i for i, v in enumerate([*terminals, "root"])}
    edges = []
    for side, (own, network) in enumerate(sides):
        names = [*own, "root"]
        for *ends, capacity in network.edges:
            u, v = (number.setdefault(names[v] if v < len(names) else (side, v), len(number)) for v in ends)
            edges.append((u, v, capacity))
    return edges
