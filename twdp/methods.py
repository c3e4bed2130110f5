"""The steps that every method shares: reduce, solve, fall back at a limit, map back, and tidy up."""

import dataclasses
import math
from importlib import import_module
from typing import NamedTuple

import numpy as np

from decompositions.bags import Bags
from twdp import auto, dp, summary
from twdp.budget import Budget
from twdp.dp.plan import make_plan, plan_exactly_on
from twdp.fallback import dp_or_capped, with_fallback
from twdp.pieces import solve_by_pieces
from twdp.problem import Design, Outcome, Problem
from twdp.reduce import reduce

_MODULES = {
    "paper": "twdp.dp.paper",
    "ilp": "twdp.baselines.ilp",
    "flow": "twdp.baselines.flow",
    "maxsat": "twdp.baselines.maxsat",
}
NAMES = "auto", "dp", *_MODULES


class Options(NamedTuple):
    method: str
    reduce: bool
    balanced: bool
    bags: Bags | None
    """A decomposition of the problem before reduction."""


def run(problem: Problem, kept: Design, options: Options, budget: Budget) -> tuple[Outcome, tuple[str, ...]]:
    """A design with its bound, and a few words on how they came about. The `kept` edges are bought anyway."""
    if problem.c == 0:
        return Outcome(kept, 0, ""), ("no vertex needs a path to another",)
    budget.observer.stage("reducing")
    reduction = reduce(problem, budget) if options.reduce else None
    if reduction is not None and _prefers_supplied(problem, reduction.problem, options, budget):
        reduction = None
    if reduction is not None:
        options = options._replace(bags=None)
    core = problem if reduction is None else reduction.problem

    budget.observer.stage("planning")
    outcome = with_fallback(core, _solve(core, options, budget), budget)
    notes: tuple[str, ...] = (
        summary.sizes(problem, core, options.method == "auto" and not budget.expired),
        summary.proof(core, outcome),
    )
    if budget.reason == "memory limit" and (options.method == "dp" or options.balanced):
        notes += (summary.TOO_WIDE,)
    assert outcome.design is not None
    design = outcome.design if reduction is None else reduction.lift(outcome.design)
    bound = outcome.lower_bound + (0 if reduction is None else reduction.fixed_cost)
    return dataclasses.replace(
        outcome, design=_tidied(problem, design, kept, budget), lower_bound=bound
    ), notes


def _prefers_supplied(problem: Problem, core: Problem, options: Options, budget: Budget) -> bool:
    """A supplied decomposition fits only the unreduced graph. Is it worth giving up the reductions for?"""
    if options.bags is None or options.method not in ("auto", "dp") or core.c == 0:
        return False
    if options.balanced:
        return True
    seconds = dp.predicted_seconds(core)
    if seconds <= auto.quick_seconds(core):
        return False
    plan = plan_exactly_on(problem, budget, options.bags)
    reach = math.inf if options.method == "dp" else 10 * auto.quick_seconds(problem)
    return plan is not None and plan.seconds < min(seconds / 2, reach)


def _solve(problem: Problem, options: Options, budget: Budget) -> Outcome:
    if problem.c == 0:
        return Outcome(np.zeros(problem.m, np.bool_), 0, "the reductions alone")
    if options.method in _MODULES:
        solver = import_module(_MODULES[options.method]).solve
        return solve_by_pieces(problem, solver, budget) if options.reduce else solver(problem, budget)
    supplied = [] if options.bags is None else [options.bags]
    if options.method == "auto" and not options.balanced:
        return auto.solve(problem, budget, supplied)
    outcome = (
        _balanced_dp(problem, options.bags, budget) if options.balanced else _dp(problem, supplied, budget)
    )
    if not outcome.is_optimal(problem) and not budget.expired:
        budget.cancel("memory limit")
    return outcome


def _dp(problem: Problem, supplied: list[Bags], budget: Budget) -> Outcome:
    plan = make_plan(problem, budget, supplied, auto.quick_seconds(problem) if problem.c == 1 else math.inf)
    if problem.c > 1 or plan is None or plan.seconds <= auto.quick_seconds(problem):
        return dp_or_capped(problem, plan, budget)
    from twdp.steiner import partition_dp

    return partition_dp.solve(problem, budget, min([plan.bags, *supplied], key=lambda bags: bags.width))


def _balanced_dp(problem: Problem, bags: Bags | None, budget: Budget) -> Outcome:
    from decompositions.balance import balance

    if bags is None:
        plan = make_plan(problem, budget)
        bags = None if plan is None else plan.bags
    return dp.follow(
        problem, None if bags is None else plan_exactly_on(problem, budget, balance(bags)), budget
    )


def _tidied(problem: Problem, design: Design, kept: Design, budget: Budget) -> Design:
    """Drop free edges that nothing needs: that is the same problem again, with a price on just those."""
    design = design | kept
    optional = ((problem.cost == 0) & ~kept)[design]
    if not optional.any() or budget.expired:
        return design
    choice = problem.restricted(design)._replace(cost=optional.astype(np.int64))
    reduction = reduce(choice, budget)
    fewest = dp.solve(reduction.problem, budget, max_seconds=auto.quick_seconds(choice)).design
    if fewest is None:
        from twdp.heuristic import prune

        needed = prune(choice, np.ones(choice.m, np.bool_), budget.share(10 * auto.quick_seconds(choice)))
    else:
        needed = reduction.lift(fewest)
    design[np.flatnonzero(design)[optional & ~needed]] = False
    return design
