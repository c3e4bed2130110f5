"""Exit codes, and notes on standard error."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum


class Exit(IntEnum):
    DONE = 0
    FAILED_VERIFICATION = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    STOPPED = 4
    CLOSED_PIPE = 141
    """What a shell reports for a command ended by SIGPIPE."""


def is_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def tell(message: str) -> None:
    # On a terminal, a progress bar may be on the current line.
    clear = "\r\x1b[K" if is_terminal() else ""
    with suppress(OSError, AttributeError):
        sys.stderr.write(f"{clear}twdp: {message}\n")
        sys.stderr.flush()


def tell_notes(notes: Iterable[str]) -> None:
    for note in notes:
        tell(f"note: {note}")


@contextmanager
def compile_notice() -> Iterator[None]:
    """Say once that Numba is compiling. Loading from its cache raises no such event."""
    from numba.core import caching, event

    class Notice(event.Listener):
        told = False

        def on_start(self, started: event.Event) -> None:
            if not self.told and started.data["dispatcher"].py_func.__module__.split(".")[0] != "numba":
                self.told = True
                if isinstance(started.data["dispatcher"]._cache, caching.NullCache):
                    tell("compiling; set NUMBA_CACHE_DIR to a writable folder to do this only once")
                else:
                    tell("compiling for first use; later runs start at once")

        def on_end(self, ended: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Notice()):
        yield
