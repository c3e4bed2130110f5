import random

import networkx as nx
import numpy as np
import pytest

from _twdp_runtime.clock import Deadline
from decompositions.finding.greedy import greedy_bags, ordered_bags
from decompositions.finding.regions import Regions
from decompositions.proving import blocks, prover, sat
from decompositions.proving.separators import atoms
from tests.decompositions.widths import (
    as_graph,
    as_networkx,
    checked_width,
    connected_graph,
    finished,
    treewidth,
)


def by_blocks(graph, k):
    return blocks.decide(graph, k, 1 << 28)


def assert_decides(decide, graph, width):
    assert finished(decide(graph, width - 1)) is None
    order = finished(decide(graph, width))
    assert sorted(order) == list(range(graph.n))
    assert ordered_bags(graph, order).width == width


@pytest.mark.parametrize(("decide", "count"), [(by_blocks, 200), (sat.decide, 50)])
def test_against_exhaustive_search(decide, count):
    for seed in range(count):
        graph = connected_graph(seed, most=10)
        assert_decides(decide, graph, treewidth(graph))


@pytest.mark.parametrize(
    ("graph", "width"),
    [
        (nx.grid_2d_graph(6, 25), 6),
        (nx.hypercube_graph(4), 6),
        (nx.hypercube_graph(5), 12),
        (nx.complete_bipartite_graph(20, 50), 20),
        (nx.mycielski_graph(5), 10),
    ],
)
def test_blocks_on_known_widths(graph, width):
    assert_decides(by_blocks, as_graph(graph), width)


@pytest.mark.parametrize("seed", range(30))
def test_blocks_find_a_planted_width(seed):
    rng, k = random.Random(seed), 3 + seed % 5
    graph, bags = nx.complete_graph(k + 1), [list(range(k + 1))]
    for v in range(k + 1, 40 + 3 * seed):
        bags.append([*rng.sample(rng.choice(bags[-4:]), k), v])
        graph.add_edges_from((u, v) for u in rng.sample(bags[-1][:-1], 3))
    assert_decides(by_blocks, as_graph(graph, seed), k)


def test_full_tables_grow_up_to_the_limit(monkeypatch):
    monkeypatch.setattr(blocks, "_FIRST_ROOM", 1)
    graph = as_graph(nx.grid_2d_graph(6, 6))
    assert_decides(by_blocks, graph, 6)
    with pytest.raises(MemoryError):
        finished(blocks.decide(graph, 5, 10_000))


def test_atoms_are_connected_and_no_wider_than_the_graph():
    rng, almost_cliques = np.random.default_rng(0), 0
    for seed in range(200):
        graph = connected_graph(seed, most=10)
        regions, whole = Regions(graph, ordered_bags(graph, rng.permutation(graph.n))), as_networkx(graph)
        parts = finished(atoms(regions))
        assert sorted(np.concatenate(parts)) == list(range(graph.n))
        torsos = [regions.torso(nodes).graph for nodes in parts]
        assert max(map(treewidth, torsos)) == treewidth(graph)
        assert all(nx.is_connected(as_networkx(torso)) for torso in torsos)
        almost_cliques += any(0 < nx.density(whole.subgraph(regions.boundary(p[-1]))) < 1 for p in parts)
    assert almost_cliques > 20


def proved(graph):
    search = prover.Prover(graph, 0, Deadline(None))
    finished(search.steps(greedy_bags(*graph, "min-degree")))
    return search


@pytest.mark.parametrize("max_bytes", [1 << 28, 0])
def test_the_prover_with_and_without_room_for_blocks(max_bytes, monkeypatch):
    monkeypatch.setattr(prover, "_MAX_BYTES", max_bytes)
    monkeypatch.setattr(prover, "_FIRST_MINOR", 4)
    for seed in range(25):
        parts = [connected_graph(3 * seed + i, most=10) for i in range(3)]
        graph = as_graph(nx.disjoint_union_all(map(as_networkx, parts)), seed)
        search = proved(graph)
        assert checked_width(graph, search.optimum) == search.lower_bound == max(map(treewidth, parts))


def test_the_prover_gives_up_with_a_true_bound(monkeypatch):
    monkeypatch.setattr(prover, "_MAX_VERTICES", 30)
    search = proved(as_graph(nx.grid_2d_graph(12, 12)))
    assert search.optimum is None
    assert 4 <= search.lower_bound < 12
