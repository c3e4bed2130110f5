"""Timing a solve without the costs that a process pays only once."""

import sys
from collections.abc import Callable

from _twdp_runtime import clock
from twdp.bench.job import Ending, Job
from twdp.errors import InputError, VerificationError
from twdp.solver import solve

_MOST_SOLVES, _REPEAT_SECONDS = 5, 0.3
_LONG_SECONDS = 10.0
"""Beyond this, the time that imports take is too small a share to solve again for."""

Announce = Callable[[float | None], None]
"""Hears the seconds so far whenever the clock starts, and None whenever it stops."""


def _once(job: Job, announce: Announce) -> tuple[Ending, bool]:
    """The ending of one solve, and whether it loaded anything."""
    started, modules, pauses = clock.now(), len(sys.modules), []

    def listen(is_paused: bool) -> None:
        pauses.append(is_paused)
        announce(None if is_paused else clock.now() - started)

    announce(0.0)
    clock.listeners.append(listen)
    try:
        ending = Ending.of(solve(job.instance, **job.settings._asdict()), clock.now() - started)
    except InputError as error:
        ending = Ending("refused", str(error), clock.now() - started)
    except VerificationError as error:
        ending = Ending("wrong", str(error), clock.now() - started)
    except Exception as error:
        ending = Ending("crashed", f"{type(error).__name__}: {error}", clock.now() - started)
    finally:
        clock.listeners.remove(listen)
    return ending, bool(pauses) or len(sys.modules) > modules


def measure(job: Job, announce: Announce) -> tuple[Ending, bool]:
    """The job's ending, and whether anything had to be loaded for it.

    A process pays once for imports and for touching its pages. So a timed solve is repeated if it loaded
    something or was short, and the fastest counts, of those that finished if any did.
    """
    endings: list[Ending] = []
    spent, was_cold = 0.0, False
    while len(endings) < (_MOST_SOLVES if job.timed else 1) and spent < _REPEAT_SECONDS:
        ending, saw_loading = _once(job, announce)
        was_cold |= saw_loading
        if ending.failure:
            return ending, was_cold
        endings.append(ending)
        if not saw_loading or ending.seconds > _LONG_SECONDS:
            spent += ending.seconds
    finished = [ending for ending in endings if not ending.answer["stopped_by"]]
    return min(finished or endings[-1:], key=lambda ending: ending.seconds), was_cold
