"""Treewidth by exhaustive search, and the graphs that it is tried on."""

import random
from functools import cache

import networkx as nx
import numpy as np

from decompositions.graph import Graph
from decompositions.validation import first_fault


def as_graph(graph, seed=0):
    """In a random vertex order."""
    labels = list(graph)
    random.Random(seed).shuffle(labels)
    number = {label: v for v, label in enumerate(labels)}
    ends = np.array([(number[u], number[v]) for u, v in graph.edges()], np.int32).reshape(-1, 2)
    return Graph(len(labels), ends[:, 0].copy(), ends[:, 1].copy())


def as_networkx(graph):
    result = nx.empty_graph(graph.n)
    result.add_edges_from(
        (u, v) for u, v in zip(graph.tail.tolist(), graph.head.tolist(), strict=True) if u != v
    )
    return result


def messy_graph(seed, most=11):
    """With loops, parallel edges and isolated vertices."""
    rng = random.Random(seed)
    graph = nx.empty_graph(rng.randint(0, most), nx.MultiGraph)
    graph.add_edges_from(rng.choices(list(graph), k=2) for _ in range(rng.randint(0, 5) * len(graph)))
    return as_graph(graph)


def connected_graph(seed, least=4, most=11):
    rng = random.Random(seed)
    n = rng.randint(least, most)
    graph = nx.gnm_random_graph(n, rng.randint(n // 2, 3 * n), seed)
    graph.add_edges_from((v, rng.randrange(v)) for v in range(1, n))
    return as_graph(graph, seed)


def treewidth(graph):
    """The least width over all elimination orders."""
    return _treewidth(graph.n, tuple(as_networkx(graph).edges()))


@cache
def _treewidth(n, edges):
    neighbours = [0] * n
    for u, v in edges:
        neighbours[u] |= 1 << v
        neighbours[v] |= 1 << u
    layer = {0: (-1, neighbours)}
    for _ in range(n):
        following = {}
        for gone, (width, rows) in layer.items():
            for v in range(n):
                if not gone >> v & 1:
                    key, wider = gone | 1 << v, max(width, (rows[v] & ~gone & ~(1 << v)).bit_count())
                    if key not in following:
                        following[key] = wider, [row | rows[v] if row >> v & 1 else row for row in rows]
                    elif wider < following[key][0]:
                        following[key] = wider, following[key][1]
        layer = following
    return layer[(1 << n) - 1][0]


def checked_width(graph, bags):
    assert first_fault(*graph, bags) is None
    return bags.width


def finished(steps):
    """What a generator returns."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value
