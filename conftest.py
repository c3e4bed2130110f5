"""Tests reach the kernels, however small their input, unless they ask for another engine.

They also keep the catalogue from which `twdp compile` works: a test fails if it calls a kernel with argument
types that are not listed, unless `--record-kernels` is given, which lists them.
"""

import os
import signal
from contextlib import nullcontext

import pytest

from _twdp_runtime import fingerprint, jit
from _twdp_runtime.ahead import catalogue

os.environ.setdefault("TWDP_ENGINE", "compiled")
# A shell ignores Ctrl-C in a background job, and the tests that send it would wait for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption(
        "--record-kernels", action="store_true", help=f"add to {catalogue.FILE.name} what is missing"
    )


def pytest_configure(config):
    if config.getoption("--record-kernels") and not hasattr(config, "workerinput"):
        catalogue.save(entry for entry in catalogue.entries() if entry.fault() is None)


def pytest_unconfigure(config):
    if config.getoption("--record-kernels") and not hasattr(config, "workerinput"):
        catalogue.save(catalogue.entries())


@pytest.fixture(scope="session", autouse=True)
def unlisted():
    """The calls that the catalogue lacks, since a test last looked."""
    listed, found = set(catalogue.entries()), []

    def watcher(kernel, signature):
        entry = catalogue.Entry.of(kernel, signature)
        if kernel.name.partition(".")[0] in fingerprint.PACKAGES and entry not in listed:
            found.append(entry)
        return nullcontext()

    with jit.watching(watcher):
        yield found


@pytest.fixture(autouse=True)
def every_call_is_in_the_catalogue(request, unlisted):
    yield
    lines = "".join(f"{name}\t{types}\n" for name, types in unlisted)
    unlisted.clear()
    if lines and request.config.getoption("--record-kernels"):
        with catalogue.FILE.open("a", encoding="utf-8") as file:
            file.write(lines)
    elif lines:
        advice = "Pass the types that are listed, or else run this test with --record-kernels."
        pytest.fail(f"`twdp compile` would miss these calls:\n{lines}{advice}", pytrace=False)


@pytest.fixture(params=["plain", "compiled"])
def either_engine(request, monkeypatch):
    """Runs a test once with each engine, also in the processes that it starts."""
    monkeypatch.setenv("TWDP_ENGINE", request.param)
    return request.param
