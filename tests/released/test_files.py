"""Files that the release wrote still open: those in `data/`, and the shared ones if they are there."""

import json
import shutil
from pathlib import Path

import networkx as nx
import pytest

import decompositions
import twdp
from tests.released.samples import DATA, SHARED, VALLEY, assert_holds, backwards, content, stored
from twdp.cli import main

pytestmark = pytest.mark.usefixtures("among_samples")


@pytest.fixture(params=[DATA, SHARED], ids=["own", "shared"])
def folder(request):
    if not request.param.is_dir():
        pytest.skip("the shared data is absent")
    return request.param


def network_of(name, folder, kind):
    """The file from which a design was made."""
    return backwards(name) if folder == DATA and kind != "json" else name


@pytest.mark.parametrize("kind", ["json", "csv", "graphml", "txt"])
def test_design(folder, kind, capsys):
    assert main(["verify", network_of("geant.stp", folder, kind), str(folder / f"geant-design.{kind}")]) == 0
    assert "29 edges costs 16363 " in capsys.readouterr().out


@pytest.mark.parametrize("kind", ["json", "csv", "graphml"])
def test_design_with_copies_and_existing_links(folder, kind, capsys):
    links, design = network_of(VALLEY[0], folder, kind), str(folder / f"valley-design.{kind}")
    assert main(["verify", links, design, *VALLEY[1:]]) == 0
    assert "8 edges costs 153.25 " in capsys.readouterr().out
    assert main(["verify", links, design, *VALLEY[1:-2]]) == 1


def test_stp_with_demands():
    assert_holds(content(twdp.read("geant.stp")), stored("objects.json")["geant"])
    assert_holds(content(twdp.read("sparsified.stp")), stored("sparsified.json"))


@pytest.mark.parametrize("name", ["bench.json", "bench.csv"])
def test_benchmark_is_reported_without_a_new_run(folder, name, capsys):
    shutil.copyfile(folder / name, name)
    assert main(["bench", "geant.stp", "--time-limit", "20", "-o", name]) == 0
    printed = capsys.readouterr()
    assert "2 of 2 runs" in printed.err
    assert "geant.stp" in printed.out
    assert "twdp 0.1.0" in printed.out
    assert Path(name).read_bytes() == (folder / name).read_bytes()


@pytest.mark.parametrize("name", ["bench.json", "bench.csv"])
def test_benchmark_is_extended(name, capsys):
    command = ["bench", "geant.stp", "--time-limit", "20", "-o", name, "--methods", "dp,ilp,flow"]
    assert main(command) == 0
    assert "2 of 3 runs" in capsys.readouterr().err
    assert main(command) == 0
    assert "3 of 3 runs" in capsys.readouterr().err
    if name.endswith(".json"):
        assert_holds(json.loads(Path(name).read_text())["runs"][:2], stored(name)["runs"])


def test_decomposition(folder, capsys):
    path, instance = str(folder / "geant.td"), twdp.read("geant.stp")
    graph = nx.Graph((edge.u, edge.v) for edge in instance.edges_at(range(instance.m)))
    decomposition = decompositions.read_td(path)
    decomposition.validate(graph)
    rows = [line.split() for line in Path(path).read_text().splitlines()]
    assert decomposition.bags == [frozenset(map(int, row[2:])) for row in rows if row[0] == "b"]
    assert main(["decompose", "geant.stp", "--validate", path, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["width"] == decomposition.width
    assert main(["solve", "geant.stp", "--td", path, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["cost"] == 16363
