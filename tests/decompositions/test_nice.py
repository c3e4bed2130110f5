import pickle
import random

import networkx as nx
import pytest

from decompositions import NiceDecomposition, TreeDecomposition, decompose, read_td, write_gr
from twdp.cli import main


def assert_nice(td, graph):
    td.validate(graph)
    assert (td.parent[-1], td.bags[-1]) == (-1, frozenset())
    for node, (bag, kind, vertex) in enumerate(zip(td.bags, td.kind, td.vertex, strict=True)):
        assert td.children[node] == [child for child in range(node) if td.parent[child] == node]
        below = [td.bags[child] for child in td.children[node]]
        expected = {"leaf": [], "join": [bag, bag], "introduce": [bag - {vertex}], "forget": [bag | {vertex}]}
        assert below == expected[kind]
        assert (vertex in bag) == (kind == "introduce")
        assert (vertex is None) == (kind in ("leaf", "join"))
        assert below or not bag
    assert td.kind.count("forget") == len(graph)


@pytest.mark.parametrize("seed", range(60))
def test_nice_decompositions_meet_the_definition(seed):
    rng = random.Random(seed)
    graph = nx.empty_graph([(v, "x") if v % 3 else v for v in range(seed % 20)], nx.MultiGraph)
    graph.add_edges_from(rng.choices(list(graph), k=2) for _ in range(rng.randint(0, 2 * len(graph))))
    plain = decompose(graph)
    for td in plain, plain.balanced(), plain.nice(), TreeDecomposition([[], graph, [], []], [-1, 0, 0, 2]):
        nice = td.nice()
        assert_nice(nice, graph)
        assert (nice.width, nice.lower_bound) == (td.width, td.lower_bound)


@pytest.mark.parametrize("graph", [nx.path_graph(2000), nx.star_graph(2000), nx.ladder_graph(500)])
def test_a_balanced_decomposition_stays_low(graph):
    low = decompose(graph).balanced()
    assert low.nice().height <= (2 * low.width + 3) * (low.height + 1)


def test_kinds_reach_networkx_and_pickles_but_not_other_shapes():
    graph = nx.star_graph(3)
    td = pickle.loads(pickle.dumps(decompose(graph).nice()))
    assert_nice(td, graph)
    nodes = td.to_networkx().nodes
    assert [(nodes[t]["kind"], nodes[t]["vertex"]) for t in nodes] == [*zip(td.kind, td.vertex, strict=True)]
    assert type(td.balanced()) is TreeDecomposition
    with pytest.raises(TypeError, match=r"\.nice\(\)"):
        NiceDecomposition([[0]], [-1])


def test_the_command_saves_a_nice_decomposition(tmp_path):
    graph, saved = nx.convert_node_labels_to_integers(nx.ladder_graph(6), 1), tmp_path / "nice.td"
    write_gr(graph, tmp_path / "ladder.gr")
    for flags in ["--balanced", "--nice", "-o"], ["--validate"]:
        assert main(["decompose", str(tmp_path / "ladder.gr"), *flags, str(saved)]) == 0
    td = read_td(saved, graph)
    assert len(td.nice().bags) == len(td.bags)
