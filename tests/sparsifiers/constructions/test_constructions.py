"""The paper's three constructions, whole and step by step."""

import _thread
import pickle
import random
import threading
from collections import Counter
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from sparsifiers import mimicking_network
from sparsifiers.constructions import expander, gammoid, nontrivial, well_linked
from sparsifiers.constructions.intersect import containing_edges, intersecting_edges
from sparsifiers.constructions.rounds import shrink_in_expanders
from sparsifiers.convert import from_networkx
from sparsifiers.cuts.subgraphs import connected_pieces, crossing, marked
from sparsifiers.graph import components, contract, make_graph
from tests.sparsifiers.cuts import FAMILIES, all_cuts, family_graph, flow_value, signature

METHODS = ["expander", "intersect", "nontrivial", "well-linked"]


def terminal_cuts(G, terminals, c):
    edges, splits = list(G.edges()), range(1, 2 ** (len(terminals) - 1))
    sides = ([[t for i, t in enumerate(terminals) if bits >> i & 1 == b] for b in (0, 1)] for bits in splits)
    return [flow_value(edges, *pair, c) for pair in sides]


def connected_cases(count, least_terminals=2):
    """Sparse graphs of up to 12 vertices, with terminals and c."""
    for seed in range(count):
        rng = random.Random(seed)
        n = rng.randint(least_terminals + 1, 12)
        edges = [(v, rng.randrange(max(0, v - rng.choice([2, n])), v)) for v in range(1, n)]
        edges += [rng.sample(range(n), 2) for _ in range(rng.randint(0, n))]
        graph = make_graph(n, *zip(*edges, strict=True), [rng.choice([1, 1, 1, 2]) for _ in edges])
        terminals = sorted(rng.sample(range(n), rng.randint(least_terminals, min(n, 9))))
        yield graph, terminals, rng.randint(2, 5), np.random.default_rng(seed)


def keeps_the_cuts(graph, terminals, c, network):
    return (signature(network.graph, network.vertex_of[terminals], c) == signature(graph, terminals, c)).all()


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("method", METHODS)
def test_every_terminal_cut_is_kept(method, family):
    for c in range(1, 6):
        G = family_graph(family, 70, c)
        terminals = random.Random(c).sample(list(G), 6)
        net = mimicking_network(G, terminals, c, method, seed=c)
        merged = [net.vertex_of[t] for t in terminals]
        assert terminal_cuts(net.graph, merged, c) == terminal_cuts(G, terminals, c)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("method", METHODS)
def test_large_graphs_shrink(method, family):
    """Each terminal is a new vertex between two others, so that it has a cut below c, and none can merge."""
    G, rng = nx.MultiGraph(family_graph(family, 900, 1)), random.Random(0)
    joined = [v for v in max(nx.connected_components(G), key=len) if G.degree(v) > 1]
    terminals = [-1, -2, -3, -4, -5]
    G.add_edges_from((t, v) for t in terminals for v in rng.sample(joined, 2))
    net = mimicking_network(G, terminals, 3, method)
    assert [net.vertex_of[t] for t in terminals] == terminals
    assert 8 <= net.graph.number_of_edges() <= 60
    assert terminal_cuts(net.graph, terminals, 3) == terminal_cuts(G, terminals, 3)


def test_nontrivial_cuts_keep_few_edges_and_recurse():
    for graph, terminals, size, rng in connected_cases(100, least_terminals=5):
        chosen = nontrivial.intersecting_edges(graph, marked(graph.n, terminals), size, rng)
        assert graph.capacity[chosen].sum() <= 4 * size * len(terminals)
    # No terminal has a cut of its own, and every bridge is a nontrivial cut.
    G = nx.disjoint_union_all([nx.complete_graph(4)] * 9)
    G.add_edges_from(bridges := [(v, v + 1) for v in range(3, 35, 4)])
    source = from_networkx(G, 3)
    chosen = nontrivial.intersecting_edges(source.graph, source.mask(G), 2, np.random.default_rng(0))
    assert source.edges(np.flatnonzero(chosen)) == bridges


