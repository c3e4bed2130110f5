import io
import sys

import tqdm


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_the_bar_shows_only_on_a_terminal(cli, monkeypatch):
    class Eager(tqdm.tqdm):
        def __init__(self, **options):
            super().__init__(**options | {"delay": 0, "mininterval": 0})

    monkeypatch.setattr(tqdm, "tqdm", Eager)
    assert "%|" not in cli("solve square.stp").err
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    assert "%|" not in cli("solve square.stp").out
    assert "verifying   0%|" in terminal.getvalue()
