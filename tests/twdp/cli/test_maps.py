import json
from pathlib import Path
from xml.etree import ElementTree

import geopandas
import pytest

from tests.twdp.reading.geo.samples import PLANE, layer

STREETS = [[(0, 0, 1), (100, 50, 2), (200, 0, 3)], [(200, 0, 3), (200, 300, 4)], [(0, 0, 1), (200, 300, 4)]]
FLAGS = "--sites sites.gpkg --copies 2 --risks duct"


@pytest.fixture
def town(cli):
    columns = {
        "ID": [7, None, 9],
        "cost": [1.5, 30, 100],
        "name": ["=Süd\n<b>", None, "x"],
        "duct": ["", "a", "b"],
    }
    layer(STREETS, **columns).astype({"ID": "Int64"}).to_file("streets.gpkg")
    layer([(-5, -5), (210, 150), (100, 60)], name=["A", "<B>", "C"], demand=[2, 1, 2]).to_file("sites.gpkg")


@pytest.mark.parametrize("name", ["design.geojson", "design.gpkg"])
def test_a_design_keeps_shapes_and_attributes_and_is_read_back(cli, town, name):
    assert cli(f"solve streets.gpkg {FLAGS} -o {name}").code == 0
    links = geopandas.read_file(name, layer="links" if name.endswith("gpkg") else None)
    assert links.crs.is_geographic == name.endswith("geojson")
    assert links[["id", "u", "v", "cost", "feature"]].to_numpy().tolist() == [
        [0, "A", "C", 0.75, 1],
        [0, "A", "C", 0.75, 1],
        [1, "C", "junction 2", 0.75, 1],
        [2, "junction 2", "<B>", 15, 2],
    ]
    assert links.loc[0, ["input_ID", "input_cost", "name"]].tolist() == [7, 1.5, "=Süd\n<b>"]
    assert links["input_ID"].isna().tolist() == [False, False, False, True] and links["risks"][3] == "a"
    drawn = links.to_crs(PLANE).get_coordinates(include_z=True).to_numpy()[-2:]
    assert drawn.ravel() == pytest.approx([200, 0, 3, 200, 150, 3.5], abs=0.01)
    assert "4 edges costs 17.25" in cli(f"verify streets.gpkg {name} {FLAGS}").out
    assert cli(f"verify streets.gpkg {name} {FLAGS} --failures sites -c 2").code == 1
    for edited, message in (links[1:], "needs 2"), (links.assign(cost=1), "costs 0.75, not 1"):
        edited.to_file("edited.gpkg")
        run = cli(f"verify streets.gpkg edited.gpkg {FLAGS}")
        assert run.code == 1 and message in run.err


def test_a_geopackage_has_the_sites_and_drops(cli, town):
    assert cli("solve streets.gpkg --sites sites.gpkg --root A -c 3 --best-effort -o design.gpkg").code == 0
    sites, drops = (geopandas.read_file("design.gpkg", layer=name) for name in ("sites", "drops"))
    assert sites.loc[1, ["name", "demand", "asked", "source"]].tolist() == ["<B>", 2, 3, False]
    assert drops["length"].tolist() == pytest.approx(drops.length.tolist(), abs=0.01) and sites["source"][0]


def test_pictures_follow_the_shapes(cli, town):
    assert cli("solve streets.gpkg --terminals all --plot plot.svg").code == 0
    groups = [ElementTree.parse("plot.svg").find(f".//{{*}}g[@id='LineCollection_{i}']") for i in (1, 2)]
    assert sorted(path.get("d").count("L") for group in groups for path in group) == [1, 1, 2]


@pytest.mark.parametrize("name", ["a.geojson", "a.gpkg"])
def test_any_network_with_coordinates(cli, name):
    Path("links.csv").write_text("u,v,cost\na,b,1\nb,c,2\n")
    Path("places.csv").write_text("site,demand,lon,lat\na,1,10,50\nb,0,11,51\nc,1,,\n")
    assert cli(f"solve links.csv --demands places.csv -o {name}").code == 0
    links = geopandas.read_file(name, layer=0)
    assert [line and line.wkt for line in links.geometry] == ["LINESTRING (10 50, 11 51)", None]
    assert cli(f"verify links.csv {name} --demands places.csv").code == 0
    Path("places.csv").write_text("site,demand,lon,lat\na,1,10,50\n")
    assert cli(f"solve links.csv --demands places.csv -o {name}").code == 0
    assert "0 edges" in cli(f"verify links.csv {name} --demands places.csv").out


def test_refusals_come_before_the_solve(cli, town):
    for command, message in (
        ("solve towns.csv --terminals all -o a.geojson", "needs coordinates"),
        (f"solve streets.gpkg {FLAGS} --format gpkg", "needs -o FILE"),
        (f"solve streets.gpkg {FLAGS} -o sites.gpkg", "it is an input file"),
        ("solve towns.csv --terminals all --snap 0", "--snap applies only to"),
    ):
        run = cli(command)
        assert (run.code, run.out) == (2, "") and message in run.err


def test_other_commands_read_maps(cli, town):
    assert json.loads(cli("info streets.gpkg --sites sites.gpkg --json").out)["edges"] == 5
    assert cli("decompose streets.gpkg").code == cli("sparsify streets.gpkg --terminals all -c 2").code == 0
    assert "cuts" in cli("verify streets.gpkg --sites sites.gpkg").out
