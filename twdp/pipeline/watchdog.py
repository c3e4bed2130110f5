"""Running a solve in a worker, while the calling thread watches the clock, the memory and Ctrl-C."""

from collections.abc import Callable
from concurrent.futures import wait
from typing import TypeVar

from _twdp_runtime import clock, worker
from twdp.budget import Budget

T = TypeVar("T")

_TICK = 0.02
_LONGEST_LOAD = 1.5
"""Seconds. A longer pause is a compilation, which nothing can cancel."""


def supervised(task: Callable[[], T], budget: Budget) -> T:
    """The task's result. Ctrl-C cancels the budget; it is raised only if repeated, or during compilation."""
    result, interrupted = worker.start(task), False
    while not (interrupted and clock.paused_for() > _LONGEST_LOAD):
        try:
            if wait([result], _TICK).done:
                return result.result()
            for member in budget.family():
                if clock.now() >= member.deadline:
                    member.cancel("time limit")
            if budget.free_bytes < 0:
                budget.cancel("memory limit")
        except KeyboardInterrupt:
            if interrupted:
                raise
            interrupted = True
            budget.cancel("interrupt")
    raise KeyboardInterrupt
