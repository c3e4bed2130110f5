"""Method `dp`: dynamic programming on a tree decomposition, whatever its width."""

import math
from functools import partial

from decompositions.bags import Bags
from twdp.budget import Budget
from twdp.errors import InputError
from twdp.methods import dp
from twdp.methods.all_pairs import by_rooting
from twdp.methods.dp.plan import balanced_plan, handles, make_plan, plan_exactly_on, quick_seconds
from twdp.methods.fallback import dp_or_capped
from twdp.problem import Outcome, Problem


def solve(problem: Problem, budget: Budget, bags: Bags | None = None, balanced: bool = False) -> Outcome:
    if rooted := by_rooting(problem, partial(solve, bags=bags, balanced=balanced), budget):
        return rooted
    if problem.failures is not None and not handles(problem):
        model = "shared risks" if len(problem.failures.risks) else "site failures without a root or sources"
        who, others = ("a balanced decomposition", "plain auto") if balanced else ("method dp", "method auto")
        raise InputError(f"{who} cannot handle {model}: use {others}, ilp or flow")
    outcome = (
        _balanced(problem, budget, bags) if balanced else _plain(problem, budget, [bags] if bags else [])
    )
    if not outcome.is_optimal(problem) and not budget.expired:
        budget.cancel("memory limit")
    return outcome


def _plain(problem: Problem, budget: Budget, supplied: list[Bags]) -> Outcome:
    plan = make_plan(problem, budget, supplied, quick_seconds(problem) if problem.c == 1 else math.inf)
    if problem.c > 1 or plan is None or plan.seconds <= quick_seconds(problem):
        return dp_or_capped(problem, plan, budget)
    from twdp.methods.steiner import partition_dp

    return partition_dp.solve(problem, budget, min([plan.bags, *supplied], key=lambda bags: bags.width))


def _balanced(problem: Problem, budget: Budget, bags: Bags | None) -> Outcome:
    plan = make_plan(problem, budget) if bags is None else plan_exactly_on(problem, budget, bags)
    return dp.follow(problem, plan and balanced_plan(problem, budget, plan), budget)
