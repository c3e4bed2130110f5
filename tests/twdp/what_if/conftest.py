import pytest

from twdp.what_if.leaves import Leaves


@pytest.fixture
def too_wide(monkeypatch):
    """No network gets tables."""
    monkeypatch.setattr(Leaves, "plan", lambda *_, **__: None)
