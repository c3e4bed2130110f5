"""The manual's commands print what it shows, and it names every flag."""

import doctest
import re
import shutil
from pathlib import Path

import pytest

from tests.twdp.formats.samples import demands, read

DOCS = Path(__file__).parents[3] / "docs"


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```$", (DOCS / page).read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def test_the_walkthrough(cli):
    shutil.copytree(DOCS / "example", ".", dirs_exist_ok=True)
    sessions = [block.split("\n", 1) for block in blocks("walkthrough.md", "console")]
    assert sessions
    for command, shown in sessions:
        _, program, arguments = command.split(" ", 2)
        printed = Path(arguments).read_text() if program == "cat" else cli(arguments).out
        assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed


def test_the_stp_example():
    (example,) = blocks("formats.md", "")
    assert demands(read(example)) == {2: 1, 3: 2}


@pytest.mark.parametrize("command", ["solve", "verify", "info", "sparsify", "connectivity"])
def test_every_flag_is_documented(cli, command):
    flags = set(re.findall(r"--[a-z][a-z-]+", cli(f"{command} --help").out)) - {"--help", "--output"}
    assert flags and flags <= set(re.findall(r"--[a-z][a-z-]+", (DOCS / "cli.md").read_text("utf-8")))
