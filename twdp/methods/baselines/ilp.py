"""Branch and cut on the cut formulation."""

from twdp.budget import Budget
from twdp.methods.lp.bracket import Bracket
from twdp.methods.lp.search import search
from twdp.problem import Outcome, Problem


def solve(problem: Problem, budget: Budget) -> Outcome:
    """HiGHS solves the root and SCIP the tree."""
    return search(Bracket(problem, budget), budget)
