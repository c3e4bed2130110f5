"""Fit the planner's model of table sizes to real runs on generated instances, and print `SIZE_FIT`.

Needs SciPy. The plans come from the model in use, so a second round can change the result a little.
"""

import itertools

import numpy as np
from scipy.optimize import least_squares

from twdp.budget import Budget
from twdp.errors import InputError
from twdp.generate import generate
from twdp.methods.dp import estimate, machine
from twdp.methods.dp.plan import make_plan
from twdp.methods.dp.schedule import NODE, lay_out
from twdp.methods.dp.tree import BOUNDARY, COUNTS, LOW, SIZE
from twdp.pipeline.translation import problem_of
from twdp.reduce import reduce

WIDTHS = {1: (5, 7, 9), 2: (4, 6, 8), 3: (4, 5, 6), 4: (4, 5)}
SHAPES = ("ktree", 1.0), ("ktree", 0.3), ("strip", 0.6), ("strip", 0.2), ("grid", 1.0), ("grid", 0.6)
SECONDS = 0.5
TABLES_PER_RUN = 150


def problems(c):
    choices = itertools.product(SHAPES, WIDTHS[c], (False, True))
    for seed, ((family, keep), width, mixed) in enumerate(choices):
        try:
            problem, _ = problem_of(
                generate(family, 120, width=width, c=c, mixed=mixed, keep=keep, seed=seed)
            )
        except InputError:
            continue
        yield from (p for p in (problem, reduce(problem, Budget()).problem) if p.c == c and p.m > 20)


def samples(problem):
    """For the largest tables of one run: the summed vertex features, the paid edges and the size."""
    budget = Budget(4 * SECONDS)
    plan = make_plan(problem, budget, max_seconds=0.05)
    if plan is None or plan.seconds > SECONDS:
        return
    schedule = lay_out(problem, plan.tree)
    program = machine.compile_program(problem, schedule, budget)
    try:
        machine.run(program, plan.forecast.seconds[schedule.steps[:, NODE]], budget)
    except machine.OutOfBudget:
        return
    features, most = (
        estimate.vertex_features(problem.c, estimate.has_mixed_demands(problem)),
        estimate.DEGREES - 1,
    )
    for step in np.argsort(-program.sizes)[:TABLES_PER_RUN]:
        part = plan.tree.nodes[schedule.steps[step, NODE]]
        boundary = part[BOUNDARY : BOUNDARY + part[SIZE]]
        inside = boundary & LOW
        rows = inside.clip(max=most) * estimate.DEGREES + (plan.tree.degree[boundary >> 32] - inside).clip(
            max=most
        )
        if part[COUNTS] & LOW > 1:
            yield *features[rows].sum(axis=0), part[COUNTS] & LOW, program.sizes[step]


def errors(fit, table):
    freedom, choices = (table[:, :-2] @ fit[:-2] + fit[-2]).clip(0.01), fit[-1] * table[:, -2]
    return freedom * choices / np.hypot(freedom, choices) - np.log(table[:, -1])


def refitted(in_use, table):
    """The features are nearly collinear, so a pull towards the values in use keeps the fit from drifting."""
    pull = 0.1 * len(table) ** 0.5
    return least_squares(lambda fit: np.append(errors(fit, table), pull * (fit - in_use)), in_use).x


if __name__ == "__main__":
    for c, in_use in enumerate(np.array(estimate.SIZE_FIT), 1):
        table = np.array([row for problem in problems(c) for row in samples(problem)])
        fit = refitted(in_use, table)
        before, after = (np.exp(np.sqrt(np.mean(errors(x, table) ** 2))) for x in (in_use, fit))
        print(
            f"{tuple(fit.round(2).tolist())},  # typical error: a factor of {after:.2f}, in use {before:.2f}"
        )
