import networkx as nx
import numpy as np
import pytest
from networkx.algorithms.approximation import treewidth_min_fill_in

from twdp.cli import main
from twdp.errors import InputError
from twdp.generate import generate
from twdp.writing.stp import stp_lines

FAMILIES = "ktree", "strip", "grid", "rings"


def graph_of(instance):
    graph = nx.empty_graph(instance.n)
    for u, v in zip(instance.tail.tolist(), instance.head.tolist(), strict=True):
        graph.add_edge(u, v, capacity=graph.get_edge_data(u, v, {"capacity": 0})["capacity"] + 1)
    return graph


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("mixed", [False, True])
def test_connected_and_feasible(family, mixed):
    for seed in range(6):
        c = 1 + seed % (2 if family == "rings" else 3)
        instance = generate(family, 30 + seed, width=4, c=c, mixed=mixed, keep=0.85, seed=seed)
        graph = graph_of(instance)
        assert nx.is_connected(graph) and len(graph) == instance.n and not nx.number_of_selfloops(graph)
        assert instance.demand[instance.root] == c and np.count_nonzero(instance.demand == c) >= 2
        assert mixed or set(instance.demand) == {0, c}
        for vertex in set(np.flatnonzero(instance.demand).tolist()) - {instance.root}:
            assert nx.maximum_flow_value(graph, instance.root, vertex) >= instance.demand[vertex]


@pytest.mark.parametrize("family", ["ktree", "strip"])
@pytest.mark.parametrize("width", [1, 2, 5])
def test_full_families_are_k_trees(family, width):
    instance = generate(family, 60, width=width, c=1)
    graph = graph_of(instance)
    assert instance.m == graph.number_of_edges() == 60 * width - width * (width + 1) // 2
    assert nx.is_chordal(graph) and treewidth_min_fill_in(graph)[0] == width


@pytest.mark.parametrize("family", ["ktree", "strip"])
def test_thinning_keeps_the_connectivity(family):
    instance = generate(family, 50, width=5, c=3, keep=0)
    assert instance.m == 15 + 44 * 3 and nx.edge_connectivity(graph_of(instance)) == 3


def test_grid_and_rings_have_their_shapes():
    assert nx.is_isomorphic(graph_of(generate("grid", 28, width=4)), nx.grid_2d_graph(4, 7))
    rings = generate("rings", 60, width=6)
    assert rings.m == 60 + 9 and not nx.has_bridges(graph_of(rings))


def test_seed_decides_everything():
    first, same, other = (
        generate("ktree", 200, mixed=True, c=3, max_cost=7, seed=seed) for seed in (1, 1, 2)
    )
    for field in ("tail", "units", "demand"):
        assert np.array_equal(getattr(first, field), getattr(same, field))
        assert not np.array_equal(getattr(first, field), getattr(other, field))
    assert set(first.units) == set(range(1, 8)) and np.bincount(first.demand)[0] == 140
    assert set(first.demand) == {0, 1, 2, 3}


@pytest.mark.parametrize("family", FAMILIES)
def test_smallest_sizes(family):
    for n in range(2, 12):
        assert nx.is_connected(graph_of(generate(family, n, c=1)))


@pytest.mark.parametrize(
    ("family", "n", "options", "message"),
    [
        ("torus", 9, {}, "unknown family"),
        ("grid", 1, {}, "number of vertices"),
        ("grid", 9, {"width": 10}, "width"),
        ("rings", 9, {"width": 1}, "width"),
        ("grid", 9, {"keep": float("nan")}, "edges kept"),
        ("grid", 9, {"seed": -1}, "seed"),
        ("ktree", 10**6, {"width": 10**5}, "number of edges"),
        ("grid", 100, {"c": 5}, "the most is 4"),
    ],
)
def test_bad_options(family, n, options, message):
    with pytest.raises(InputError, match=message):
        generate(family, n, **options)


def test_the_command_writes_what_the_library_generates(tmp_path, capsys):
    path = tmp_path / "strip.stp"
    words = ["generate", "strip", "-n", "40", "-k", "4", "-c", "3", "--mixed", "--keep", "0.5", "--seed", "7"]
    assert main(words) == 0
    printed = capsys.readouterr().out
    assert printed == "".join(stp_lines(generate("strip", 40, width=4, c=3, mixed=True, keep=0.5, seed=7)))
    assert main([*words, "-o", str(path)]) == 0 and path.read_text() == printed
    assert main(["generate", "grid", "-c", "5", "-o", str(path)]) == 2 and path.read_text() == printed
    assert "lower c" in capsys.readouterr().err


def test_the_command_refuses_a_name_of_another_format(tmp_path, capsys):
    assert main(["generate", "ktree", "-o", str(tmp_path / "g.csv")]) == 2
    assert "plain STP" in capsys.readouterr().err and not list(tmp_path.iterdir())
