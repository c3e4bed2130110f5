import networkx as nx
import numpy as np
import pytest

from tests.oracle import exhaustive_optimum, is_feasible, random_problem
from twdp.budget import Budget
from twdp.errors import InputError, TooLargeError
from twdp.methods import dp, paper
from twdp.problem import Failures, make_problem


def spanning_problem(graph, c):
    tail, head = zip(*nx.convert_node_labels_to_integers(graph).edges(), strict=True)
    return make_problem(tail, head, [1 + 7 * e % 5 for e in range(len(tail))], [c] * len(graph), 0)


@pytest.mark.parametrize("seed", range(40))
def test_agrees_with_exhaustive_search_and_the_fast_dp(seed):
    problem = random_problem(seed, max_vertices=7, max_edges=11, max_demand=3)
    outcome = paper.solve(problem, Budget())
    assert is_feasible(problem, outcome.design)
    assert problem.cost_of(outcome.design) == outcome.lower_bound == exhaustive_optimum(problem)
    assert outcome.lower_bound == dp.solve(problem, Budget()).lower_bound


def test_classes_keep_a_long_ring_small():
    problem = spanning_problem(nx.MultiGraph(2 * list(nx.cycle_graph(12).edges)), 2)
    outcome = paper.solve(problem, Budget())
    assert outcome.lower_bound == dp.solve(problem, Budget()).lower_bound
    assert outcome.largest_table < 2**12


@pytest.mark.parametrize(
    ("graph", "cause"), [(nx.cycle_graph(2000), "edges"), (nx.grid_2d_graph(12, 12), "terminals")]
)
def test_refuses_large_instances(graph, cause):
    with pytest.raises(TooLargeError, match=f"small instances.*{cause}"):
        paper.solve(spanning_problem(graph, 2), Budget())


@pytest.mark.parametrize("limit", ["MAX_UNIONS", "MAX_TRIPLES"])
def test_refuses_too_many_classes(monkeypatch, limit):
    monkeypatch.setattr(paper, limit, 20)
    with pytest.raises(TooLargeError, match="the limit is 20"):
        paper.solve(spanning_problem(nx.complete_graph(4), 2), Budget())


def test_gives_no_design_once_the_budget_is_spent():
    outcome = paper.solve(spanning_problem(nx.complete_graph(4), 2), Budget(0))
    assert (outcome.design, outcome.lower_bound) == (None, 0)


def test_refuses_other_failure_models():
    problem = spanning_problem(nx.complete_graph(4), 2)._replace(failures=Failures(np.arange(4) > 0))
    with pytest.raises(InputError, match=r"method 'paper' .* sites or risk groups"):
        paper.solve(problem, Budget())
