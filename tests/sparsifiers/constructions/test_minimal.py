import itertools
import math
import random
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

from _twdp_runtime.jit import kernel
from sparsifiers import mimicking_network, sparse_certificate
from sparsifiers.constructions import minimal
from sparsifiers.contraction.essential import CONTRACTIBLE, ESSENTIAL, UNDECIDED, judge
from sparsifiers.contraction.merging_graph import dynamic_graph
from sparsifiers.contraction.partial_cut import empty_cut
from sparsifiers.graph import contract, indices
from tests.oracle import SHARED, needs_shared
from tests.sparsifiers.cuts import FAMILIES, family_graph, flow_value, random_graph, signature

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def splits(terminals):
    for size in range(1, len(terminals)):
        for chosen in itertools.combinations(terminals[1:], size):
            yield set(chosen), set(terminals) - set(chosen)


def terminal_cuts(edges, terminals, c, vertex_of=None):
    place = (lambda side: {vertex_of[t] for t in side}) if vertex_of else set
    return [flow_value(edges, place(a), place(b), c) for a, b in splits(terminals)]


def assert_equivalent_and_minimal(G, terminals, c):
    net = mimicking_network(G, terminals, c)
    expected, edges = terminal_cuts(list(G.edges()), terminals, c), list(net.graph.edges())
    assert terminal_cuts(edges, terminals, c, net.vertex_of) == expected
    for edge in set(edges):
        assert terminal_cuts(edges + [edge] * c, terminals, c, net.vertex_of) != expected


