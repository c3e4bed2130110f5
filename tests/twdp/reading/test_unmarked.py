"""Matrices, and other input without a header, which must not pass for a table of links."""

import io
import zipfile

import pytest

import twdp
from tests.twdp.reading.samples import links, read, unordered
from tests.twdp.reading.test_workbooks import workbook

TRIANGLE = [(0, 1, 2), (0, 2, 9), (1, 2, 4)]
MATRICES = {
    "square": "0,2,9\n2,0,4\n9,4,0",
    "blanks": " 0.0e+00 2.0e+00 9.0e+00\n 2.0e+00 0.0e+00 4.0e+00\n 9.0e+00 4.0e+00 0.0e+00",
    "no diagonal": ",2,9\n2,,4\n9,4,",
    "dashes": "-;2,0;9\n2;-;4\n9;4;-",
    "upper": "0,2,9\n0,0,4\n0,0,0",
    "upper, empty below": "0,2,9\n,0,4\n,,0",
    "upper, without the diagonal": ",2,9\n,,4\n,,",
    "upper, pushed left": "0 2 9\n0 4\n0",
    "upper, pushed left without the diagonal": "2 9\n4",
    "lower": "0\n2,0\n9,4,0",
    "lower, without the diagonal": "2\n9,4",
    "under its size": "3\n0 2 9\n2 0 4\n9 4 0",
    "named": ",A,B,C\nA,0,2,9\nB,2,0,4\nC,9,4,0",
    "named, under a title": "Distances\nkm,A,B,C\nA,0,2,9\nB,2,0,4\nC,9,4,0",
    "named, without a corner": "A B C\nA 0 2 9\nB 2 0 4\nC 9 4 0",
    "named in another order": ",A,B,C\nC,9,4,0\nA,0,2,9\nB,2,0,4",
    "named in another case": ",a,b,c\nA,0,2,9\nB,2,0,4\nC,9,4,0",
    "named above": "A,B,C\n0,2,9\n2,0,4\n9,4,0",
    "named on the left": "A,0,2,9\nB,2,0,4\nC,9,4,0",
    "named lower": ",A,B,C\nA\nB,2\nC,9,4",
    "named lower, on the left": "A\nB,2\nC,9,4",
    "named upper": ",A,B,C\nA,,2,9\nB,,,4\nC,,,",
    "named, with a high diagonal": ",A,B,C\nA,999,2,9\nB,2,999,4\nC,9,4,999",
    "numbered by pandas": ",0,1,2\n0,0,2,9\n1,2,0,4\n2,9,4,0",
    "numbered above by pandas": "0,1,2\n0,2,9\n2,0,4\n9,4,0",
    "workbook": workbook((None, "A", "B", "C"), ("A", 0, 2, 9), ("B", 2, 0, 4), ("C", 9, 4, 0)),
}


def by_position(instance):
    return unordered(
        zip(instance.tail.tolist(), instance.head.tolist(), instance.units.tolist(), strict=True)
    )


@pytest.mark.parametrize("form", MATRICES)
def test_each_form_of_a_matrix_gives_the_same_links(form):
    instance = read(MATRICES[form], "all")
    assert (instance.n, by_position(instance)) == (3, TRIANGLE)
    assert not form.startswith("named") or instance.labels == ["A", "B", "C"]


def test_numbers_in_the_first_row_are_names_only_beside_a_corner_that_is_no_cost():
    assert read(",1,5,7\n1,,2,9\n5,2,,4\n7,9,4,", "all").n == 4
    assert "a word in the corner" in read("0,1,5,7\n1,0,2,9\n5,2,0,4\n7,9,4,0", "all").notes[-1]
    assert read(",2.5,9,1\n2.5,0,4,3\n9,4,0,7\n1,3,7,0", "all").n == 4
    for corner in "", "bus":
        assert read(f"{corner},1,5,7\n1,0,2,9\n5,2,0,4\n7,9,4,0", "all").labels == ["1", "5", "7"]


def test_zero_is_no_link_unless_something_else_says_that():
    sparse = read("0,2,0,1\n2,0,4,0\n0,4,0,3\n1,0,3,0", "all")
    assert sparse.m == 4 and "no link" in sparse.notes[-1]
    free = read(",A,B,C\nA,0,0,inf\nB,0,0,4\nC,inf,4,0", "all")
    assert links(free) == [("A", "B", 0), ("B", "C", 4)] and "free" in free.notes[-1]


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (",A,B,C\nA,0,2,9\nB,3,0,4\nC,9,4,0", "directions differ"),
        ("0,1,2,3\n4,0,5,6\n7,8,0,9\n1,2,3,0", "directions differ"),
        (",A,B,C\nA,0,2,9\nB,2,0,0\nC,0,4,0", "directed"),
        (",A,B,C\nA,0,2,9\nB,2,0,#N/A\nC,9,4,0", "error '#N/A'"),
        (",A,B,C\nA,0,2,9\nB,2,0,4\nD,9,4,0", "'D' heads no column"),
    ],
)
def test_a_matrix_that_is_no_undirected_network_is_refused(content, complaint):
    with pytest.raises(twdp.InputError, match=complaint):
        read(content, "all")


