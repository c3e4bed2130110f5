import json
from pathlib import Path


def test_facts(cli):
    Path("links.csv").write_text("u,v,cost,existing\na,b,1,\nb,a,2.5,\nb,c,,yes\nc,c,4,\nx,y,1,\n")
    code, out, _ = cli("info links.csv --terminals a,c -c 2 --json")
    assert code == 0
    assert json.loads(out) == {
        **{"name": "links", "vertices": 5, "edges": 5, "loops": 1, "parallel": 1, "existing": 1},
        **{"components": 2, "with_coordinates": 0, "width": 1, "supplied_width": None},
        **{"columns": ["cost", "existing"], "costs": {"least": 1, "most": 4, "total": 8.5}},
        **{"terminals": 2, "c": 2, "demands": {"2": 2}, "lowered": 0, "root": None, "feasible": False},
    }
    assert "cut edges: b - c (id 2)" in cli("info links.csv --terminals a,c -c 2").out


def test_it_needs_neither_costs_nor_terminals(cli):
    Path("links.csv").write_text("u,v,length,weight\na,b,1,2\n")
    code, out, _ = cli("info links.csv")
    assert code == 0 and "length, weight" in out and "--cost" in out and "--terminals" in out


def test_a_graph_without_vertices(cli):
    Path("empty.gr").write_text("p tw 0 0\n")
    assert json.loads(cli("info empty.gr --json").out)["vertices"] == 0
    assert json.loads(cli("solve empty.gr --terminals all --json").out)["cost"] == 0
