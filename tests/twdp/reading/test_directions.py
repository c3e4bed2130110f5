"""A link that is listed in both directions is never taken for two without a word."""

import json
import random
import warnings

import networkx as nx
import pytest

import twdp
from tests.oracle import SHARED, needs_shared
from tests.twdp.reading.samples import STP, links, read, unordered
from twdp.cli import main

STREETS = "u,v,oneway,length\na,b,no,10\nb,a,no,10\nb,c,no,10\nc,b,no,10\na,c,yes,50\n"


def quietly(content, **flags):
    with warnings.catch_warnings(action="error"):
        return read(content, "all", **flags)


def test_a_one_way_street_does_not_silence_the_warning():
    with pytest.warns(UserWarning, match="2 links are listed in both directions") as caught:
        assert read(STREETS, "all").m == 5
    assert caught[0].filename.endswith("samples.py")
    assert twdp.solve(quietly(STREETS, c=2, merge_directions=True)).cost == 70


@pytest.mark.parametrize("seed", range(40))
def test_merging_gives_back_the_links_that_were_doubled(seed):
    """Among loops and parallel links, with equal costs, floating-point noise and the rows in any order."""
    rng = random.Random(seed)
    truth = [(rng.choice("abcd"), rng.choice("abcd"), rng.choice([0.3, 12.3, 7])) for _ in range(12)]
    rows, doubled = [], 0
    for u, v, cost in truth:
        is_one_way = rng.random() < 0.3
        rows.append(f"{u},{v},{cost},{is_one_way}")
        if not is_one_way:
            rows.append(f"{v},{u},{cost * rng.choice([1, 1 + 2e-16, 1 - 1e-13])!r},False")
            doubled += u != v
    rng.shuffle(rows)
    content = "\n".join(["from,to,cost,oneway", *rows])
    merged = links(quietly(content, merge_directions=True))
    assert unordered((u, v, round(cost, 9)) for u, v, cost in merged) == unordered(truth)
    with pytest.warns(UserWarning, match=f" {doubled} links? (is|are) listed"):
        read(content, "all")


@pytest.mark.parametrize("costs", [(2**60, 2**60 + 1), (100000.01, 100000.02), (1, 1.000001)])
def test_a_typed_difference_is_not_noise(costs):
    with pytest.raises(twdp.InputError, match="directions differ"):
        read("u,v,cost\na,b,{}\nb,a,{}\n".format(*costs), "all", merge_directions=True)


def test_one_cost_may_be_spelt_in_two_ways():
    content = "SECTION Graph\nNodes 2\n" + "E 1 2 7.50\nE 2 1 7.5\n" * 8 + "END\n"
    assert links(quietly(content, merge_directions=True)) == [(1, 2, 7.5)] * 8


def test_opposite_links_that_differ_stay_two_only_among_other_one_way_links():
    content = "u,v,cost\na,b,1\nb,a,1\nb,c,2\nc,b,2\nc,d,3\nd,c,4\n"
    with pytest.raises(twdp.InputError, match=r"line 7.*directions differ"):
        read(content, "all", merge_directions=True)
    with pytest.warns(UserWarning, match="1 pair of opposite links"):
        assert read(content + "d,a,9\n", "all", merge_directions=True).m == 5


def test_parallel_links_that_merely_point_both_ways_get_no_warning():
    assert quietly("u,v,cost\na,b,1\nb,a,2\nb,c,3\n").m == 3
    twins = "".join(f"E 1 3 {cost}\n" for cost in range(30)) + "E 3 1 0\n"
    assert quietly(STP.replace("Edges 5\n", twins)).m == 36


def test_a_link_keeps_the_groups_of_both_directions():
    content = "u,v,cost,duct\na,b,1,x\na,b,1,y\nb,a,1,y\nb,a,1,x\nb,c,1,\nc,b,1,z\n"
    risks = quietly(content, merge_directions=True, risks="duct").risks
    assert [(edge, risks.names[group]) for edge, group in risks.members] == [(0, "x"), (1, "y"), (2, "z")]


def test_a_directed_graph_object_loses_no_edge():
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from([("A", "B", 10), ("A", "B", 40), ("B", "A", 40)])
    with pytest.raises(twdp.InputError, match="merge_directions=True") as refusal:
        twdp.Instance.from_networkx(graph, "all")
    assert "to_undirected" not in str(refusal.value)
    result = twdp.solve(twdp.Instance.from_networkx(graph, "all", merge_directions=True))
    assert (result.instance.m, result.cost, list(result.subgraph().edges(data="weight"))) == (
        2,
        10,
        [("A", "B", 10)],
    )


def town():
    """A street, a crescent beside it of the same length, the two sides of an avenue, and a turning loop."""
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((v, {"x": v / 100, "y": 50.0}) for v in (1, 2, 3))
    for u, v, ways, is_one_way, length, course in (
        (1, 2, [7, 8], False, 12.3, None),
        (1, 2, [7, 8], False, 12.3, ["0.01 50", "0.015 50.1", "0.02 50"]),
        (2, 3, [5], True, 20, None),
        (3, 2, [6], True, 20, None),
        (3, 3, [9], False, 30, ["0.03 50", "0.04 50", "0.04 51", "0.03 50"]),
    ):
        for step in (1,) if is_one_way else (1, -1):
            line = {"geometry": f"LINESTRING ({', '.join(course[::step])})"} if course else {}
            values = {"osmid": str(ways[::step]), "oneway": is_one_way, "length": length * (1 + step * 2e-16)}
            graph.add_edge(*(u, v)[::step], **values, **line)
    return graph


@pytest.mark.parametrize("cost", [None, "unit"])
@pytest.mark.parametrize("form", ["object", "GraphML", "JSON"])
def test_an_osmnx_graph_is_read_as_its_streets(form, cost):
    if form == "object":
        instance = twdp.Instance.from_networkx(town(), "all", cost=cost)
    else:
        text = json.dumps(nx.node_link_data(town(), edges="edges"))
        instance = quietly(text if form == "JSON" else "".join(nx.generate_graphml(town())), cost=cost)
    assert sorted(cost for _, _, cost in links(instance)) == ([1] * 5 if cost else [12.3, 12.3, 20, 20, 30])
    assert "OSMnx" in instance.notes[0] and instance.coordinates.geographic


def test_streets_that_were_doubled_by_to_undirected_are_found():
    graph = nx.MultiDiGraph()
    graph.add_edges_from((u, v, key, data) for key, (u, v, data) in enumerate(town().edges(data=True)))
    with pytest.warns(UserWarning, match="3 links are listed in both directions"):
        assert twdp.Instance.from_networkx(graph.to_undirected(), "all").m == 8
    assert twdp.Instance.from_networkx(graph.to_undirected(), "all", merge_directions=True).m == 5


def test_commands_without_costs_count_streets_too(tmp_path, capsys):
    nx.write_graphml(town(), tmp_path / "town.graphml")
    assert main(["decompose", str(tmp_path / "town.graphml")]) == 0
    assert "3 vertices, 5 edges" in capsys.readouterr().out


@needs_shared
def test_real_street_networks():
    piedmont = twdp.read(SHARED / "maps" / "piedmont.graphml", "all")
    assert (piedmont.n, piedmont.m) == (351, 495)
    with pytest.warns(UserWarning, match="1,723 links are listed in both directions"):
        twdp.read(SHARED / "maps" / "manhattan.graphml", "all", cost="d1")
