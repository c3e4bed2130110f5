"""Ctrl-C for code that makes many short kernel calls.

Numba can crash if KeyboardInterrupt is raised while it converts a kernel's result. Python raises it only in
the main thread, so such code runs in another, and stops at its next checkpoint.
"""

from collections.abc import Callable
from concurrent.futures import CancelledError
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar

from sparsifiers._interrupt import STOP, Signals, run_interruptibly

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_signals: ContextVar[Signals | None] = ContextVar("signals", default=None)


def in_worker(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    @wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        def work(signals: Signals) -> Result:
            _signals.set(signals)
            return function(*arguments, **keywords)

        return run_interruptibly(work)

    return call


def checkpoint() -> None:
    """End the worker if its caller has stopped waiting."""
    signals = _signals.get()
    if signals is not None and signals[STOP]:
        raise CancelledError
