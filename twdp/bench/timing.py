"""Timing a solve without the costs that a process pays only once."""

import sys
import time
from collections.abc import Callable
from typing import Any

from numba.core import event

from twdp.bench.job import Ending, Job
from twdp.errors import InputError, VerificationError
from twdp.solver import solve

_MOST_SOLVES, _REPEAT_SECONDS = 5, 0.3
_LONG_SECONDS = 10.0
"""Beyond this, the time that imports take is too small a share to solve again for."""

Announce = Callable[[float | None], None]


class Clock(event.Listener):
    """Runs except while Numba compiles or loads a kernel.

    `announce` hears its reading whenever it starts, and None whenever it stops.
    """

    def __init__(self, announce: Announce) -> None:
        announce(0.0)
        self._announce, self._modules, self._has_stopped = announce, len(sys.modules), False
        self._depth, self._started, self._stopped = 0, time.perf_counter(), 0.0

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def saw_loading(self) -> bool:
        return self._has_stopped or len(sys.modules) > self._modules

    def on_start(self, _: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            self._stopped, self._has_stopped = time.perf_counter(), True
            self._announce(None)

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._started += time.perf_counter() - self._stopped
            self._announce(self.seconds)


def _once(job: Job, clock: Clock) -> Ending:
    try:
        with event.install_listener("numba:compiler_lock", clock):
            return Ending.of(solve(job.instance, **job.settings._asdict()), clock.seconds)
    except InputError as error:
        return Ending("refused", str(error), clock.seconds)
    except VerificationError as error:
        return Ending("wrong", str(error), clock.seconds)
    except Exception as error:
        return Ending("crashed", f"{type(error).__name__}: {error}", clock.seconds)


def measure(job: Job, announce: Announce) -> tuple[Ending, bool]:
    """The job's ending, and whether anything had to be loaded for it.

    A process pays once for imports and for touching its pages. So a timed solve is repeated if it loaded
    something or was short, and the fastest counts, of those that finished if any did.
    """
    endings: list[Ending] = []
    spent, was_cold = 0.0, False
    while len(endings) < (_MOST_SOLVES if job.timed else 1) and spent < _REPEAT_SECONDS:
        clock = Clock(announce)
        ending = _once(job, clock)
        was_cold |= clock.saw_loading
        if ending.failure:
            return ending, was_cold
        endings.append(ending)
        if not clock.saw_loading or ending.seconds > _LONG_SECONDS:
            spent += ending.seconds
    finished = [ending for ending in endings if not ending.answer["stopped_by"]]
    return min(finished or endings[-1:], key=lambda ending: ending.seconds), was_cold
