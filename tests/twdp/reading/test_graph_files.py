"""GML, GraphML and node-link JSON, and costs from coordinates."""

import csv
import gzip
import json

import networkx as nx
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


@pytest.mark.parametrize("is_multigraph", [False, True])
@pytest.mark.parametrize("is_directed", [False, True])
def test_repeated_edges_in_json_are_read_as_networkx_reads_them(is_multigraph, is_directed):
    rows = [("a", "b", 0, 1), ("a", "b", 1, 2), ("a", "b", 0, 3), ("b", "c", 0, 5), ("b", "c", 0, 5)]
    rows += [] if is_directed else [("c", "b", 0, 6)]
    edges = [dict(zip(("source", "target", "key", "cost"), row, strict=True)) for row in rows]
    document = {"directed": is_directed, "multigraph": is_multigraph, "nodes": [{"id": v} for v in "abc"]}
    instance = read(json.dumps(document | {"edges": edges}), "all", merge_directions=is_directed)
    expected = nx.node_link_graph(document | {"edges": edges}, edges="edges").edges(data="cost")
    assert unordered(links(instance)) == unordered(expected) and "repeated edges" in instance.notes[0]


@pytest.mark.parametrize(
    "keys",
    [
        {"name": "name"},
        {"name": "number", "source": "from", "target": "to"},
        {"source": "u", "target": "v", "edges": "lines", "nodes": "buses"},
    ],
)
def test_the_key_names_of_node_link_data_are_honoured(keys):
    graph = nx.Graph()
    graph.add_nodes_from([(2, {"group": 0}), (0, {"group": 1}), (1, {"group": 2})])
    graph.add_weighted_edges_from([(2, 0, 5), (0, 1, 7)])
    document = nx.node_link_data(graph, **{"edges": "edges"} | keys)
    for instance in read(json.dumps(document), "all"), twdp.read(document, "all"):
        assert links(instance) == [(2, 0, 5), (0, 1, 7)]


def test_d3_names_nodes_by_position():
    nodes = [{"name": "a", "group": 1}, {"name": "b", "group": 2}, {"name": "c", "group": 0}]
    content = json.dumps({"nodes": nodes, "links": [{"source": 0, "target": 1, "value": 3}]})
    assert links(read(content, "all", cost="value")) == [("a", "b", 3)]


def shape(label):
    return f'<data key="d"><y:ShapeNode><y:NodeLabel>{label}</y:NodeLabel></y:ShapeNode></data>'


YED = {
    "GraphML": f"""<graphml xmlns:y="y"><key id="d" yfiles.type="nodegraphics"/><graph>
        <node id="n0" yfiles.foldertype="group">{shape("North")}<graph id="n0:">
        <node id="n0::n0">{shape("Oslo")}</node><node id="n0::n1">{shape("Bergen")}</node></graph></node>
        <node id="n1">{shape("Rome")}</node>
        <edge source="n0::n0" target="n0::n1"><data key="e"><y:EdgeLabel>4</y:EdgeLabel></data></edge>
        <edge source="n0::n1" target="n1"><data key="e"><y:EdgeLabel>5</y:EdgeLabel></data></edge>
        </graph></graphml>""",
    "GML": """graph [ node [ id 0 label "North" isGroup 1 ] node [ id 1 label "Oslo" gid 0 ]
        node [ id 2 LabelGraphics [ text "Bergen" ] gid 0 ] node [ id 3 label "Rome" ]
        edge [ source 1 target 2 label "4" ] edge [ source 2 target 3 label "5" ] ]""",
}


@pytest.mark.parametrize("form", YED)
def test_yeds_groups_are_no_vertices_and_its_labels_are_kept(form):
    instance = read(YED[form], "all", cost="label")
    assert instance.n == 3 and links(instance) == [("Oslo", "Bergen", 4), ("Bergen", "Rome", 5)]
    content = YED[form].replace('target="n1"', 'target="n0"').replace("target 3", "target 0")
    linked = read(content, "all", cost="unit")
    assert linked.n == 4 and "edges of their own" in linked.notes[0]


def test_costs_on_vertices_are_pointed_out():
    instance = read("graph [ node [ id 0 cost 9 ] node [ id 1 ] edge [ source 0 target 1 cost 1 ] ]", "all")
    assert "only edges have costs" in instance.notes[0]
