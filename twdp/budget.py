"""Time, memory, threads and cancellation for one solve."""

import math
import time
import weakref
from typing import Literal

import numpy as np
import psutil

StopReason = Literal["time limit", "memory limit", "interrupt"]

DEFAULT_MEMORY_SHARE = 0.6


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
        self.deadline = math.inf if seconds is None else time.monotonic() + seconds
        self.memory_bytes = memory_bytes or int(DEFAULT_MEMORY_SHARE * psutil.virtual_memory().total)
        self.threads = threads
        self.observer = observer or Observer()
        self.stop = np.zeros(1, np.uint8)
        self.reason: StopReason | None = None
        self._shares: list[weakref.ref[Budget]] = []

    @property
    def remaining(self) -> float:
        """Seconds left, `inf` without a limit."""
        return 0.0 if self.expired else max(0.0, self.deadline - time.monotonic())

    @property
    def expired(self) -> bool:
        if self.reason is None and time.monotonic() >= self.deadline:
            self.cancel("time limit")
        return self.reason is not None

    @property
    def free_bytes(self) -> int:
        """How much more this process may allocate."""
        return self.memory_bytes - psutil.Process().memory_info().rss

    def share(self, seconds: float) -> "Budget":
        """A budget that ends after `seconds`, or with this one if that is sooner."""
        share = Budget(min(seconds, self.remaining), self.memory_bytes, self.threads, self.observer)
        self._shares.append(weakref.ref(share))
        return share

    def cancel(self, reason: StopReason) -> None:
        self.reason = self.reason or reason
        self.stop[0] = 1
        for reference in list(self._shares):
            if (share := reference()) is not None:
                share.cancel(reason)
