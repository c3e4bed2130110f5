"""The public parts and `equivalent`, each against its definition."""

import random

import networkx as nx
import numpy as np
import pytest

from sparsifiers import (
    equivalent,
    expander_decomposition,
    important_cuts,
    local_cut,
    mimicking_network,
    violating_cut,
)
from sparsifiers.convert import from_networkx, to_networkx
from tests.sparsifiers.cuts import all_cuts, family_graph, flow_value, random_graph, signature


def cases(count, max_vertices=9):
    for seed in range(count):
        graph = random_graph(seed, max_vertices)
        yield graph, to_networkx(graph, range(graph.n)), random.Random(seed)


def conductance(G):
    inside, values = all_cuts(from_networkx(G, 99).graph)
    volume = inside[1:-1] @ [degree for _, degree in G.degree]
    return (values[1:-1] / np.minimum(volume, volume[::-1])).min(initial=1)


def test_every_piece_is_an_expander():
    for _, G, rng in cases(300, 12):
        phi = rng.choice([0.05, 0.1, 0.2, 0.3, 0.5])
        pieces = expander_decomposition(G, phi, seed=rng.randrange(99))
        assert sorted(v for piece in pieces for v in piece) == list(G)
        assert all(conductance(nx.MultiGraph(G.subgraph(piece))) >= phi for piece in pieces)


@pytest.mark.parametrize("family", ["grid", "ladder", "cubic", "random", "cliques"])
def test_large_pieces_have_a_certificate_and_few_edges_are_cut(family):
    G, phi = family_graph(family, 900, 0), 0.005
    pieces = [G.subgraph(piece) for piece in expander_decomposition(G, phi)]
    assert sum(piece.size() for piece in pieces) >= 0.85 * G.size()
    for piece in pieces:
        if piece.size() > 1 / phi:
            weights = nx.to_numpy_array(piece) * ~np.eye(len(piece), dtype=bool)
            degree = weights.sum(axis=1)
            assert 1 - np.linalg.eigvalsh(weights / np.sqrt(np.outer(degree, degree)))[-2] >= 2 * phi


def test_planted_expanders_are_recovered():
    G = nx.disjoint_union_all(nx.random_regular_graph(6, 100, seed) for seed in range(3))
    G.add_edges_from((v, v + shift) for v in range(3) for shift in (100, 200))
    assert sorted(map(sorted, expander_decomposition(G, 0.02))) == np.arange(300).reshape(3, 100).tolist()


def test_important_cuts_are_exactly_those_of_the_definition():
    several = 0
    for graph, G, rng in cases(400):
        ends, size = rng.sample(range(graph.n), rng.randint(2, min(graph.n, 4))), rng.randint(0, 7)
        middle = rng.randrange(1, len(ends))
        sources, sinks = ends[:middle], ends[middle:]
        inside, values = all_cuts(graph)
        cuts = {}
        for bits in np.flatnonzero(inside[:, sources].all(1) & ~inside[:, sinks].any(1) & (values <= size)):
            side = frozenset(np.flatnonzero(inside[bits]).tolist())
            if all(part & set(sources) for part in nx.connected_components(G.subgraph(side))):
                cuts[side] = values[bits]
        expected = [s for s in cuts if not any(s < t and cuts[t] <= cuts[s] for t in cuts)]
        found = important_cuts(G, sources, sinks, size)
        assert sorted(map(sorted, found)) == sorted(map(sorted, expected))
        several += len(found) > 1
    assert several > 10


def test_a_binary_tree_has_catalan_many_important_cuts():
    G = nx.balanced_tree(2, 5)
    sizes = [nx.cut_size(G, side) for side in important_cuts(G, [0], range(31, 63), 6)]
    assert sizes == [2] + 2 * [3] + 5 * [4] + 14 * [5] + 42 * [6]


def check_local_cut(G, vertex, size, volume, exists):
    side = local_cut(G, vertex, size, volume)
    if side is None:
        assert not exists
    else:
        assert vertex in side and len(side) < len(G)
        assert nx.cut_size(G, side) <= size and nx.volume(G, side) <= 2 * max(size, 1) * volume


