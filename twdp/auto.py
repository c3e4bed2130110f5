"""Choosing between the DP and the LP-based methods by predicted time.

The DP's time is known roughly in advance, and that of branch and cut is not. So the DP runs at once where it
is quick. Where it is slow but within reach, the LP gets a share of that time first, which also leaves a
design and a bound in hand. Where it is out of reach, or outgrows its prediction, the LP gets the rest.
"""

from collections.abc import Sequence

from decompositions.bags import Bags
from twdp import dp
from twdp.budget import Budget
from twdp.dp.plan import Plan, make_plan
from twdp.pieces import solve_by_pieces
from twdp.problem import Outcome, Problem

_QUICK_SECONDS = 0.15
_QUICK_SECONDS_PER_EDGE = 1e-4
"""No LP is solved faster than this, whatever the graph."""
_OVERRUN = 4
_WITHIN_REACH = 300.0
_LP_SHARE = 0.3


def quick_seconds(problem: Problem) -> float:
    """The predicted time up to which the DP is the best choice without doubt."""
    if problem.c == 1:
        return 0.05 + problem.m * _QUICK_SECONDS_PER_EDGE / 10
    return _QUICK_SECONDS + problem.m * _QUICK_SECONDS_PER_EDGE


def solve(problem: Problem, budget: Budget, supplied: Sequence[Bags] = ()) -> Outcome:
    outcome, plan = _if_quick(problem, budget, supplied)
    if outcome.design is not None:
        return outcome

    def solve_piece(piece: Problem, share: Budget) -> Outcome:
        if piece is problem:
            return _wide(problem, plan, share)
        outcome, piece_plan = _if_quick(piece, share, ())
        return outcome if outcome.design is not None else _wide(piece, piece_plan, share)

    return solve_by_pieces(problem, solve_piece, budget)


def _if_quick(problem: Problem, budget: Budget, supplied: Sequence[Bags]) -> tuple[Outcome, Plan | None]:
    quick = quick_seconds(problem)
    plan = make_plan(problem, budget, supplied, quick)
    if plan is None or plan.seconds > min(quick, budget.remaining):
        return Outcome(None, 0, ""), plan
    share = budget.share(_OVERRUN * quick)
    outcome = dp.follow(problem, plan, share)
    return outcome, plan._replace(seconds=2 * _OVERRUN * quick)


def _wide(problem: Problem, plan: Plan | None, budget: Budget) -> Outcome:
    if budget.expired:
        return Outcome(None, 0, "")
    if problem.c == 1:
        from twdp import steiner

        return steiner.solve(problem, budget, None if plan is None else plan.bags)

    from twdp.lp import narrowing

    if plan is None or plan.seconds > min(_WITHIN_REACH, budget.remaining / 2):
        return narrowing.solve(problem, budget)
    outcome = narrowing.solve(problem, budget.share(_QUICK_SECONDS + _LP_SHARE * plan.seconds))
    if not outcome.is_optimal(problem) and not budget.expired:
        share = budget.share(min(_OVERRUN * plan.seconds + 1, 0.8 * budget.remaining))
        outcome = outcome.combined(dp.follow(problem, make_plan(problem, share, [plan.bags]), share), problem)
    if not outcome.is_optimal(problem) and not budget.expired:
        outcome = outcome.combined(narrowing.solve(problem, budget, start=outcome.design), problem)
    return outcome
