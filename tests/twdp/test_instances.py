import csv
from pathlib import Path

import pytest

import twdp

FOLDER = Path(__file__).parents[2] / "instances"
OPTIMA = dict(list(csv.reader((FOLDER / "answers.csv").read_text().splitlines()))[1:])


def test_every_instance_has_an_answer_and_a_description():
    assert set(OPTIMA) == {path.name for path in FOLDER.glob("*.stp")}
    assert all(f"`{name}`" in (FOLDER / "README.md").read_text("utf-8") for name in OPTIMA)


@pytest.mark.parametrize("name", OPTIMA)
@pytest.mark.parametrize(("method", "reduce"), [("auto", True), ("dp", False)])
def test_instance_has_its_listed_optimum(name, method, reduce):
    result = twdp.solve(twdp.read(FOLDER / name), method, reduce=reduce)
    assert (result.status, result.cost) == ("optimal", int(OPTIMA[name]))