@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_each_edge_of_a_network_is_a_unit_of_an_input_edge(method):
    for seed, (graph, terminals, c, _) in enumerate(connected_cases(25)):
        G = nx.MultiGraph() if seed % 2 else nx.Graph()
        G.add_edges_from([(0, 0), (20, 21), (21, 22), (0, 20, {"capacity": 0})])
        G.add_weighted_edges_from(np.transpose(graph[1:]).tolist(), "capacity")
        net = mimicking_network(G, [*terminals, 20, 22], c, method)
        assert sorted(net.edge_of) == sorted(net.graph.edges(keys=True))
        assert pickle.loads(pickle.dumps(net)).edge_of == net.edge_of
        for (u, v, _), edge in net.edge_of.items():
            assert {u, v} == {net.vertex_of[end] for end in edge[:2]}
        for edge, units in Counter(net.edge_of.values()).items():
            assert units <= G.edges[edge].get("capacity", 1)
    assert mimicking_network(nx.Graph(), [], 2, method).edge_of == {}


@pytest.mark.parametrize("method", METHODS)
def test_degenerate_terminals_and_huge_capacities(method):
    G = nx.disjoint_union(nx.cycle_graph(5), nx.path_graph(3))
    G.add_node(8)
    G.edges[0, 1]["capacity"] = 10**9
    assert len(mimicking_network(G, [], 3, method).graph) == 1
    assert len(mimicking_network(G, [2], 3, method).graph) == 1
    net = mimicking_network(G, G, 3, method, seed=-1)
    expected = terminal_cuts(nx.MultiGraph([*G.edges, (0, 1), (0, 1)]), list(G), 3)
    assert terminal_cuts(net.graph, [net.vertex_of[v] for v in G], 3) == expected


@pytest.mark.parametrize("method", ["expander", "intersect", "nontrivial"])
def test_a_huge_c_costs_nothing_by_itself(method):
    net = mimicking_network(nx.cycle_graph(30), range(0, 30, 5), 10**9, method)
    assert terminal_cuts(net.graph, range(0, 30, 5), 9) == terminal_cuts(nx.cycle_graph(6), range(6), 9)


def test_limits_are_stated(monkeypatch):
    G = nx.grid_2d_graph(5, 5)
    with pytest.raises(ValueError, match="accepts c up to 8"):
        mimicking_network(G, G, 9, "well-linked")
    monkeypatch.setattr(expander, "SPARE_FLOWS", 0)
    with pytest.raises(ValueError, match="too many at c = 30"):
        mimicking_network(G, G, 30, "expander")


def test_small_cuts_lists_every_bond_once():
    for graph, terminals, c, _ in connected_cases(100):
        listed = list(expander.small_cuts(graph, np.array(terminals), c))
        sides = {sum(1 << v for v in cut.side.tolist()) for cut in listed}
        assert len(sides) == len(listed)
        inside, values = all_cuts(graph)
        for value, side, edges in listed:
            assert set(edges) == set(np.flatnonzero(crossing(graph, marked(graph.n, side))))
            assert value == graph.capacity[edges].sum() < c
        for bits in np.flatnonzero(
            (values < c) & ~inside[:, terminals[0]] & inside[:, terminals].any(axis=1)
        ):
            assert bits in sides or components(graph, ~crossing(graph, inside[bits]))[0] > 2


def test_phi_sparsify_leaves_a_minimal_network():
    for graph, terminals, c, rng in connected_cases(300):
        network = contract(graph, ~expander.essential_edges(graph, marked(graph.n, terminals), c, rng), c)
        assert keeps_the_cuts(graph, terminals, c, network)
        for edge in range(len(network.graph.tail)):
            further = contract(network.graph, marked(len(network.graph.tail), [edge]), c)
            assert not keeps_the_cuts(graph, terminals, c, network.then(further))


