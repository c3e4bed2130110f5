"""Long kernel calls that report progress and give way to Ctrl-C."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Thread, current_thread, main_thread
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsifiers._jit import Kernel

# A kernel returns soon after signals[STOP] is set, and may count its progress in signals[PROGRESS].
Signals = NDArray[np.int64]
STOP, PROGRESS = 0, 1

_POLL_SECONDS = 0.1


def new_signals() -> Signals:
    return np.zeros(2, np.int64)


def run_interruptibly(kernel: Kernel, *arguments: Any, report: Callable[[int], object] | None = None) -> Any:
    """Call ``kernel(*arguments, signals)`` in a thread, since Python handles no signal inside a kernel."""
    signals = new_signals()
    result: Future[Any] = Future()

    def work() -> None:
        try:
            result.set_result(kernel(*arguments, signals))
        except BaseException as error:
            result.set_exception(error)

    try:
        # A daemon, so that an interrupted program does not wait for the compiler.
        Thread(target=work, daemon=True).start()
        while not wait([result], _POLL_SECONDS).done:
            if report:
                report(int(signals[PROGRESS]))
    finally:
        signals[STOP] = 1
    return result.result()


def shielded(function: Kernel, *arguments: Any) -> Any:
    """Call outside the main thread: Numba can crash if Ctrl-C lands as it builds a named tuple."""
    if current_thread() is main_thread():
        return run_interruptibly(lambda signals: function(*arguments))
    return function(*arguments)
