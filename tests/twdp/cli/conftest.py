import shlex
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.twdp.reading import samples
from twdp.cli import main


class Run(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds the samples."""
    monkeypatch.chdir(tmp_path)
    for name, text in {
        "square.stp": samples.STP,
        "square.td": samples.TD,
        "towns.csv": samples.table(),
    }.items():
        Path(name).write_text(text, encoding="utf-8")

    def run(command):
        try:
            code = main(shlex.split(command))
        except SystemExit as stop:
            code = stop.code
        return Run(code, *capsys.readouterr())

    return run
