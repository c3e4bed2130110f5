import numpy as np
import pytest

from tests.failures import all_designs, cheapest, random_failure_problem
from tests.oracle import exhaustive_optimum, random_problem
from twdp.pipeline.locality import renumbered
from twdp.problem import make_problem


def design_set(problem):
    return {design.tobytes() for design in all_designs(problem)}


def test_the_two_oracles_agree_on_link_failures():
    for seed in range(30):
        problem = random_problem(seed, max_edges=10, max_demand=3)
        assert cheapest(problem) == exhaustive_optimum(problem)


@pytest.mark.parametrize("risks", [False, True])
def test_all_pairs_is_the_meet_of_its_rooted_problems(risks):
    for seed in range(40):
        problem = random_failure_problem(seed, risks=risks, all_pairs=True, max_edges=9)
        assert set.intersection(*map(design_set, problem.rooted())) == design_set(problem)


def test_the_simplest_form_of_a_model_has_the_same_designs():
    simplified = 0
    for seed in range(60):
        problem = random_failure_problem(seed, all_pairs=True, max_edges=9)
        demand, fragile = problem.demand.copy(), problem.failures.fragile.copy()
        others = np.flatnonzero((demand < problem.c) | (np.arange(problem.n) > problem.root + 1))
        if seed % 2:
            fragile[problem.root] = False
        elif np.count_nonzero(demand == problem.c) - np.count_nonzero(demand[others] == problem.c) == 2:
            demand[others] = demand[others].clip(max=1)
        given = problem._replace(demand=demand, failures=problem.failures._replace(fragile=fragile))
        made = make_problem(*given)
        simplified += made.failures is None or not made.failures.all_pairs
        assert design_set(made) == design_set(given)
    assert simplified > 35


def test_renumbering_keeps_the_model():
    for seed in range(20):
        problem = random_failure_problem(seed, risks=True, max_edges=9)
        moved, old = renumbered(problem)
        assert {design[np.argsort(old)].tobytes() for design in all_designs(moved)} == design_set(problem)
