"""Tests reach the kernels, however small their input, unless they ask for another engine."""

import os

import pytest

os.environ.setdefault("TWDP_ENGINE", "compiled")


@pytest.fixture(params=["plain", "compiled"])
def either_engine(request, monkeypatch):
    """Runs a test once with each engine, also in the processes that it starts."""
    monkeypatch.setenv("TWDP_ENGINE", request.param)
    return request.param
