import json

import networkx as nx
import pytest

from decompositions import read_gr, read_td, write_gr
from tests.oracle import SHARED, needs_shared
from twdp.cli import main


@pytest.fixture
def ladder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_gr(nx.ladder_graph(100), "g.gr")
    return read_gr("g.gr")


def test_saved_decompositions_are_valid(ladder, capsys):
    assert main(["decompose", "g.gr", "--exact", "-o", "plain.td"]) == 0
    assert "2 (proved optimal)" in capsys.readouterr().out
    assert main(["decompose", "g.gr", "--validate", "plain.td", "--balanced", "-o", "low.td", "--json"]) == 0
    summary, plain, low = (
        json.loads(capsys.readouterr().out),
        read_td("plain.td", ladder),
        read_td("low.td", ladder),
    )
    assert (summary["width"], summary["height"], summary["bags"]) == (low.width, low.height, len(low.bags))
    assert plain.width == 2 and low.width <= 8 and low.height < 20 < plain.height


def test_named_vertices_are_numbered_alike_in_graph_and_decomposition(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "links.csv").write_text("from,to\nz,y\ny,x\nx,z\nx,a\n")
    assert main(["decompose", "links.csv", "-o", "g.gr"]) == 0
    capsys.readouterr()
    assert main(["decompose", "links.csv", "-o", "-"]) == 0
    (tmp_path / "g.td").write_text(capsys.readouterr().out)
    assert set(read_td("g.td", read_gr("g.gr")).bags) == {frozenset({1, 2, 3}), frozenset({3, 4})}


@pytest.mark.parametrize(
    ("text", "code", "cause"),
    [
        ("s td 1 1 200\nb 1 1\n", 1, "vertex 2 is in no bag"),
        ("s td 2 1 200\nb 1 1\nb 2 2\n", 1, "do not form a tree"),
        ("s td 1 1 1\nb 1 1\n", 1, "the network has 200"),
        ("s td 1 1 200\nb 1 x\n", 2, "expected a whole number"),
        ("c nothing else\n", 2, "only comments"),
    ],
)
def test_faults_are_named(ladder, tmp_path, capsys, text, code, cause):
    (tmp_path / "bad.td").write_text(text)
    assert main(["decompose", "g.gr", "--validate", "bad.td"]) == code
    assert cause in capsys.readouterr().err


@needs_shared
def test_verdicts_of_the_reference_validator():
    graphs = sorted((SHARED / "td-validate").glob("*/*.gr"))
    assert graphs
    for graph in graphs:
        check = ["--validate", str(graph.with_suffix(".td"))] * graph.with_suffix(".td").exists()
        is_valid = graph.parent.name == "valid" or graph.stem.startswith("empty-line")
        assert (main(["decompose", str(graph), *check]) == 0) == is_valid, graph.name
