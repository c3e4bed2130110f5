"""When a search must end."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numba.core import event
from numpy.typing import NDArray


class Clock:
    def __init__(self, seconds: float | None, stop: NDArray[np.uint8] | None = None) -> None:
        self._deadline = math.inf if seconds is None else time.monotonic() + seconds
        self._stop, self.is_endless = stop, seconds is None

    def expired(self) -> bool:
        return time.monotonic() >= self._deadline or (self._stop is not None and bool(self._stop[0]))

    def extend(self, seconds: float) -> None:
        self._deadline += seconds

    @contextmanager
    def reserving(self, seconds: float) -> Iterator[None]:
        """Expire this much sooner within the block."""
        self.extend(-seconds)
        try:
            yield
        finally:
            self.extend(seconds)

    @contextmanager
    def excusing_compilation(self) -> Iterator[None]:
        """Stand still while Numba compiles, so that the first search ever is as good as any other."""
        with event.install_listener("numba:compile", _Compilations(self)):
            yield


class _Compilations(event.Listener):
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._began: list[float] = []

    def on_start(self, event: event.Event) -> None:
        self._began.append(time.monotonic())

    def on_end(self, event: event.Event) -> None:
        if len(self._began) == 1:
            self._clock.extend(time.monotonic() - self._began[0])
        del self._began[-1:]