@pytest.mark.parametrize("intersecting", [intersecting_edges, nontrivial.intersecting_edges])
def test_intersecting_edges_meet_their_definition(intersecting):
    for graph, terminals, size, rng in connected_cases(400, least_terminals=5):
        chosen = intersecting(graph, marked(graph.n, terminals), size, rng)
        count, component = components(graph, ~chosen)
        inside, values = all_cuts(graph)
        load = (inside[:, graph.tail] != inside[:, graph.head]) * ~chosen * graph.capacity
        spread = (load @ (component[graph.tail, None] == np.arange(count))).max(axis=1) < size
        best = np.full(1 << len(terminals), size + 1)
        np.minimum.at(best, inside[spread][:, terminals] @ (1 << np.arange(len(terminals))), values[spread])
        assert (best == signature(graph, terminals, size + 1)).all()


@pytest.mark.parametrize("kept_edges", [expander.essential_edges, containing_edges])
@pytest.mark.parametrize("phi", [1 / 2, 1 / 8, 1 / 1000])
def test_any_phi_keeps_equivalence(kept_edges, phi):
    for graph, terminals, c, _ in connected_cases(100):
        network = shrink_in_expanders(graph, marked(graph.n, terminals), c, 0, kept_edges, phi)
        assert keeps_the_cuts(graph, terminals, c, network)


@pytest.mark.parametrize("gammoid_edges", [0, well_linked.GAMMOID_EDGES])
def test_well_linked_with_and_without_representative_sets(monkeypatch, gammoid_edges):
    monkeypatch.setattr(well_linked, "GAMMOID_EDGES", gammoid_edges)
    for graph, terminals, c, _ in connected_cases(150):
        assert keeps_the_cuts(
            graph, terminals, c, well_linked.sparsify(graph, marked(graph.n, terminals), c, 0)
        )


def test_field_arithmetic():
    numbers = [
        0,
        1,
        2**31 - 1,
        2**31,
        gammoid.PRIME - 1,
        *(random.Random(i).getrandbits(60) for i in range(30)),
    ]
    for a, b in [*combinations(numbers, 2), *zip(numbers, numbers, strict=True)]:
        assert gammoid._times(np.array([a]), np.array([b])) == a * b % gammoid.PRIME
    matrix = np.array([[0, 2, 4], [3, 1, 5], [3, 3, 9]])
    assert gammoid.eliminate(matrix) == 2
    assert matrix.tolist() == [[1, 0, 1], [0, 1, 2], [0, 0, 0]]


@pytest.mark.parametrize("family", FAMILIES)
def test_representative_edges_are_few_and_hold_every_minimum_cut(family):
    for b in range(2, 7):
        rng = np.random.default_rng(b)
        graph = max(
            connected_pieces(from_networkx(family_graph(family, 36, b), 9).graph), key=lambda p: p.graph.n
        )[0]
        entries = rng.integers(graph.n, size=b)
        kept = gammoid.representative_edges(graph, np.bincount(entries, minlength=graph.n), rng)
        assert graph.capacity[kept].sum() <= b // 2 * b * (b + 1) // 2

        def with_pendants(part, ends):
            edges = np.repeat(np.transpose([part.tail, part.head]), part.capacity, axis=0).tolist()
            return nx.MultiGraph(edges + [(-1 - i, v) for i, v in enumerate(ends.tolist())])

        small, vertex_of = contract(graph, ~kept, b)
        before, after = with_pendants(graph, entries), with_pendants(small, vertex_of[entries])
        assert terminal_cuts(after, range(-b, 0), b) == terminal_cuts(before, range(-b, 0), b)


def test_ctrl_c_reaches_the_caller_and_ends_the_work(monkeypatch):
    workers, piece_of = [], expander.essential_edges

    def interrupted(*arguments):
        workers.append(threading.current_thread())
        _thread.interrupt_main()
        while True:
            piece_of(*arguments)

    monkeypatch.setattr(expander, "essential_edges", interrupted)
    with pytest.raises(KeyboardInterrupt):
        mimicking_network(nx.cycle_graph(9), [0, 3, 6], 3, "expander")
    workers[0].join(60)
    assert not workers[0].is_alive()