@pytest.mark.parametrize(
    ("content", "taken", "size", "other", "other_size"),
    [
        ("0,2,9\n2,0,4\n9,4,0", "matrix", (3, 3), "table", (4, 3)),
        ("1,2,3\n2,3,4\n3,4,5", "table", (4, 3), "matrix", (3, 3)),
        ("D~{", "graph6", (5, 10), "table", None),
        ("C|", "graph6", (4, 5), "table", None),
        ("D|s", "graph6", (5, 8), "table", (2, 1)),
        ("e 1 2\ne 2 3\ne 3 1", "dimacs", (3, 3), "table", (4, 3)),
        ("4 4\n2 4\n1 3\n2 4\n1 3", "metis", (4, 4), "table", (4, 5)),
        ("3 3\n1 2\n2 3\n3 1", "sized", (3, 3), "table", (3, 4)),
        ("4 2\n1 2 7\n2 3 8", "sized", (4, 2), "table", (4, 3)),
        ("3 3 2\n1 2 7\n2 3 8", "sized", (3, 2), "table", (3, 3)),
        ("3 2\n1 2\n1 3", "table", (3, 3), "sized", (3, 2)),
        ("a b c\nb c\nc", "adjlist", (3, 3), "table", None),
    ],
)
@pytest.mark.filterwarnings("ignore:.*both directions")
def test_of_two_readings_one_is_taken_and_the_other_offered(content, taken, size, other, other_size):
    instance = read(content, "all", cost="unit")
    assert (instance.n, instance.m) == size and f"--input-format {other}" in instance.notes[0]
    named = read(content, "all", cost="unit", input_format=taken)
    assert links(named) == links(instance) and not any("--input-format" in note for note in named.notes)
    if other_size:
        instance = read(content, "all", cost="unit", input_format=other)
        assert (instance.n, instance.m) == other_size


@pytest.mark.parametrize(
    "content",
    [
        "1 2 5\n2 3 4\n1 3 7",
        "a,b,1\nb,c,2\nc,a,3",
        "1 2\n2 3\n3 1",
        "% sym\n% 3 3 3\n1 2\n2 3\n3 1",
        "e a\np e\nc a",
        "0 1\n0 2\n1 2",
        "0 1\n2 0\n1 2",
        "a,b\nx,y\nb,x",
        "u,v,cost\n0,1,2\n1,0,3\n2,3,0",
    ],
)
@pytest.mark.filterwarnings("ignore:.*both directions")
def test_a_plain_list_is_read_without_a_word(content):
    instance = read(content, "all", cost="unit")
    assert (instance.m, [note for note in instance.notes if "both directions" not in note]) == (3, [])


def archive(name):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as packed:
        packed.writestr(name, "a,b,1")
    return saved.getvalue()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ('// made by hand\nstrict graph "G" {\n  graph [rankdir=LR];\n  a -- b;\n}', "Graphviz DOT"),
        ("digraph {a -> b}", "Graphviz DOT"),
        ("LEDA.GRAPH\nstring\nint\n", "LEDA"),
        ("nodedef>name VARCHAR\na\nb\nedgedef>node1,node2\na,b\n", "GDF"),
        ("DL n=3\nformat = edgelist1\ndata:\n1 2\n", "UCINET"),
        ("1 2 {'weight': 3}\n", "networkx edge list"),
        ("s td 1 2 2\nb 1 1 2\n", "tree decomposition"),
        ("p cnf 2 1\n1 -2 0\n", "CNF"),
        ("p max 2 1\nn 1 s\nn 2 t\na 1 2 5\n", "maximum flow"),
        ("&DI?AO?\n", "digraph6"),
        ("[JUNCTIONS]\nJ1 0\n[CONDUITS]\nC1 J1 J2 400\n", "SWMM"),
        ('<?xml version="1.0"?>\n<osm version="0.6"/>', "OpenStreetMap"),
        ('<kml xmlns="x"/>', "KML"),
        ('<network><nodes><node id="1"/></nodes></network>', "MATSim"),
        ('{"nodes": [{"id": 1}], "adjacency": [[]]}', "adjacency JSON"),
        ('{"elements": {"nodes": [], "edges": []}}', "Cytoscape"),
        (b"PAR1\x15\x04\0", "Parquet"),
        (b"\x80\x04\x95\0", "pickle"),
        (archive("content.xml"), "OpenDocument"),
        (archive("links.csv"), "zip archive"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 and "\n" not in value else "",
)
def test_other_formats_are_refused_by_name(content, name):
    with pytest.raises(twdp.InputError, match=name):
        read(content, "all", cost="unit")


def test_a_name_counts_only_where_the_content_says_nothing(tmp_path):
    (tmp_path / "links.sif").write_text("a b 3\n")
    with pytest.raises(twdp.InputError, match=r"SIF.*--input-format"):
        twdp.read(tmp_path / "links.sif", "all")
    assert twdp.read(tmp_path / "links.sif", "all", input_format="csv").m == 1
    (tmp_path / "cut.metis").write_text("4 4\n2 4\n1 3\n")
    with pytest.raises(twdp.InputError, match="METIS"):
        twdp.read(tmp_path / "cut.metis", "all")
    with pytest.raises(twdp.InputError, match="no input format is called 'dott'; there are adjlist"):
        read("a b 3", "all", input_format="dott")
