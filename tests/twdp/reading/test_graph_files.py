"""GML, GraphML and node-link JSON, and costs from coordinates."""

import csv
import gzip
import json

import pytest

import twdp
from tests.oracle import SHARED, needs_shared
from tests.twdp.reading.samples import LINKS, demands, gml, graphml, links, node_link, read, unordered

FORMS = {
    "GML": gml(),
    "GML without the multigraph flag": gml().replace("multigraph 1", ""),
    "GML on one line, after a creator": 'Creator "yFiles" ' + " ".join(gml().split("\n")),
    "GML with comments and CRLF": ("# made by hand\n" + gml()).replace("\n", "\r\n"),
    "GML in Latin-1": gml().replace("&#252;", "ü").encode("latin-1"),
    "GML, gzipped": gzip.compress(gml().encode()),
    "GraphML": graphml(),
    "GraphML in UTF-16": ('<?xml version="1.0" encoding="UTF-16"?>' + graphml()).encode("utf-16"),
    "GraphML after a blank line": '\n<?xml version="1.0"?>\n' + graphml(),
    "JSON with edges": node_link(),
    "JSON with links and a BOM": node_link("links").encode("utf-8-sig"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_files_links(form):
    assert unordered(links(read(FORMS[form], "all"))) == unordered(LINKS)


def test_gml_as_the_zoo_publishes_it():
    instance = read(
        """graph [ label "AT&amp;T [core]"
          node [ id 0 label "None" ] node [ id 1 label "None" ] node [ id 2 ]
          node [ id 3 label "R&amp;D [west] #1 &region" ] node [ id 4 label "stray" ]
          edge [ source 0 target 1 ] edge [ source 0 target 1 ] edge [ source 2 target 2 ]
          edge [ source 2 target 3 LinkLabel "]" ] ]""",
        "None#1,3",
        cost="unit",
    )
    assert instance.name == "AT&T [core]"
    assert instance.labels == ["None#0", "None#1", "2", "R&D [west] #1 &region", "stray"]
    assert (instance.tail.tolist(), instance.head.tolist()) == ([0, 0, 2, 2], [1, 1, 2, 3])
    assert instance.demand.tolist() == [0, 1, 0, 1, 0]


def test_graphml_defaults_and_vertex_demands():
    instance = read(
        """<graphml><key id="c" for="edge" attr.name="cost"><default>3</default></key>
        <key id="d" for="node" attr.name="demand"/><key id="e" for="edge" attr.name="existing"/>
        <graph edgedefault="undirected"><edge source="a" target="b"/>
        <edge source="b" target="a"><data key="c">0.5</data></edge>
        <edge source="a" target="b"><data key="e">true</data></edge>
        <node id="a"><data key="d">2</data></node><node id="b"/></graph></graphml>"""
    )
    assert links(instance) == [("a", "b", 3), ("b", "a", 0.5), ("a", "b", 0)]
    assert demands(instance) == {"a": 2} and instance.existing.tolist() == [False, False, True]


@pytest.mark.parametrize(
    "content",
    [
        gml().replace("multigraph", "directed"),
        graphml().replace('"undirected"', '"directed"'),
        node_link().replace('"directed": false', '"directed": true'),
    ],
    ids=["GML", "GraphML", "JSON"],
)
def test_directed_graphs_are_refused_unless_merged(content):
    with pytest.raises(twdp.InputError, match=r"directed.*--merge-directions"):
        read(content, "all")
    assert unordered(links(read(content, "all", merge_directions=True))) == unordered(LINKS)


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("graph [\nnode [ id 0 ]\nedge [ source 0 target 1 ] ]", "line 3: an edge ends at '1'"),
        ("graph [\nnode [ id 0 ]\nnode [ id 0 ] ]", "line 3: two nodes have the id"),
        ("graph [\nnode [ id 0 ]\nedge [ source 0", "line 3: .*never closed"),
        ("graph [ node [ id 0 ]\nedge [ source 0 target 0 ] ]", "no cost.*--cost unit"),
        (gml().replace("cost 159", ""), r"line \d+: edge 'Bern' - 'Genève': the cost is missing"),
        ("<graphml>\n<graph>\n</graphml>", "line 3: not well-formed XML"),
        ("<?xml version='1.0'?><gexf/>", "not GraphML"),
        ('{"nodes": [],\n"edges": [,]}', "line 2: not valid JSON"),
        ("// a remark\n" + node_link(), "line 1: not valid JSON"),
        ('{"vertices": []}', "expected node-link JSON"),
    ],
    ids=range(10),
)
def test_bad_files_get_line_and_cause(content, complaint):
    with pytest.raises(twdp.InputError, match=complaint):
        read(content, "all")


def on_the_equator(*longitudes):
    """A path whose vertices have these longitudes, or none."""
    nodes = [
        {"id": v} | ({} if x is None else {"Longitude": x, "Latitude": 0}) for v, x in enumerate(longitudes)
    ]
    return json.dumps(
        {"nodes": nodes, "edges": [{"source": v, "target": v + 1} for v in range(len(nodes) - 1)]}
    )


def test_geo_costs_are_great_circle_kilometres():
    # A degree of a great circle of radius 6371.0088 km is 111.195 km.
    costs = [cost for _, _, cost in links(read(on_the_equator(178, 179, -179, -179), "all", cost="geo"))]
    assert costs == [111.195, 222.390, 0]


def test_a_vertex_without_coordinates_is_placed_amid_its_neighbours():
    instance = read(on_the_equator(179, None, -179), "all", cost="geo")
    assert [cost for _, _, cost in links(instance)] == [111.195, 111.195]
    assert "placed amid" in instance.notes[0]
    with pytest.raises(twdp.InputError, match="--cost unit"):
        read(on_the_equator(None, None), "all", cost="geo")
    with pytest.raises(twdp.InputError, match="not a longitude and latitude"):
        read(on_the_equator(0, 5000), "all", cost="geo")


@needs_shared
def test_every_zoo_file_has_its_listed_size_and_a_proved_optimum():
    with open(SHARED / "zoo" / "index.csv") as index:
        sizes = {row["name"]: (int(row["n"]), int(row["m"])) for row in csv.DictReader(index)}
    files, costs = sorted((SHARED / "zoo").glob("*.g*ml")), {}
    for file in files:
        instance = twdp.read(file, "all", 2, cost="unit", best_effort=True)
        assert (instance.n, instance.m) == sizes[file.stem], file
        result = twdp.solve(instance)
        assert result.status == "optimal", file
        assert costs.setdefault(file.stem, result.cost) == result.cost, file
    assert costs.keys() == sizes.keys()
