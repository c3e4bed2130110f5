import random

import networkx as nx
import numpy as np
import pytest

from twdp.checker.connectivity import root_connectivity, violated_cut


def flow_values(n, tail, head, root):
    graph = nx.empty_graph(n)
    for u, v in zip(tail.tolist(), head.tolist(), strict=True):
        if u != v:
            graph.add_edge(u, v, capacity=graph.get_edge_data(u, v, {"capacity": 0})["capacity"] + 1)
    return np.array([99 if v == root else nx.maximum_flow_value(graph, root, v) for v in range(n)])


def check(n, edges, root, cap):
    tail, head = np.array(edges, np.int32).reshape(-1, 2).T.copy()
    expected = np.minimum(cap, flow_values(n, tail, head, root))
    assert root_connectivity(n, tail, head, root, cap).tolist() == expected.tolist()
    violation = violated_cut(tail, head, root, cap)
    assert (violation is None) == (expected == cap).all()
    if violation is not None:
        vertex, cut = violation
        assert len(cut) == expected[vertex] < cap[vertex]
        rest = nx.empty_graph(n)
        rest.add_edges_from(edge for e, edge in enumerate(edges) if e not in cut)
        assert not nx.has_path(rest, root, vertex)


@pytest.mark.parametrize("seed", range(150))
def test_matches_one_flow_per_vertex(seed):
    rng = random.Random(seed)
    n, c = rng.randint(1, 14), rng.randint(1, 5)
    edges = [(rng.randrange(n), rng.randrange(n)) for _ in range(rng.randint(0, 4 * n))]
    check(n, edges, rng.randrange(n), np.array([rng.randint(0, c) for _ in range(n)], np.int32))


@pytest.mark.parametrize("seed", range(4))
def test_long_searches_that_promote_a_hub(seed):
    rng = random.Random(seed)
    n = 120
    edges = [(v, (v + step) % n) for v in range(n) for step in (1, 2) if rng.random() < 0.93]
    edges += [(0, v) for v in rng.sample(range(n), 6)]
    check(n, edges, n // 2, np.array([rng.choice([0] * 20 + [3, 4]) for _ in range(n)], np.int32))
