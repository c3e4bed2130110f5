"""What only a process of its own shows."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.twdp.reading import samples

ROOT = Path(__file__).parents[3]


def python(*arguments, cwd=ROOT, **options):
    return subprocess.run([sys.executable, *arguments], cwd=cwd, capture_output=True, timeout=600, **options)


def test_help_imports_nothing_heavy():
    run = python("-X", "importtime", "-m", "twdp", "--help", text=True)
    imported = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert run.returncode == 0 and "solve" in run.stdout and "twdp.cli" in imported
    assert not imported & {"numpy", "numba", "networkx", "tqdm"}


def test_an_install_without_any_writable_cache_folder_still_solves(tmp_path):
    # Permissions do not stop root, so a file stands where each cache folder would be made.
    for package in ("_twdp_runtime", "decompositions", "sparsifiers", "twdp"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    for folder in [path.parent for path in tmp_path.rglob("__init__.py")]:
        (folder / "__pycache__").touch()
    blocked = str(tmp_path / "twdp" / "__pycache__")
    environment = {name: value for name, value in os.environ.items() if not name.endswith("_CACHE_DIR")}
    environment |= {"HOME": blocked, "XDG_CACHE_HOME": blocked, "PYTHONPATH": str(tmp_path), "NUMBA_OPT": "0"}
    before = set(tmp_path.rglob("*"))
    run = python(
        "-m", "twdp", "solve", "-", "--json", cwd=tmp_path, env=environment, input=samples.STP.encode()
    )
    assert run.returncode == 0, run.stderr
    assert json.loads(run.stdout)["cost"] == 16.5
    assert run.stderr.count(b"compiling; set TWDP_CACHE_DIR") == 1
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.skipif(not os.path.exists("/dev/stdout"), reason="there is no /dev/stdout")
def test_redirected_output_is_utf8_in_any_locale_and_a_log_is_added_to(tmp_path):
    (tmp_path / "towns.csv").write_text(samples.table(), encoding="utf-8")
    (tmp_path / "log").write_text("earlier\n")
    command = [
        sys.executable,
        "-m",
        "twdp",
        "solve",
        tmp_path / "towns.csv",
        "--terminals",
        "all",
        "--routes",
    ]
    with open(tmp_path / "log", "a") as log:
        environment = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
        command += ["-o", "/dev/stdout", "--format", "pace"]
        subprocess.run(command, cwd=ROOT, stdout=log, env=environment, check=True, timeout=600)
    text = (tmp_path / "log").read_text(encoding="utf-8")
    assert text.startswith("earlier\nVALUE 612\n") and "routes of Genève" in text
