import json
from pathlib import Path

import pytest

from tests.twdp.cli.test_solve import VERSION_1


def test_a_stored_version_1_design_still_verifies(cli):
    assert cli(f"verify square.stp '{VERSION_1}'")[:2] == (
        0,
        "valid: the design of 3 edges costs 16.5 and meets all demands\n",
    )


@pytest.mark.parametrize("kind", ["json", "csv", "graphml", "pace"])
@pytest.mark.parametrize("flags", ["-c 1", "-c 3 --copies 2", "-c 3 --best-effort"])
def test_each_format_reads_back(cli, kind, flags):
    flags += " --terminals all"
    cost = json.loads(cli(f"solve towns.csv {flags} --json -o design --format {kind}").out)["cost"]
    code, out, _ = cli(f"verify towns.csv design {flags}")
    assert code == 0 and f"costs {cost} " in out


def test_a_design_that_a_spreadsheet_saved_again(cli):
    Path("design.csv").write_text("ID;U;V;Cost\r\n0;1;2;5,00\r\n1;3;2;7,50\r\n;1;3;\r\n")
    assert cli("verify square.stp design.csv").code == 0


@pytest.mark.parametrize(
    ("design", "code", "complaint"),
    [
        ({"edges": [{"id": 0}, {"id": 1}]}, 1, "vertex 3 needs 2 edge-disjoint paths"),
        ({"edges": [{"id": 4}, {"id": 4}]}, 1, "more often than it is available"),
        ({"edges": [{"u": 1, "v": 3}, {"u": 3, "v": 1}]}, 1, "more often than it is available"),
        ({"edges": [{"id": -1}]}, 1, "no edge -1"),
        ({"edges": [{"u": 2, "v": 4}]}, 1, "no edge 2 - 4"),
        ({"edges": [{"u": 2, "v": 9}]}, 1, "no edge 2 - 9"),
        ({"edges": [{"id": 0, "u": 1, "v": 3}]}, 1, "edge 0 joins 1 and 2"),
        ({"edges": [{"id": 1, "cost": 7}]}, 1, "edge 1 costs 7.5, not 7"),
        (
            {"cost": 16, "edges": [{"id": 0}, {"id": 1}, {"id": 4}]},
            1,
            "claims to cost 16, but its edges cost 16.5",
        ),
        ({"status": "infeasible", "edges": []}, 1, "holds no design"),
        ({"format_version": 2, "edges": []}, 2, "format version 2 is not known"),
        ({"edges": [{"id": 0.5}]}, 2, "a whole 'id'"),
        ({"edges": 3}, 2, "a list of objects"),
    ],
)
def test_a_wrong_design_is_refused_with_its_fault(cli, design, code, complaint):
    Path("design.json").write_text(json.dumps(design))
    run = cli("verify square.stp design.json")
    assert run.code == code and complaint in run.err
