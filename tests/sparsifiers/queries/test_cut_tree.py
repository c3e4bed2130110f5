import random
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from _twdp_runtime.worker import STOP, new_signals
from sparsifiers import cut_tree, edge_connected_components, set_connectivity
from sparsifiers.convert import from_networkx
from sparsifiers.cuts import gomory_hu
from sparsifiers.graph import make_graph
from tests.sparsifiers.cuts import FAMILIES, all_cuts, family_graph


def assert_edges_are_cuts(G, tree, c):
    assert list(tree) == list(G)
    assert nx.is_tree(tree)
    for u, v, weight in list(tree.edges(data="weight")):
        tree.remove_edge(u, v)
        side = nx.node_connected_component(tree, u)
        tree.add_edge(u, v, weight=weight)
        crossing = (x for a, b, x in G.edges(data="capacity", default=1) if (a in side) != (b in side))
        assert weight == min(c, sum(crossing))


@pytest.mark.parametrize("first", range(0, 400, 50))
def test_against_all_cuts(first):
    for seed in range(first, first + 50):
        rng, c = random.Random(seed), [1, 2, 3, 4, 6, 10**9][seed % 6]
        G = nx.empty_graph(n := rng.randint(1, 11), nx.MultiGraph)
        for _ in range(rng.randint(0, 3 * n)):
            u = rng.randrange(n)
            G.add_edge(
                u, (u + rng.choice([1, 1, 2, rng.randrange(n)])) % n, capacity=rng.choice([0, 1, 1, 1, 5])
            )
        tree = cut_tree(G, c)
        assert_edges_are_cuts(G, tree, c)
        inside, values = all_cuts(make_graph(n, *np.reshape(list(G.edges(data="capacity")), (-1, 3)).T))
        for u, v in combinations(G, 2):
            path = nx.utils.pairwise(nx.shortest_path(tree, u, v))
            least = min(tree.edges[edge]["weight"] for edge in path)
            assert least == min(c, values[inside[:, u] != inside[:, v]].min())


@pytest.mark.parametrize("family", FAMILIES)
def test_larger_graphs_and_their_levels(family):
    for seed, c in enumerate([3, 5, 100]):
        rng, G = random.Random(seed), nx.MultiGraph(family_graph(family, 150, seed))
        G.remove_edges_from(rng.sample(list(G.edges()), 10 * seed))
        for *_, data in G.edges(data=True):
            data["capacity"] = rng.randint(1, 1 + 2 * seed)
        G = nx.relabel_nodes(G, lambda v: (v, "x") if v % 2 else v)
        tree = cut_tree(G, c)
        assert_edges_are_cuts(G, tree, c)
        pairs = [([u], [v]) for u, v in tree.edges]
        assert set_connectivity(G, pairs, c) == [weight for *_, weight in tree.edges(data="weight")]
        for k in range(1, 4):
            assert edge_connected_components(tree, k, "weight") == edge_connected_components(G, k)


@pytest.mark.parametrize(
    "make", [nx.path_graph, nx.cycle_graph, nx.ladder_graph, nx.circular_ladder_graph, nx.wheel_graph]
)
def test_the_work_is_nearly_linear(make, monkeypatch):
    flows, empty_flow = [], gomory_hu.empty_flow
    monkeypatch.setattr(gomory_hu, "empty_flow", lambda arcs: flows.append(empty_flow(arcs)) or flows[-1])
    G = make(20_000)
    cut_tree(G, 4)
    assert sum(map(gomory_hu.work_done, flows)) < 500 * G.number_of_edges()


def test_empty_graphs_bad_arguments_and_stopping():
    assert len(cut_tree(nx.Graph(), 3)) == 0
    assert [weight for *_, weight in cut_tree(nx.empty_graph(3), 3).edges(data="weight")] == [0, 0]
    for message, arguments in ("directed", (nx.DiGraph(), 2)), ("c must be", (nx.Graph(), 0)):
        with pytest.raises(ValueError, match=message):
            cut_tree(*arguments)
    signals = new_signals()
    signals[STOP] = 1
    assert set(gomory_hu.gomory_hu(from_networkx(nx.path_graph(9), 2).graph, 2, signals).tree.capacity) == {2}
