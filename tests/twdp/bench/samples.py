"""Instances, rows and process hunting for the benchmark tests."""

import time
from contextlib import suppress

import psutil

from twdp.bench.records import Run
from twdp.generate import generate

PATIENCE = 300
"""Seconds to wait for something that is bound to happen, perhaps after compilation."""


def small(seed=0):
    return generate("ktree", 30, c=2, mixed=True, seed=seed)


def endless():
    """The DP does not finish this."""
    return generate("grid", 900, width=9, c=3)


def row(instance, method, status="optimal", cost="10", lower_bound="10", seconds=1.0):
    sizes, settings = (30, 60, 2), (20.0, None, 1, True)
    note = 'two\nlines, "quoted"'
    return Run(
        instance,
        method,
        status,
        cost,
        lower_bound,
        seconds,
        90.5,
        3,
        None,
        note,
        *sizes,
        *settings,
        "f",
        "",
        "",
    )


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def running_below(process):
    """The children of the hosts that `process` has started."""
    return [child for host in process.children() for child in host.children()]


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True
