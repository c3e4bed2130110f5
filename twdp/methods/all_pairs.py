"""Site failures between all pairs, by a solver that needs a root.

With a terminal of highest demand as an unfailing root, every design for all pairs stays feasible. So that
optimum is a lower bound, and it is the answer unless its design depends on the root, which takes four edges
there.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from twdp.budget import Budget
from twdp.checker.problems import meets_demands
from twdp.problem import Outcome, Problem, make_problem

_ROOTS = 4


def by_rooting(
    problem: Problem, solver: Callable[[Problem, Budget], Outcome], budget: Budget
) -> Outcome | None:
    """An optimum, or what there is when the budget ends. None for another model, or if no root gave one."""
    failures = problem.failures
    if failures is None or not failures.all_pairs or len(failures.risks):
        return None
    ends, roots = np.stack([problem.tail, problem.head]), np.flatnonzero(problem.demand == problem.c)
    used = np.ones(problem.m, np.bool_)
    for _ in range(min(_ROOTS, len(roots))):
        root = int(roots[np.bincount(ends[:, used].ravel(), minlength=problem.n)[roots].argmin()])
        outcome = solver(make_problem(*problem[:4], root, failures._replace(all_pairs=False)), budget)
        if outcome.design is not None and meets_demands(problem, outcome.design):
            return outcome
        if budget.expired:
            return replace(outcome, design=None)
        if outcome.design is None:
            break
        used, roots = outcome.design, roots[roots != root]
    return None
