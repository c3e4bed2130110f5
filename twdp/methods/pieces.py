"""Solving the independent pieces of a problem one after another."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from twdp.budget import Budget
from twdp.methods.fallback import with_fallback
from twdp.problem import Failures, Outcome, Problem, make_problem
from twdp.reduce import split

Solver = Callable[[Problem, Budget], Outcome]
Piece = tuple[Problem, NDArray[np.intp]]

_SMALL = 60
"""Pieces with fewer edges are solved together: each alone would cost more in set-up than it saves."""


def _glued(pieces: list[Piece]) -> Piece:
    """One problem from pieces whose root is vertex 0."""
    problems = [problem for problem, _ in pieces]
    shift = np.repeat(np.cumsum([0] + [p.n - 1 for p in problems[:-1]]), [p.m for p in problems])
    tail, head, cost = (np.concatenate(column) for column in list(zip(*problems, strict=True))[:3])
    demand = np.concatenate([[0], *(p.demand[1:] for p in problems)])
    ends = tail + shift * (tail > 0), head + shift * (head > 0)
    glued = make_problem(*ends, cost, demand, 0, _glued_failures(problems))
    return glued, np.concatenate([edges for _, edges in pieces])


def _glued_failures(problems: list[Problem]) -> Failures | None:
    if not any(p.failures for p in problems):
        return None
    models = [p.failures or Failures(np.zeros(p.n, np.bool_)) for p in problems]
    firsts = np.cumsum([0] + [p.m for p in problems[:-1]])
    risks = np.concatenate(
        [np.add(model.risks, (first, 0)) for model, first in zip(models, firsts, strict=True)]
    )
    all_pairs = any(model.all_pairs for model in models)
    fragile = np.concatenate([[all_pairs], *(model.fragile[1:] for model in models)])
    return Failures(fragile, risks.astype(np.int32), all_pairs)


def pieces_of(problem: Problem) -> list[Piece]:
    """Independent problems with the ids of their edges, smallest first."""
    pieces = sorted(split(problem), key=lambda piece: piece[0].m)
    small = sum(piece.m < _SMALL for piece, _ in pieces)
    return pieces if small < 2 else [_glued(pieces[:small]), *pieces[small:]]


def solve_by_pieces(problem: Problem, solver: Solver, budget: Budget) -> Outcome:
    """No piece may take all the time from those behind it, but one cut short gets what they leave."""
    pieces = pieces_of(problem)
    outcomes = [
        with_fallback(piece, solver(piece, budget.share(budget.remaining / 2)), budget)
        for piece, _ in pieces[:-1]
    ]

    def totals(without: int = -1) -> tuple[int, int]:
        counted = [(pieces[i][0], outcome) for i, outcome in enumerate(outcomes) if i != without]
        cost = sum(piece.cost_of(outcome.design) for piece, outcome in counted if outcome.design is not None)
        return cost, sum(outcome.lower_bound for _, outcome in counted)

    def beside_others(index: int) -> Outcome:
        """Solve a piece with all the time that is left, and count the others towards the gap."""
        with budget.beside(*totals(without=index)):
            return with_fallback(pieces[index][0], solver(pieces[index][0], budget), budget)

    if pieces:
        outcomes.append(beside_others(len(pieces) - 1))
    for index, (piece, _) in enumerate(pieces[:-1]):
        if (
            not outcomes[index].is_optimal(piece)
            and 0 < budget.remaining < np.inf
            and not budget.accepts(*totals())
        ):
            outcomes[index] = outcomes[index].combined(beside_others(index), piece)

    design = np.zeros(problem.m, np.bool_)
    for (_, edges), outcome in zip(pieces, outcomes, strict=True):
        design[edges] = outcome.design
    return Outcome(
        design,
        sum(outcome.lower_bound for outcome in outcomes),
        "; ".join(dict.fromkeys(outcome.proof for outcome in reversed(outcomes) if outcome.proof)),
        max((outcome.width for outcome in outcomes if outcome.width is not None), default=None),
        max((outcome.largest_table for outcome in outcomes if outcome.largest_table), default=None),
    )
