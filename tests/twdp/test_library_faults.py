"""Inputs on which other graph libraries have been reported to fail."""

import networkx as nx
import pytest

import twdp
from tests.twdp.reading.samples import STP
from twdp.cli import main


def weighted(*edges, kind=nx.Graph):
    graph = kind()
    graph.add_weighted_edges_from(edges)
    return graph


@pytest.fixture(params=[True, False], ids=["reduced", "unreduced"])
def solve(request):
    return lambda *arguments, **keywords: twdp.solve(
        twdp.Instance.from_networkx(*arguments, **keywords), reduce=request.param
    )


def test_an_isolated_vertex_beside_the_terminals(solve):
    graph = nx.empty_graph(["alone"])
    graph.add_weighted_edges_from([(1, 2, 3), (2, 3, 4)])
    result = solve(graph, [1, 3])
    assert result.cost == 7 and set(result.subgraph()) == {1, 2, 3}


def test_a_single_terminal(solve):
    result = solve(weighted((1, 2, 3), (2, 3, 4)), [2], 2)
    assert (result.status, result.cost, result.edges, list(result.subgraph())) == ("optimal", 0, [], [2])


def test_ties_of_zero_cost_yield_no_needless_cycle(solve):
    graph = weighted(*((u, v, 0) for u, v in nx.complete_graph(6).edges), (5, 6, 1))
    tree = solve(graph, [0, 1, 2, 6]).subgraph()
    assert nx.is_tree(tree) and {v for v, degree in tree.degree if degree == 1} <= {0, 1, 2, 6}


def test_parallel_edges_of_different_cost(solve):
    graph = weighted((0, 1, 5), (0, 1, 2), (0, 1, 9), (0, 1, 3), kind=nx.MultiGraph)
    assert list(solve(graph, [0, 1]).subgraph().edges(keys=True, data="weight")) == [(0, 1, 1, 2)]
    assert [(edge.id, edge.cost) for edge in solve(graph, [0, 1], 2).edges] == [(1, 2), (3, 3)]


def test_a_cost_attribute_not_named_weight(solve):
    graph = weighted((0, 1, 9), (1, 2, 9), (0, 2, 1))
    nx.set_edge_attributes(graph, {(0, 1): 1, (1, 2): 1, (0, 2): 5}, "length")
    assert solve(graph, [0, 2], cost="length").cost == 2
    assert solve(graph, [0, 2]).cost == 1


def test_two_disjoint_triangles_at_c_2(solve):
    graph = nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(3))
    result = solve(graph, graph, 2, cost="unit")
    assert (result.status, result.cost, result.shortfall.available) == ("infeasible", None, 0)
    graph.add_edges_from([(0, 3), (1, 4)])
    assert nx.edge_connectivity(solve(graph, graph, 2, cost="unit").subgraph()) == 2


def test_labels_of_mixed_type(solve):
    labels = [1, "1", (1, "a"), 2.5, frozenset({1}), b"1"]
    result = solve(nx.cycle_graph(labels), ["1", (1, "a")], cost="unit")
    assert [(edge.u, edge.v) for edge in result.edges] == [("1", (1, "a"))]
    assert set(solve(nx.cycle_graph(labels), [1, 2.5], 2, cost="unit").subgraph()) == set(labels)


def test_chains_of_degree_2_come_back_as_their_own_edges(solve):
    graph = weighted(("s", "t", 7))
    for name, cost in (("a", 3), ("b", 1), ("c", 2)):
        nx.add_path(graph, ["s", f"{name}1", f"{name}2", "t"], weight=cost)
    result = solve(graph, ["s", "t"], 2)
    assert result.cost == 9 and set(result.subgraph()) == {"s", "t", "b1", "b2", "c1", "c2"}
    assert all(list(graph.edges)[edge.id] == (edge.u, edge.v) for edge in result.edges)


def test_a_td_file_of_comments_only(tmp_path, capsys):
    (tmp_path / "net.stp").write_text(STP)
    (tmp_path / "net.td").write_text("c the solver\nc gave up\n")
    assert main(["solve", str(tmp_path / "net.stp"), "--td", str(tmp_path / "net.td")]) == 2
    assert "only comments" in capsys.readouterr().err
