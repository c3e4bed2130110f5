"""Exhaustive search and random small problems. Nothing here shares code with a solver."""

import random
from pathlib import Path

import numpy as np
import pytest

from twdp.problem import make_problem

SHARED = Path(__file__).parents[2] / "shared" / "data"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the shared data folder is absent")


def cut_constraints(problem):
    """For each vertex set without the root: which edges leave it, and how many must be bought."""
    sets = np.arange(1 << problem.n)
    inside = (sets[(sets >> problem.root) & 1 == 0, None] >> np.arange(problem.n)) & 1
    return inside[:, problem.tail] != inside[:, problem.head], (inside * problem.demand).max(axis=1)


def is_feasible(problem, design):
    leaving, required = cut_constraints(problem)
    return bool((leaving[:, design].sum(axis=1) >= required).all())


def exhaustive_optimum(problem):
    """The least cost over all edge subsets, or None if none is feasible. For up to about 16 edges."""
    designs = np.arange(1 << problem.m)
    for leaving, required in zip(*cut_constraints(problem), strict=True):
        if required:
            designs = designs[np.bitwise_count(designs & (leaving @ (1 << np.arange(problem.m)))) >= required]
    if len(designs) == 0:
        return None
    return int((((designs[:, None] >> np.arange(problem.m)) & 1) @ problem.cost).min())


def random_problem(seed, max_vertices=8, max_edges=14, max_demand=4, feasible=True):
    """A multigraph with ties and zero costs. With `feasible`, demands are lowered to what it can carry."""
    rng = random.Random(seed)
    n = rng.randint(2, max_vertices)
    edges = [rng.sample(range(n), 2) for _ in range(rng.randint(min(n - 1, max_edges), max_edges))]
    highest_cost, c = rng.choice([3, 20, 1000]), rng.randint(1, max_demand)
    levels = rng.choice([[0, c], [c], range(c + 1)])
    tail, head = zip(*edges, strict=True)
    cost = [rng.randint(0, highest_cost) for _ in edges]
    problem = make_problem(tail, head, cost, [rng.choice(levels) for _ in range(n)], rng.randrange(n))
    if not feasible:
        return problem
    degree = cut_constraints(problem)[0].sum(axis=1)
    sets = np.flatnonzero((np.arange(1 << n) >> problem.root) & 1 == 0)
    capacity = [degree[(sets >> v) & 1 == 1].min(initial=c) for v in range(n)]
    return make_problem(tail, head, cost, np.minimum(problem.demand, capacity), problem.root)
