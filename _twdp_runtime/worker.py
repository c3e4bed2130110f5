"""Running kernels in a worker thread, so that Ctrl-C and progress reports get through.

Python handles no signal inside a kernel, and Numba can crash if KeyboardInterrupt is raised while it converts
a kernel's result. Python raises it only in the main thread, so that thread just waits.
"""

from collections.abc import Callable
from concurrent.futures import CancelledError, Future, wait
from contextvars import ContextVar
from functools import wraps
from threading import Thread, current_thread, main_thread
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

Arguments = ParamSpec("Arguments")
T = TypeVar("T")

Signals = NDArray[np.int64]
"""A kernel returns soon after `signals[STOP]` is set, and may count its progress in `signals[PROGRESS]`."""
STOP, PROGRESS = 0, 1

_POLL_SECONDS = 0.1
_signals: ContextVar[Signals | None] = ContextVar("signals", default=None)


def new_signals() -> Signals:
    return np.zeros(2, np.int64)


def start(task: Callable[[], T]) -> Future[T]:
    """Run a task in a daemon thread, so that an interrupted program does not wait for the compiler."""
    result: Future[T] = Future()

    def work() -> None:
        try:
            result.set_result(task())
        except BaseException as error:
            result.set_exception(error)

    Thread(target=work, name="twdp", daemon=True).start()
    return result


def run_interruptibly(
    function: Callable[..., T], *arguments: Any, report: Callable[[int], object] | None = None
) -> T:
    """Call `function(*arguments, signals)` in a worker, which is told to stop if the wait is interrupted."""
    signals = new_signals()

    def task() -> T:
        _signals.set(signals)
        return function(*arguments, signals)

    try:
        result = start(task)
        while not wait([result], _POLL_SECONDS).done:
            if report:
                report(int(signals[PROGRESS]))
    finally:
        signals[STOP] = 1
    return result.result()


def in_worker(function: Callable[Arguments, T]) -> Callable[Arguments, T]:
    """Keep a function out of the main thread. After Ctrl-C it ends at its next `checkpoint`."""

    @wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> T:
        if current_thread() is not main_thread():
            return function(*arguments, **keywords)
        return run_interruptibly(lambda _: function(*arguments, **keywords))

    return call


def checkpoint() -> None:
    """End the worker if its caller has stopped waiting."""
    signals = _signals.get()
    if signals is not None and signals[STOP]:
        raise CancelledError