def test_local_cut_finds_a_cut_whenever_one_exists():
    for graph, G, rng in cases(400, 11):
        size, volume = rng.randint(0, 4), rng.randint(1, 16)
        inside, values = all_cuts(graph)
        small = inside[:, 0] & (values <= size) & (inside @ [degree for _, degree in G.degree] <= volume)
        check_local_cut(G, 0, size, volume, small[:-1].any())


@pytest.mark.parametrize("size", range(1, 5))
def test_local_cut_finds_a_planted_side_and_reads_nothing_far_away(size):
    G = nx.disjoint_union(nx.complete_graph(6), nx.grid_2d_graph(8, 300, periodic=(True, False)))
    G.add_edges_from((i, 6 + 300 * i) for i in range(size))
    G.add_edge(304, 305, capacity="never read")
    check_local_cut(G, 5, size, 30 + size, True)
    assert local_cut(G, 5, size - 1, 30 + size) is None


def test_violating_cut_is_found_exactly_when_one_exists():
    answers = []
    for graph, G, rng in cases(600, 10):
        c, entries = rng.randint(1, 5), rng.choices(range(graph.n), k=rng.randint(0, 12))
        G.add_edges_from((v, "outside") for v in entries)
        inside, values = all_cuts(graph)
        near = inside[:, entries].sum(axis=1)
        violates = values < np.minimum(np.minimum(near, len(entries) - near), c)
        cut = violating_cut(G, range(graph.n), c)
        answers.append(cut is None)
        if cut is None:
            assert not violates.any()
        else:
            assert sorted([*cut[0], *cut[1]]) == list(range(graph.n))
            assert violates[sum(1 << v for v in cut[0])]
    assert 100 < sum(answers) < 500


def test_equivalent_agrees_with_all_cuts():
    answers = []
    for graph, G, rng in cases(200):
        c, terminals = rng.randint(1, 4), rng.sample(range(graph.n), rng.randint(0, graph.n))
        H = G.copy()
        H.remove_edge(*rng.choice(list(G.edges)))
        before, after = (signature(from_networkx(X, c).graph, terminals, c) for X in (G, H))
        answer = equivalent(G, H, terminals, c)
        assert answer.exact and bool(answer) == (before == after).all()
        answers.append(bool(answer))
        if not answer:
            assert sorted([*answer.partition[0], *answer.partition[1]]) == sorted(terminals)
            assert answer.values == tuple(flow_value(X.edges(), *answer.partition, c) for X in (G, H))
            assert str(answer).startswith("not equivalent")
        assert equivalent(G, mimicking_network(G, terminals, c, "expander"), terminals, c)
    assert min(answers.count(True), answers.count(False)) > 20


def test_many_terminals_are_sampled_and_say_so():
    G = nx.barbell_graph(20, 0)
    same = equivalent(G, mimicking_network(G, G, 3, "intersect"), G, 3, samples=200)
    assert same and not same.exact and "sampled" in str(same)
    differs = equivalent(G, nx.Graph([*G.edges, (0, 39)]), G, 3, samples=200)
    assert not differs and differs.exact and differs.values == (1, 2)
    assert frozenset(range(20)) in differs.partition


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (expander_decomposition, [0], "phi must be"),
        (expander_decomposition, [float("nan")], "phi must be"),
        (important_cuts, [[0], [0, 1], 2], "0 is both"),
        (important_cuts, [[], [1], 2], "at least one source"),
        (important_cuts, [[0], [9], 2], "sink 9 is not"),
        (important_cuts, [[0], [1], -1], "size must be"),
        (local_cut, [9, 1, 1], "vertex 9 is not"),
        (local_cut, [0, 1, 0.5], "volume must be"),
        (violating_cut, [[9], 1], "vertex 9 is not"),
        (violating_cut, [[0], 0], "c must be"),
        (equivalent, [nx.path_graph(2), [0, 2], 1], "terminal 2 is not"),
    ],
)
def test_bad_arguments(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(nx.path_graph(3), *arguments)
