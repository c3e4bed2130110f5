"""Running a solve in a worker thread, while the calling thread watches the clock, the memory and Ctrl-C.

Python delivers Ctrl-C only between bytecodes of the main thread, so that thread must stay out of kernels.
"""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from numba.core import event

from twdp.budget import Budget

T = TypeVar("T")

_TICK = 0.02
_LONGEST_LOAD = 1.5
"""Seconds. A longer pause is a compilation, which nothing can cancel."""


class Stopwatch(event.Listener):
    """Times a solve. Time stands still while Numba compiles a kernel or loads it from its cache."""

    def __init__(self, budget: Budget) -> None:
        self.budget, self.started = budget, time.monotonic()
        self._depth, self._paused_at = 0, 0.0

    @property
    def paused(self) -> bool:
        return self._depth > 0

    @property
    def compiling(self) -> bool:
        return self.paused and time.monotonic() - self._paused_at > _LONGEST_LOAD

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    def on_start(self, _: Any) -> None:
        if self._depth == 0:
            self._paused_at = time.monotonic()
        self._depth += 1

    def on_end(self, _: Any) -> None:
        if self._depth == 1:
            pause = time.monotonic() - self._paused_at
            self.started += pause
            for budget in self.budget.family():
                budget.deadline += pause
        self._depth = max(self._depth - 1, 0)


def supervised(task: Callable[[], T], stopwatch: Stopwatch) -> T:
    """The task's result. Ctrl-C cancels the budget; it is raised only if repeated, or during compilation."""
    budget, result = stopwatch.budget, Future[T]()

    def work() -> None:
        try:
            result.set_result(task())
        except BaseException as error:
            result.set_exception(error)

    with event.install_listener("numba:compiler_lock", stopwatch):
        threading.Thread(target=work, name="twdp", daemon=True).start()
        interrupted = False
        while not (interrupted and stopwatch.compiling):
            try:
                if _watch(result, stopwatch):
                    break
            except KeyboardInterrupt:
                if interrupted:
                    raise
                interrupted = True
                budget.cancel("interrupt")
        else:
            raise KeyboardInterrupt
    return result.result()


def _watch(result: Future[Any], stopwatch: Stopwatch) -> bool:
    """Wait for one tick. Return whether the task has ended."""
    try:
        result.exception(_TICK)
    except TimeoutError:
        if not stopwatch.paused:
            for budget in stopwatch.budget.family():
                if time.monotonic() >= budget.deadline:
                    budget.cancel("time limit")
        if stopwatch.budget.free_bytes < 0:
            stopwatch.budget.cancel("memory limit")
        return False
    return True
