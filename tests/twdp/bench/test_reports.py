import json

import pytest

from tests.oracle import SHARED, needs_shared
from tests.twdp.bench.samples import row
from twdp import InputError
from twdp.bench import records
from twdp.bench.answers import disagreements, known_answers
from twdp.bench.summary import means_table, times_table


def cells(table):
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()[2:]]
    return {name: rest for name, *rest in rows}


@pytest.mark.parametrize("name", ["runs.csv", "runs.json"])
def test_records_come_back_as_saved(tmp_path, name):
    runs = [row("é.stp", "dp", cost=str(2**61 + 1)), row("b", "ilp", "crashed", None, None)]
    records.save(tmp_path / name, runs)
    assert records.load(tmp_path / name) == runs


@pytest.mark.parametrize("name", ["runs.csv", "runs.json"])
@pytest.mark.parametrize(
    ("old", "new"), [("bench-1", "bench-2"), ("seconds", "s"), ("777", "x"), ("1.0", "0")]
)
def test_a_foreign_or_damaged_file_is_refused(tmp_path, name, old, new):
    path = tmp_path / name
    records.save(path, [row("a", "dp", cost="777")])
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match="not an intact"):
        records.load(path)


def test_json_names_its_format(tmp_path):
    records.save(tmp_path / "runs.json", [])
    assert json.loads((tmp_path / "runs.json").read_text()) == {"format": "twdp-bench-1", "runs": []}


def test_means_charge_the_limit_and_compare_with_the_best_per_instance():
    runs = [
        row("a", "dp", seconds=0.1),
        row("a", "ilp", seconds=1.0),
        row("a", "flow", "crashed", None, None, seconds=0.001),
        row("b", "dp", seconds=0.4),
        row("b", "ilp", seconds=21.0),
        row("b", "flow", seconds=4.0),
    ]
    assert cells(means_table(runs)) == {
        "dp": ["2 of 2", "0.2000", "1", "10"],
        "ilp": ["1 of 2", "4.4721", "22.4", "0.0447"],
        "flow": ["1 of 2", "8.9443", "44.7", "0.0224"],
        "best baseline": ["2 of 2", "2.0000", "10", "0.1"],
    }
    assert cells(times_table(runs)) == {
        "a": ["30", "2", "10", "0.1000", "1.0000", "crashed"],
        "b": ["30", "2", "10", "0.4000", "limit", "4.0000"],
    }


@pytest.mark.parametrize(
    ("status", "cost", "bound", "agrees"),
    [
        ("optimal", "10.0", "10.0", True),
        ("feasible", "12", "10", True),
        ("killed", None, None, True),
        ("optimal", "10.000000000000000001", "10.000000000000000001", False),
        ("optimal", "0", "0", False),
        ("feasible", "9", "5", False),
        ("feasible", "12", "11", False),
        ("infeasible", None, None, False),
        ("wrong", None, None, False),
    ],
)
def test_a_run_is_checked_against_other_runs_and_known_answers(tmp_path, status, cost, bound, agrees):
    run = row("a", "ilp", status, cost, bound)
    assert (list(disagreements([row("a", "dp"), row("b", "dp", cost="11"), run], {})) == []) == agrees
    (tmp_path / "optima.csv").write_text("name,optimum\na,10\n")
    assert (list(disagreements([run], known_answers(tmp_path))) == []) == agrees


def test_an_open_answer_is_a_range(tmp_path):
    (tmp_path / "answers.csv").write_text("name,lower,upper\na,8,12\nb,11,\nc,,9\n")
    faults = disagreements([row(name, "dp") for name in "abc"], known_answers(tmp_path))
    assert [fault[0] for fault in faults] == ["b", "c"]


@pytest.mark.parametrize("text", ["name,cost\na,1\n", "name,optimum\na,many\n", "name,optimum\na,nan\n"])
def test_a_bad_answer_file_is_named(tmp_path, text):
    (tmp_path / "answers.csv").write_text(text)
    with pytest.raises(InputError, match=r"answers\.csv"):
        known_answers(tmp_path)


@needs_shared
@pytest.mark.parametrize("folder", ["narrow", "wide", "pace2018"])
def test_published_answer_files_cover_their_folders(folder):
    files = {path.name for path in (SHARED / folder).iterdir() if path.suffix != ".csv"}
    assert set(known_answers(SHARED / folder)) == files
