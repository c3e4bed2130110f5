"""Test graphs, and their cuts by means that share no code with the package."""

import math
import random
from collections import Counter, defaultdict

import networkx as nx
import numpy as np

from sparsifiers.graph import make_graph


def random_graph(seed, max_vertices=9, max_capacity=3):
    rng = random.Random(seed)
    n = rng.randint(2, max_vertices)
    edges = [rng.sample(range(n), 2) for _ in range(rng.randint(1, rng.randint(2, 3) * n))]
    highest = rng.choice([1, max_capacity])
    return make_graph(n, *zip(*edges, strict=True), [rng.randint(1, highest) for _ in edges])


def all_cuts(graph):
    """Row s tells which vertices are in the set with bit mask s; and the value of each set's cut."""
    inside = (np.arange(1 << graph.n)[:, None] >> np.arange(graph.n)) & 1 == 1
    return inside, (inside[:, graph.tail] != inside[:, graph.head]) @ graph.capacity


def signature(graph, terminals, c):
    """The capped minimum cut of each split of the terminals, some of which may be the same vertex."""
    inside, values = all_cuts(graph)
    result = np.full(1 << len(terminals), c)
    np.minimum.at(result, inside[:, terminals] @ (1 << np.arange(len(terminals))), values)
    return result


def flow_value(edges, sources, sinks, c):
    """min(c, maximum flow) in a multigraph of unit edges, by depth-first augmentation."""
    if set(sources) & set(sinks):
        return c
    residual = defaultdict(Counter)
    for u, v in edges:
        residual[u][v] += 1
        residual[v][u] += 1
    for value in range(c):
        before, stack = dict.fromkeys(sources), list(sources)
        while stack and stack[-1] not in sinks:
            u = stack.pop()
            fresh = [v for v, room in residual[u].items() if room and v not in before]
            before.update(dict.fromkeys(fresh, u))
            stack += fresh
        if not stack:
            return value
        v = stack[-1]
        while before[v] is not None:
            residual[before[v]][v] -= 1
            residual[v][before[v]] += 1
            v = before[v]
    return c


def ring_of_cliques(count, size, links):
    G = nx.MultiGraph(nx.disjoint_union_all([nx.complete_graph(size)] * count))
    G.add_edges_from(
        (i * size + j, (i + 1) % count * size + size - 1 - j) for i in range(count) for j in range(links)
    )
    return G


FAMILIES = {
    "random": lambda n, seed: nx.MultiGraph(
        np.random.default_rng(seed).integers(n, size=(2 * n, 2)).tolist()
    ),
    "cubic": lambda n, seed: nx.random_regular_graph(3, n - n % 2, seed),
    "hexagonal": lambda n, seed: nx.hexagonal_lattice_graph(*[max(1, math.isqrt(n // 2) - 1)] * 2),
    "ladder": lambda n, seed: nx.ladder_graph(n // 2),
    "circular ladder": lambda n, seed: nx.circular_ladder_graph(n // 2),
    "prism": lambda n, seed: nx.grid_2d_graph(3, n // 3, periodic=(False, True)),
    "grid": lambda n, seed: nx.grid_2d_graph(math.isqrt(n), math.isqrt(n)),
    "cliques": lambda n, seed: ring_of_cliques(n // 4, 4, 1 + seed % 3),
}


def family_graph(name, n, seed):
    """A member with about n vertices, numbered from 0."""
    return nx.convert_node_labels_to_integers(FAMILIES[name](n, seed))
