import pytest

from decompositions.greedy import greedy_bags
from tests.oracle import exhaustive_optimum, random_problem
from tests.twdp.steiner.graphs import assert_optimal, covering_problem, optimum, steiner_problem
from twdp import steiner
from twdp.budget import Budget
from twdp.steiner import partition_dp, strategy


def by_partitions(problem, budget):
    return partition_dp.solve(problem, budget, greedy_bags(problem.n, problem.tail, problem.head))


@pytest.mark.parametrize("solver", [steiner.solve, by_partitions])
def test_small_multigraphs_match_all_edge_subsets(solver):
    for seed in range(200):
        problem = random_problem(seed, max_demand=1)
        outcome = solver(problem, Budget())
        assert_optimal(problem, outcome.design, outcome.lower_bound, exhaustive_optimum(problem))


@pytest.mark.parametrize("solver", [steiner.solve, by_partitions])
def test_larger_graphs_match_all_vertex_subsets(solver):
    for seed in range(200):
        problem = steiner_problem(seed)
        outcome = solver(problem, Budget())
        assert_optimal(problem, outcome.design, outcome.lower_bound, optimum(problem))


@pytest.mark.parametrize("scale", [1, 2**42, 2**49])
def test_branch_and_cut_alone_reaches_the_optimum(monkeypatch, scale):
    for name in "_FIRST_WORK", "_EXACT_SHARE", "_SUPPORT_SHARE":
        monkeypatch.setattr(strategy, name, 0)
    monkeypatch.setattr(strategy, "_STALL_ROUNDS", 3)
    proofs = set()
    for seed in range(15):
        problem = covering_problem(seed, terminals=20, scale=scale)
        outcome = steiner.solve(problem, Budget())
        assert_optimal(problem, outcome.design, outcome.lower_bound, optimum(problem))
        proofs.add(outcome.proof)
    assert "branch and cut" in proofs
