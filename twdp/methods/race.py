"""Running two solvers side by side until one of them proves an optimum."""

import math
import threading
from collections.abc import Callable

from _twdp_runtime import worker
from twdp.budget import Budget, Observer
from twdp.problem import Outcome, Problem

Entrant = Callable[[Budget], Outcome]

_TICK = 0.02


def race(problem: Problem, favourite: Entrant, rival: Entrant, head_start: float, budget: Budget) -> Outcome:
    """The best of both. The rival starts after `head_start` seconds, or when the favourite gives up."""
    own, other, wait = budget.share(math.inf), budget.share(math.inf), budget.share(head_start)
    other.observer = Observer()
    favourite_ended = threading.Event()

    def run(entrant: Entrant, share: Budget, opponent: Budget) -> Outcome:
        outcome = None
        try:
            outcome = Outcome(None, 0, "") if share.expired else entrant(share)
            return outcome
        finally:
            if outcome is None or outcome.is_optimal(problem):
                opponent.cancel("time limit")

    def run_rival() -> Outcome:
        # The watchdog raises this flag by a clock that stands still during compilation.
        while not (wait.stop[0] or favourite_ended.wait(_TICK)):
            pass
        return run(rival, other, own)

    rival_outcome = worker.start(run_rival)
    try:
        outcome = run(favourite, own, other)
    finally:
        other.observer = budget.observer
        favourite_ended.set()
    outcome = outcome.combined(rival_outcome.result(), problem)
    if other.reason == "memory limit" and not outcome.is_optimal(problem):
        budget.cancel("memory limit")
    return outcome
