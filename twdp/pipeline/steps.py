"""The steps that every method shares: reduce, solve, fall back at a limit, map back, and tidy up."""

import dataclasses
import math
from importlib import import_module

import numpy as np

from twdp.budget import Budget
from twdp.methods import METHODS, dp
from twdp.methods.dp.plan import plan_exactly_on, quick_seconds
from twdp.methods.fallback import with_fallback
from twdp.methods.pieces import solve_by_pieces
from twdp.pipeline import summary
from twdp.pipeline.options import Options
from twdp.problem import Design, Outcome, Problem
from twdp.reduce import reduce


def run(problem: Problem, kept: Design, options: Options, budget: Budget) -> tuple[Outcome, tuple[str, ...]]:
    """A design with its bound, and a few words on how they came about. The `kept` edges are bought anyway."""
    budget.observer.stage("reducing")
    reduction = reduce(problem, budget) if options.reduce else None
    if reduction is not None and _prefers_supplied(problem, reduction.problem, options, budget):
        reduction = None
    if reduction is not None:
        options = options._replace(bags=None)
    core = problem if reduction is None else reduction.problem

    budget.observer.stage("planning")
    fixed = 0 if reduction is None else reduction.fixed_cost
    with budget.beside(fixed, fixed):
        outcome = with_fallback(core, _solve(core, options, budget), budget)
    notes: tuple[str, ...] = (
        summary.sizes(problem, core, options.method == "auto" and not budget.expired),
        summary.proof(core, outcome),
    )
    if budget.reason == "memory limit" and (options.method == "dp" or options.balanced):
        notes += (summary.TOO_WIDE,)
    assert outcome.design is not None
    design = outcome.design if reduction is None else reduction.lift(outcome.design)
    bound = outcome.lower_bound + fixed
    return dataclasses.replace(
        outcome, design=tidied(problem, design, kept, budget), lower_bound=bound
    ), notes


def _prefers_supplied(problem: Problem, core: Problem, options: Options, budget: Budget) -> bool:
    """A supplied decomposition fits only the unreduced graph. Is it worth giving up the reductions for?"""
    if options.bags is None or not METHODS[options.method].plans or core.c == 0:
        return False
    if options.balanced or options.method == "paper":
        return True
    seconds = dp.predicted_seconds(core)
    if seconds <= quick_seconds(core):
        return False
    plan = plan_exactly_on(problem, budget, options.bags)
    reach = math.inf if options.method == "dp" else 10 * quick_seconds(problem)
    return plan is not None and plan.seconds < min(seconds / 2, reach)


def _solve(problem: Problem, options: Options, budget: Budget) -> Outcome:
    if problem.c == 0:
        return Outcome(np.zeros(problem.m, np.bool_), 0, "the reductions alone")
    method = METHODS[options.method]
    solver = import_module(method.module).solve
    if method.plans:
        return solver(problem, budget, options.bags, options.balanced)
    return solve_by_pieces(problem, solver, budget) if options.reduce else solver(problem, budget)


def tidied(problem: Problem, design: Design, kept: Design, budget: Budget) -> Design:
    """Drop free edges that nothing needs: that is the same problem again, with a price on just those."""
    design = design | kept
    optional = ((problem.cost == 0) & ~kept)[design]
    if not optional.any() or budget.expired:
        return design
    choice = problem.restricted(design)._replace(cost=optional.astype(np.int64))
    reduction = reduce(choice, budget)
    fewest = dp.solve(reduction.problem, budget, max_seconds=quick_seconds(choice)).design
    if fewest is None:
        from twdp.methods.heuristic import prune

        needed = prune(choice, np.ones(choice.m, np.bool_), budget.share(10 * quick_seconds(choice)))
    else:
        needed = reduction.lift(fewest)
    design[np.flatnonzero(design)[optional & ~needed]] = False
    return design