@kernel
def judge_edges(graph, is_terminal, c, allowance, terminals):
    dynamic, number = dynamic_graph(graph, is_terminal)
    cut, renumbered = empty_cut(dynamic), terminals.copy()
    for i in range(len(terminals)):
        renumbered[i] = number[terminals[i]]
    verdicts = np.empty(len(graph.tail), np.int64)
    for e in range(len(verdicts)):
        u, v = np.int64(number[graph.tail[e]]), np.int64(number[graph.head[e]])
        verdicts[e] = judge(cut, u, v, c, allowance, allowance // 4, renumbered)
    return verdicts


def test_edge_test_matches_the_definition_and_never_guesses():
    seen = set()
    for seed in range(500):
        graph, rng = random_graph(seed, max_vertices=10), random.Random(seed)
        terminals, c = indices(rng.sample(range(graph.n), rng.randint(1, min(6, graph.n)))), rng.randint(1, 9)
        is_terminal, cuts = np.isin(np.arange(graph.n), terminals), signature(graph, terminals, c)
        expected = []
        for edge in np.eye(len(graph.tail), dtype=bool):
            small, vertex_of = contract(graph, edge, c)
            same = (signature(small, vertex_of[terminals], c) == cuts).all()
            expected.append(CONTRACTIBLE if same else ESSENTIAL)
        for branching_on in (terminals[:0], terminals):
            assert judge_edges(graph, is_terminal, c, 10**9, branching_on).tolist() == expected
            hasty = judge_edges(graph, is_terminal, c, rng.choice([1, 50, 200]), branching_on)
            assert ((hasty == expected) | (hasty == UNDECIDED)).all()
            seen.update(hasty.tolist())
    assert seen == {CONTRACTIBLE, ESSENTIAL, UNDECIDED}


@pytest.mark.parametrize("family", FAMILIES)
def test_network_is_equivalent_and_minimal(family):
    for seed in range(25):
        rng = random.Random(seed)
        G = family_graph(family, rng.randint(12, 70), seed)
        assert_equivalent_and_minimal(G, rng.sample(list(G), rng.randint(2, 5)), 1 + seed % 5)


def test_an_expander_large_enough_to_be_swept_depth_first():
    assert_equivalent_and_minimal(family_graph("cubic", 12_000, 0), [0, 1, 2], 4)


def test_a_batch_of_queries_takes_over_when_sweeps_stall(monkeypatch):
    batches, batch = [], minimal.contract_connected
    monkeypatch.setattr(minimal, "contract_connected", lambda *given: batches.append(1) or batch(*given))
    monkeypatch.setattr(minimal, "_MANY_EDGES", 0)
    monkeypatch.setattr(minimal, "_MODEST_EFFORT", 0)
    monkeypatch.setattr(minimal, "_FIRST_EFFORT", 1)
    for seed, family in enumerate(FAMILIES):
        G = family_graph(family, 60, seed)
        assert_equivalent_and_minimal(G, random.Random(seed).sample(list(G), 6), 4)
    assert batches


def test_a_result_with_too_many_unit_edges_is_refused():
    with pytest.raises(ValueError, match="1,000,000,000 unit edges"):
        mimicking_network(nx.Graph([(0, 1, {"capacity": 10**9})]), [0, 1], 10**9 + 1)


def test_few_terminals_allow_a_large_c():
    G = nx.MultiGraph(nx.grid_2d_graph(14, 14))
    for name, line in zip("NSWE", [(0, None), (13, None), (None, 0), (None, 13)], strict=True):
        G.add_edges_from((name, tuple(i if x is None else x for x in line)) for i in range(14))
    assert_equivalent_and_minimal(G, list("NSWE"), 40)


@pytest.mark.parametrize("family", FAMILIES)
def test_size_depends_on_the_terminals_alone(family):
    G = family_graph(family, 3000, 1)
    terminals = random.Random(0).sample(list(G), 30)
    for c in range(2, 6):
        assert mimicking_network(G, terminals, c).graph.number_of_edges() <= 3 * 30 * c


@needs_shared
def test_real_networks_are_small_and_keep_sampled_cuts():
    rng = random.Random(0)
    for path in sorted(SHARED.glob("[nw]*/*.stp")):
        lines = [line.split() for line in path.read_text().splitlines()]
        G = nx.MultiGraph([line[1:3] for line in lines if line[:1] == ["E"]])
        if len(G) < 4000:
            terminals, c = rng.sample(list(G), min(20, len(G))), rng.randint(2, 5)
            net = mimicking_network(G, terminals, c)
            assert net.graph.number_of_edges() <= 3 * len(terminals) * c
            few = terminals[:3]
            expected = terminal_cuts(list(G.edges()), few, c)
            assert terminal_cuts(list(net.graph.edges()), few, c, net.vertex_of) == expected


def test_exhausted_effort_warns_and_stays_equivalent(monkeypatch):
    monkeypatch.setattr(minimal, "MOST_WORK", 0)
    G = family_graph("grid", 400, 0)
    terminals = random.Random(0).sample(list(G), 40)
    with pytest.warns(RuntimeWarning, match="may not be minimal"):
        net = mimicking_network(G, terminals, 60)
    for size in (1, 5, 12, 20):
        sides = terminals[:size], terminals[size:]
        images = [{net.vertex_of[t] for t in side} for side in sides]
        assert flow_value(net.graph.edges(), *images, 60) == flow_value(G.edges(), *sides, 60)


def test_no_terminals_one_terminal_and_stray_components():
    G = nx.disjoint_union(nx.petersen_graph(), nx.cycle_graph(5))
    assert len(mimicking_network(nx.Graph(), [], 2).graph) == 0
    for terminals, vertices in ([], [0]), ([7], [7]), ([3, 12], [3, 12]):
        net = mimicking_network(G, terminals, 3)
        assert (sorted(net.graph), net.graph.number_of_edges()) == (vertices, 0)
        assert set(net.vertex_of) == set(G)
        assert set(net.vertex_of.values()) == set(vertices)


@pytest.mark.parametrize("name", [lambda v: 20 - 2 * v, lambda v: v - 3, lambda v: 10**30 * v, str])
def test_labels_and_their_order_do_not_matter(name):
    G = nx.relabel_nodes(nx.lollipop_graph(5, 4), name)
    for graph in (G, nx.MultiGraph(G), G.subgraph(list(G)[:4])):
        assert nx.utils.edges_equal(sparse_certificate(graph, 9).edges(), graph.edges())


def test_all_vertices_as_terminals():
    G = nx.petersen_graph()
    assert nx.utils.edges_equal(mimicking_network(G, G, 4).graph.edges(), G.edges())
    assert len(mimicking_network(G, iter(G), 3).graph) == 1


@pytest.mark.parametrize("huge", [10**9, 10**30, math.inf, np.float64(7)])
def test_capacities_are_capped_and_summed(huge):
    G = nx.MultiGraph([("s", "a", {"size": huge}), ("a", "t", {"size": 2}), ("a", "t"), ("t", "t")])
    G.add_edge("s", "t", size=0)
    assert mimicking_network(G, "st", 5, capacity="size").graph.number_of_edges("s", "t") == 3
    assert mimicking_network(G, "st", 5, capacity=None).graph.number_of_edges("s", "t") == 2
    assert sparse_certificate(G, 5, capacity="size").number_of_edges() == 8


@pytest.mark.parametrize(
    ("G", "arguments", "message"),
    [
        (nx.path_graph(3), ([0, "x"], 2), "terminal 'x' is not in the graph"),
        (nx.path_graph(3), ([0], 0), "c must be an integer of at least 1"),
        (nx.path_graph(3), ([0], 1.5), "c must be an integer"),
        (nx.path_graph(3), ([0], 2, "best"), "unknown method 'best'"),
        (nx.DiGraph([(0, 1)]), ([0], 2), "directed"),
        *[
            (nx.Graph([(0, 1, {"capacity": bad})]), ([0], 2), r"edge \(0, 1\) has capacity")
            for bad in (-1, 2.5, math.nan, -math.inf, "3", None)
        ],
    ],
)
def test_bad_input_is_named(G, arguments, message):
    with pytest.raises(ValueError, match=message):
        mimicking_network(G, *arguments)


def test_importing_the_package_loads_nothing_else():
    code = (
        "import sys, sparsifiers; print([m for m in sys.modules if m.startswith(('sparsifiers.', 'numba'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
