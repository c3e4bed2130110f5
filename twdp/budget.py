"""Time, memory, threads and cancellation for one solve."""

import math
import weakref
from typing import Literal

import numpy as np

from _twdp_runtime import clock
from twdp.memory import default_memory_bytes, resident_bytes

StopReason = Literal["time limit", "memory limit", "interrupt"]


class Observer:
    """Hears how a solve is going. This one is silent."""

    def stage(self, name: str) -> None:
        """A new phase begins."""

    def advance(self, fraction: float) -> None:
        """This share of the current phase is done."""


class Budget:
    """Solvers ask `expired` between steps, and long kernels poll `stop[0]`, which a watchdog sets."""

    def __init__(
        self,
        seconds: float | None = None,
        memory_bytes: int | None = None,
        threads: int = 1,
        observer: Observer | None = None,
    ) -> None:
        self.deadline = math.inf if seconds is None else clock.now() + seconds
        self._memory_bytes = memory_bytes
        self.threads = threads
        self.observer = observer or Observer()
        self.stop = np.zeros(1, np.uint8)
        self.reason: StopReason | None = None
        self._owner: Budget | None = None  # keeps the chain of weak references to a share whole
        self._shares: list[weakref.ref[Budget]] = []

    @property
    def memory_bytes(self) -> int:
        """The most that the whole process may hold."""
        if self._memory_bytes is None:
            self._memory_bytes = default_memory_bytes()
        return self._memory_bytes

    @property
    def remaining(self) -> float:
        """Seconds left, `inf` without a limit."""
        return 0.0 if self.expired else max(0.0, self.deadline - clock.now())

    @property
    def expired(self) -> bool:
        if self.reason is None and clock.now() >= self.deadline:
            self.cancel("time limit")
        return self.reason is not None

    @property
    def free_bytes(self) -> int:
        """How much more this process may allocate."""
        return self.memory_bytes - resident_bytes()

    def share(self, seconds: float) -> "Budget":
        """A budget that ends after `seconds`, or with this one if that is sooner."""
        share = Budget(min(seconds, self.remaining), self._memory_bytes, self.threads, self.observer)
        self._shares = [*(known for known in self._shares if known() is not None), weakref.ref(share)]
        share._owner = self
        if self.reason is not None:
            share.cancel(self.reason)
        return share

    def family(self) -> list["Budget"]:
        """This budget, and every share of it or of its shares that is still in use."""
        shares = [reference() for reference in self._shares]
        return [self, *(member for share in shares if share is not None for member in share.family())]

    def cancel(self, reason: StopReason) -> None:
        for member in self.family():
            member.reason = member.reason or reason
            member.stop[0] = 1
