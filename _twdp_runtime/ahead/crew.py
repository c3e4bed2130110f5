"""Helper processes that fill the store. They may fail or be late: a kernel is then compiled when called."""

import json
import os
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress
from itertools import accumulate
from threading import Thread
from typing import NamedTuple, Self

from _twdp_runtime import store
from _twdp_runtime.ahead.catalogue import Entry


class _Task(NamedTuple):
    file_name: str
    size: int


class Crew:
    def __init__(self, size: int) -> None:
        self._size, self._helpers = size, list[subprocess.Popen[bytes]]()
        self._senders: list[Thread] = []
        self.tasks: dict[Entry, _Task] = {}
        """The entries that were not yet stored when they were assigned."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for helper in self._helpers:
            helper.kill()
        for helper in self._helpers:
            with suppress(OSError), helper:
                pass

    def assign(self, entries: Iterable[Entry], last: bool = False) -> None:
        """Have these compiled, unless they are stored. The helpers end after the `last` assignment."""
        tasks = {
            entry: _Task(entry.file_name(), entry.size()) for entry in entries if entry not in self.tasks
        }
        tasks = {entry: task for entry, task in sorted(tasks.items()) if not store.holds(task.file_name)}
        self.tasks = self.tasks | tasks
        with suppress(OSError):
            while len(self._helpers) < min(self._size, len(self.tasks)):
                self._helpers.append(_start())
                self._senders.append(Thread())
        # Neighbours in the catalogue share subroutines, which a process compiles once. So each helper has a
        # stretch of its own, and then takes the smallest tasks of the others.
        ends = list(accumulate(task.size for task in tasks.values()))
        owner = {e: (end - 1) * len(self._helpers) // ends[-1] for e, end in zip(tasks, ends, strict=True)}
        for index, helper in enumerate(self._helpers):
            order = sorted(tasks, key=lambda e: tasks[e].size * (-1 if owner[e] == index else 1))
            arguments = helper, order, last, self._senders[index]
            self._senders[index] = Thread(target=_send, args=arguments, daemon=True)
            self._senders[index].start()

    def is_working(self) -> bool:
        return any(helper.poll() is None for helper in self._helpers)

    def missing(self) -> list[Entry]:
        return [entry for entry, task in self.tasks.items() if not store.holds(task.file_name)]

    def progress(self) -> float:
        """The share of the work that is done, by whichever process."""
        left = sum(self.tasks[entry].size for entry in self.missing())
        return 1 - left / max(sum(task.size for task in self.tasks.values()), 1)


def _start() -> subprocess.Popen[bytes]:
    command, quiet = [sys.executable, "-P", "-m", "_twdp_runtime.ahead.helper"], subprocess.DEVNULL
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, env=environment)


def _send(helper: subprocess.Popen[bytes], entries: list[Entry], last: bool, earlier: Thread) -> None:
    """A busy helper reads nothing, and its pipe may be full."""
    if earlier.is_alive():
        earlier.join()
    assert helper.stdin is not None
    with suppress(OSError, ValueError):
        helper.stdin.write(json.dumps(entries).encode() + b"\n")
        helper.stdin.flush()
        if last:
            helper.stdin.close()
