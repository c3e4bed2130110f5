"""Exit codes, and notes on standard error."""

import sys
from collections.abc import Iterable
from contextlib import suppress
from enum import IntEnum

from twdp.wording import WARNING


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


def tell_notes(notes: Iterable[str], about: str = "") -> None:
    for note in notes:
        if not note.startswith(WARNING):
            tell(f"note: {about}{note}")
