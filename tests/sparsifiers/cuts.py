"""Small random graphs, and their cuts by exhaustive search."""

import random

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
