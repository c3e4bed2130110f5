import csv
import io
import json
import os
import sys
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import pytest

from tests.twdp.reading import samples
from twdp.cli import solve
from twdp.writing import designs

VERSION_1 = Path(__file__).with_name("design-v1.json")
INSTANCES = Path(__file__).parents[3] / "instances"


def test_the_summary(cli):
    code, out, _ = cli("solve square.stp")
    assert code == 0
    assert out.splitlines()[:4] == [
        "instance  square: 4 vertices, 5 edges, 2 terminals, c = 2",
        "status    optimal",
        "cost      16.5",
        "design    3 edges to buy, verified",
    ]


def test_json_keeps_every_member_of_version_1(cli):
    printed, stored = json.loads(cli("solve square.stp --json").out), json.loads(VERSION_1.read_text())
    for name in stored:
        assert type(printed[name]) is type(stored[name])
        assert name in ("seconds", "notes") or printed[name] == stored[name]


@pytest.mark.parametrize(
    "flags",
    [
        "--no-reduce",
        "--threads 2",
        "--balanced",
        "--td square.td",
        "--td square.td --balanced",
        "--method dp",
    ],
)
def test_solver_flags_keep_the_optimum(cli, flags):
    code, out, _ = cli(f"solve square.stp --json {flags}")
    assert (code, json.loads(out)["cost"]) == (0, 16.5)


def test_the_flag_offers_every_method():
    assert set(solve.METHODS) == {"auto", "dp", "paper", "ilp", "flow", "maxsat"}


def test_an_infeasible_instance_names_the_cut(cli):
    code, out, err = cli("solve square.stp -c 4 -o design.csv")
    assert code == 3 and "vertex 3 needs 4 edge-disjoint paths to the root 1 but can get at most 3" in out
    assert "--best-effort" in err and not Path("design.csv").exists()
    answer = json.loads(cli("solve square.stp -c 4 --json").out)
    assert (answer["status"], answer["cost"], answer["lower_bound"], answer["edges"]) == (
        "infeasible",
        None,
        None,
        [],
    )
    assert len(answer["shortfall"]["cut"]) == answer["shortfall"]["available"] == 3


def test_a_limit_exits_with_4_and_a_design_that_verifies(cli):
    code, out, _ = cli(f"solve '{INSTANCES}/ktree.stp' --time-limit 0 -o design.json")
    assert code == 4 and "stopped by the time limit" in out
    assert cli(f"verify '{INSTANCES}/ktree.stp' design.json").code == 0


def test_standard_input(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(samples.stream(samples.STP)))
    assert cli("solve - --format pace").out == "VALUE 16.5\n1 2\n2 3\n1 3\n"


def test_routes(cli):
    assert "routes of 3\n  3 - 1  (ids 4)\n  3 - 2 - 1  (ids 1, 0)\n" in cli("solve square.stp --routes").out
    routes = json.loads(cli("solve square.stp --routes --json").out)["routes"]
    assert routes[1] == {"terminal": 3, "vertices": [3, 2, 1], "edges": [1, 0]}


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        ("solve sqare.stp", "no such file; did you mean 'square.stp'"),
        ("solve .", "directory"),
        ("solve towns.csv", "no terminals are named"),
        ("solve square.stp -c 0", "from 1 up"),
        ("solve square.stp --time-limit nan", "number of seconds"),
        ("solve square.stp --root 9", "numbered 1 to 4"),
        ("solve square.stp -o design.txt", "end it in one of .json, .csv, .graphml"),
        ("solve square.stp -o missing/design.json", "the folder missing does not exist"),
        ("solve square.stp --plot design.gif", ".svg, .png"),
        ("solve towns.csv --terminals all -o ./towns.csv", "it is an input file"),
        ("solve towns.csv --terminals all --td square.td", "for 4 vertices, but the network has 6"),
        ("solve square.stp --td square.stp", "square.stp, line 1: expected 's td"),
        ("solve - --td -", "only one file"),
        ("solve square.stp --export model.lp --json", "--export does not solve"),
    ],
)
def test_bad_input_exits_with_2_and_changes_nothing(cli, command, complaint):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    code, out, err = cli(command)
    assert (code, out) == (2, "") and complaint in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(("failure", "code"), [(OSError(28, "No space left"), 2), (KeyboardInterrupt(), 4)])
def test_a_failed_write_leaves_the_old_file_and_still_shows_the_result(cli, monkeypatch, failure, code):
    def fail(*_):
        yield "{"
        raise failure

    monkeypatch.setattr(designs, "design_json", fail)
    Path("design.json").write_text("old")
    before = set(os.listdir())
    run = cli("solve square.stp -o design.json")
    assert run.code == code and "optimal" in run.out
    assert Path("design.json").read_text() == "old" and set(os.listdir()) == before


def test_names_stay_text_in_every_output(cli):
    names = ["=1+1", "@SUM(A1)", "<b>&amp;</b>", 'a,"b"', "$x^2$", "two\nlines", "\x1b[31mred", "東京"]
    with open("odd.csv", "w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([("u", "v", "cost"), *((name, "hub", 1) for name in names)])
    for kind in ("json", "csv", "graphml"):
        run = cli(f"solve odd.csv --terminals all --root hub --routes -o design.{kind}")
        assert run.code == 0 and "\x1b" not in run.out
        assert cli(f"verify odd.csv design.{kind} --terminals all").code == 0
    assert [edge["u"] for edge in json.loads(Path("design.json").read_bytes())["edges"]] == names
    with open("design.csv", encoding="utf-8-sig", newline="") as stream:
        assert [row["u"] for row in csv.DictReader(stream)] == ["'=1+1", "'@SUM(A1)", *names[2:]]
    assert set(nx.read_graphml("design.graphml")) == {name.replace("\x1b", "\ufffd") for name in names} | {
        "hub"
    }
    cli("solve odd.csv --terminals all --plot design.svg")
    texts = {element.text for element in ElementTree.parse("design.svg").iterfind(".//{*}text")}
    assert {"<b>&amp;</b>", "$x^2$", "=1+1"} <= texts


@pytest.mark.parametrize("extension", ["lp", "MPS"])
def test_the_exported_model_has_the_same_optimum_and_names_the_edges(cli, extension):
    import highspy

    Path("links.csv").write_text("u,v,cost\na,a,-0.5\na,b,1.25\nb,c,2\na,c,9\nc,d,-1\n")
    flags = "links.csv --terminals a,c -c 2 --copies 2"
    assert cli(f"solve {flags} --export model.{extension}").code == 0
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(Path(f"model.{extension}").rename(f"copy.{extension.lower()}")))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(json.loads(cli(f"solve {flags} --json").out)["cost"])
    values = dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))
    assert [round(values[name]) for name in ("x1", "x1_2", "x2", "x2_2", "x3")] == [1, 1, 1, 1, 0]
