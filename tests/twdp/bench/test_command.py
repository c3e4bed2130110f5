import signal
import subprocess
import sys

import psutil
import pytest

import twdp
from tests.twdp.bench.samples import PATIENCE, endless, has_ended, running_below, small, wait_for
from twdp.bench import records
from twdp.cli import main
from twdp.writing.stp import stp_lines


@pytest.fixture
def folder(tmp_path):
    for name, instance in (("a.stp", small(1)), ("b.stp", small(2))):
        (tmp_path / name).write_text("".join(stp_lines(instance)))
    return tmp_path


def bench(*words):
    return main(["bench", *map(str, words)])


def test_runs_are_recorded_resumed_checked_and_drawn(folder, capsys):
    output, optimum = folder / "runs.json", twdp.solve(small(1), "dp").cost
    command = folder, "--methods", "dp,auto", "--no-reduce", "--jobs", 2, "-o", output
    (folder / "answers.csv").write_text(f"name,optimum\na.stp,{optimum}\n")
    assert bench(*command) == 0
    assert "known answer (1 on file)" in capsys.readouterr().out
    runs = sorted(records.load(output))
    assert [run[:3] for run in runs] == [
        (i, m, "optimal") for i in ("a.stp", "b.stp") for m in ("auto", "dp")
    ]
    for run in runs:
        assert run.width >= 2 and run.largest_table > 0 and run.peak_megabytes > 0 and "numba" in run.versions
        assert run.note.startswith("not reduced") and run.hardware and run.cost == run.lower_bound

    saved = output.read_bytes()
    (folder / "answers.csv").write_text(f"name,optimum\na.stp,{optimum - 1}\n")
    assert bench(*command, "--plot", folder / "runs.svg") == 1
    said = capsys.readouterr().err
    assert "4 of 4 runs" in said and "DISAGREEMENT on a.stp" in said and output.read_bytes() == saved
    assert "instances solved" in (folder / "runs.svg").read_text()


def test_a_changed_instance_is_run_again_and_has_no_known_answer(folder):
    (folder / "answers.csv").write_text("name,optimum\na.stp,100000\n")
    command = folder / "a.stp", "--methods", "dp", "-o", folder / "runs.csv"
    assert bench(*command) == 1
    assert bench(*command, "-c", 3) == 0
    assert [run.c for run in records.load(folder / "runs.csv")] == [2, 3]


@pytest.mark.skipif(sys.platform != "linux", reason="runs are found as the forked children of hosts")
def test_ctrl_c_keeps_finished_runs_and_leaves_no_process(folder):
    (folder / "c.stp").write_text("".join(stp_lines(endless())))
    output = folder / "runs.csv"
    command = [sys.executable, "-m", "twdp", "bench", folder, "--methods", "dp", "-o", output]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert any("[2/3]" in line for line in process.stderr)
        (child,) = wait_for(lambda: running_below(psutil.Process(process.pid)))
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == 4
    assert [run.instance for run in records.load(output)] == ["a.stp", "b.stp"]
    wait_for(lambda: has_ended(child))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["missing.stp"], "no such file"),
        (["empty"], "holds no"),
        (["--time-limit", "0"], "above 0"),
        (["--min-vertices", "31"], "no instance has 31"),
        (["-o", "runs.txt"], ".csv or .json"),
        (["-o", "answers.csv"], "an input file"),
        (["-o", "notes.csv"], "not an intact"),
    ],
)
def test_bad_input_is_named_and_nothing_is_overwritten(folder, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(folder)
    (folder / "empty").mkdir()
    (folder / "notes.csv").write_text("mine")
    assert bench(".", *words) == 2
    assert cause in capsys.readouterr().err and (folder / "notes.csv").read_text() == "mine"
