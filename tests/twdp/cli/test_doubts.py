"""Inputs that could pass for another network than the one that was meant."""

import json
from pathlib import Path

import pytest

LINKS = "from,to,cost\nA,B,1\nB,C,2\nC,D,3\nD,A,4\n"


def layer(*features):
    listed = [
        {"type": "Feature", "properties": own, "geometry": {"type": "LineString", "coordinates": line}}
        for line, own in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed})


STREET = [[8, 47], [8.01, 47]]


@pytest.mark.parametrize(
    ("network", "flags", "cause"),
    [
        ("from,to,cost,duct,duct\nA,B,1,x,y\n", "--risks duct", "several columns are called 'duct'"),
        ("from,to,cost\nA,B,$1\nB,C,€2\n", "", "use one currency"),
        ("from,to,cost (EUR/m)\nA,B,1\n", "", "price for a unit of length"),
        (LINKS, "--sources A --sources B", "--sources is given twice"),
        (LINKS, "--demands roles.csv", "the role 'not protected' is unclear"),
        (layer((STREET, {"duct": "a"}), (STREET, {"duct": "b"})), "--risks duct", "their groups differ"),
    ],
)
def test_a_doubt_is_refused(cli, network, flags, cause):
    Path("net").write_text(network, encoding="utf-8")
    Path("roles.csv").write_text("site,demand,role\nA,1,source\nB,1,not protected\n")
    run = cli(f"solve net --terminals all {flags}")
    assert run.code == 2 and cause in run.err


def test_a_released_flag_may_be_repeated_with_a_warning(cli):
    Path("net.csv").write_text(LINKS)
    run = cli("solve net.csv --terminals A --terminals B,C --json")
    assert json.loads(run.out)["cost"] == 2 and "--terminals is given twice" in run.err


def test_the_totals_of_a_matrix_are_no_site(cli):
    Path("net.csv").write_text(",A,B,C,Total\nA,0,1,2,3\nB,1,0,4,5\nC,2,4,0,6\nTotal,3,5,6,14\n")
    assert json.loads(cli("solve net.csv --terminals all --json").out)["cost"] == 3


def test_one_workbook_holds_the_links_and_the_demands(cli):
    book = pytest.importorskip("openpyxl").Workbook()
    sites = book.create_sheet("Sites")
    for line in LINKS.split():
        book.active.append(line.split(","))
    for row in ("Site", "Demand"), ("A", 2), ("C", 2):
        sites.append(row)
    book.save("both.xlsx")
    assert json.loads(cli("solve both.xlsx --demands both.xlsx --json").out)["cost"] == 10


def test_sites_at_one_vertex_may_ask_for_different_demands(cli):
    Path("net.geojson").write_text(layer((STREET, {})))
    Path("at.csv").write_text("Name,Lon,Lat,Routes needed\nX,8,47,1\nH,8.011,47,1\nK,8.012,47,1\n")
    Path("asked.csv").write_text("site,demand\nX,2\nK,1\nH,2\n")
    run = cli("solve net.geojson --sites at.csv --demands asked.csv --copies 2 --json")
    assert len(json.loads(run.out)["edges"]) == 2 and "if 'Routes needed' holds the demands" in run.err


def test_a_misspelt_role_is_noted(cli):
    Path("net.csv").write_text(LINKS)
    Path("roles.csv").write_text("site,demand,role\nA,1,sorce\nB,1,customer\n")
    assert "'sorce' under 'role' is not taken as 'source'" in cli("solve net.csv --demands roles.csv").err
