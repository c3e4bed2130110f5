import random

import networkx as nx
import numpy as np

from sparsifiers.cuts.certificate import certificate, forest_capacities
from sparsifiers.cuts.flow import empty_flow, max_flow, minimum_cut
from sparsifiers.graph import arcs_of, contract, indices
from tests.sparsifiers.cuts import all_cuts, random_graph


def random_ends(rng, n):
    chosen = rng.sample(range(n), rng.randint(2, min(n, 4)))
    middle = rng.randrange(1, len(chosen))
    return chosen[:middle], chosen[middle:]


def test_minimum_cut_has_the_least_value_and_both_extreme_sides():
    for seed in range(400):
        graph, rng = random_graph(seed), random.Random(seed)
        sources, sinks = random_ends(rng, graph.n)
        limit = rng.randint(1, 9)
        inside, values = all_cuts(graph)
        separating = inside[:, sources].all(axis=1) & ~inside[:, sinks].any(axis=1)
        cut = minimum_cut(graph, sources * 2, sinks, limit)
        assert cut.value == min(limit, values[separating].min())
        if cut.value < limit:
            minimum = inside[separating & (values == cut.value)]
            assert sorted(cut.source_side) == np.flatnonzero(minimum.all(axis=0)).tolist()
            assert sorted(cut.sink_side) == np.flatnonzero(~minimum.any(axis=0)).tolist()


def test_one_flow_serves_many_computations():
    for seed in range(50):
        graph, rng = random_graph(seed), random.Random(seed)
        arcs = arcs_of(graph)
        flow = empty_flow(arcs)
        for _ in range(10):
            sources, sinks = random_ends(rng, graph.n)
            value = max_flow(arcs, flow, indices(sources), indices(sinks), 5)
            assert value == minimum_cut(graph, sources, sinks, 5).value


def test_contraction_keeps_the_cuts_that_avoid_the_contracted_edges():
    for seed in range(200):
        graph, c = random_graph(seed), 1 + seed % 5
        contracted = np.random.default_rng(seed).random(len(graph.tail)) < 0.2
        small, vertex_of = contract(graph, contracted, c)
        merged = nx.empty_graph(graph.n)
        merged.add_edges_from(zip(graph.tail[contracted], graph.head[contracted], strict=True))
        assert small.n == nx.number_connected_components(merged)
        assert len(set(zip(small.tail, small.head, strict=True))) == len(small.tail)
        inside, values = all_cuts(small)
        original = all_cuts(graph)[1][inside[:, vertex_of] @ (1 << np.arange(graph.n))]
        assert (np.minimum(values, c) == np.minimum(original, c)).all()


def test_certificate_is_sparse_and_keeps_every_cut_up_to_c():
    for seed in range(300):
        graph, c = random_graph(seed), 1 + seed % 5
        sparse = certificate(graph, c)
        inside, values = all_cuts(graph)
        assert sparse.capacity.sum() <= c * (graph.n - 1)
        assert (np.minimum(all_cuts(sparse)[1], c) == np.minimum(values, c)).all()
        left_out = forest_capacities(graph, c) < graph.capacity
        small = inside[values <= c]
        assert (small[:, graph.tail[left_out]] == small[:, graph.head[left_out]]).all()
