"""What to answer when a solver stops without a design or a bound."""

import numpy as np

from twdp.budget import Budget
from twdp.problem import Outcome, Problem

_GRACE_SECONDS = 0.3


def degree_bound(problem: Problem) -> int:
    """Each vertex needs as many edges as it demands, and an edge serves at most two that demand any."""
    ends = np.concatenate([problem.tail, problem.head])
    is_shared = (problem.demand[problem.tail] > 0) & (problem.demand[problem.head] > 0)
    halves = np.tile(problem.cost << ~is_shared, 2)[problem.demand[ends] > 0]
    ends = ends[problem.demand[ends] > 0]
    order = np.lexsort((halves, ends))
    ends = ends[order]
    needed = np.arange(len(ends)) - np.searchsorted(ends, ends) < problem.demand[ends]
    return (int(halves[order][needed].sum()) + 1) // 2


def with_fallback(problem: Problem, outcome: Outcome, budget: Budget) -> Outcome:
    """The outcome, with a heuristic design and a simple bound where it has none."""
    if outcome.design is None:
        from twdp import heuristic

        design = heuristic.design(problem, budget.share(_GRACE_SECONDS) if not budget.expired else budget)
        outcome = outcome.combined(Outcome(design, 0, ""), problem)
    if outcome.lower_bound == 0 and not outcome.is_optimal(problem):
        outcome = outcome.combined(
            Outcome(None, degree_bound(problem), "the cheapest edges at each terminal"), problem
        )
    return outcome
