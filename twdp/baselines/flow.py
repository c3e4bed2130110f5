"""The compact flow model on HiGHS, and its export for other solvers."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from twdp.baselines.commodities import FlowModel, flow_model
from twdp.budget import Budget
from twdp.errors import InputError
from twdp.lp.bracket import Bracket
from twdp.lp.formulation import Formulation
from twdp.lp.relaxation import add_rows
from twdp.lp.rows import Values
from twdp.problem import Outcome, Problem

_PROOF = "the flow model on HiGHS"
_BYTES_TO_SOLVE, _BYTES_TO_WRITE = 2500, 600
"""For each flow variable."""
_MOST_TIES = 30
"""Designs within the margin are ruled out one by one. After this many the search ends with a gap."""
_Status = highspy.HighsModelStatus


def solve(problem: Problem, budget: Budget) -> Outcome:
    """Raises TooLargeError where the model would be too large to build."""
    budget.observer.stage("building the flow model")
    formulation = Formulation(problem)
    model = flow_model(formulation, budget, _BYTES_TO_SOLVE)
    bracket = Bracket(problem, budget)
    if model is None or bracket.closed or budget.expired:
        return bracket.outcome()
    budget.observer.stage("solving the flow model")
    unit, margin = bracket.unit, bracket.margin
    highs = _load(model, np.minimum(formulation.cost, bracket.cost) / unit)
    gap = max(0.0, 0.9 * bracket.step - 2 * margin)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_abs_gap", gap / unit)

    def interrupt(event: Any) -> None:
        if budget.expired:
            event.interrupt()

    highs.cbMipInterrupt += interrupt
    highs.cbSimplexInterrupt += interrupt
    for _ in range(_MOST_TIES):
        limit = bracket.target + 2 * margin + gap
        highs.setOptionValue("objective_bound", limit / unit)
        highs.setOptionValue("time_limit", budget.remaining)
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        bound = min(limit, math.inf if status == _Status.kInfeasible else info.mip_dual_bound * unit)
        values = np.zeros(formulation.size)
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            values = np.round(highs.getSolution().col_value[: formulation.size])
            bracket.offer(formulation.edge_values(values) > 0)
            bound = min(bound, info.objective_function_value * unit - gap)
        if status in _BOUNDED and bound > 0:
            bracket.prove(math.ceil(bound - margin), _PROOF)
        if bracket.closed or budget.expired or status != _Status.kOptimal:
            break
        add_rows(highs, formulation.without(values))
    return bracket.outcome()


_BOUNDED = _Status.kOptimal, _Status.kInfeasible, _Status.kTimeLimit, _Status.kInterrupt


def export(
    problem: Problem,
    path: str | os.PathLike[str],
    names: Sequence[str] | None = None,
    scale: int = 1,
    offset: float = 0.0,
) -> None:
    """Write the model in the format that the extension names, .mps or .lp.

    The 0/1 variable `names[e]`, by default `x<e>`, buys edge `e` for `cost[e] / scale`. The objective also
    holds the constant `offset`. Raises TooLargeError for too large a model, and OSError if writing fails.
    """
    if Path(path).suffix not in (".mps", ".lp"):
        raise InputError(f"cannot tell the format of {path}: the extension must be .mps or .lp")
    names = [f"x{edge}" for edge in range(problem.m)] if names is None else names
    formulation = Formulation(problem)
    model = flow_model(formulation, Budget(), _BYTES_TO_WRITE)
    assert model is not None
    if formulation.size == problem.m and problem.c >= 2:
        highs, labels = _load(model, problem.cost / scale), [*names, *_flow_names(model)]
    else:
        highs = _load(model, np.zeros(formulation.size))
        _add_purchases(highs, formulation, problem.cost / scale)
        labels = [*_column_names(formulation, names), *_flow_names(model), *names]
    lp = highs.getLp()
    lp.offset_, lp.model_name_, lp.col_names_ = offset, "twdp", labels
    lp.row_names_ = [f"r{row}" for row in range(lp.num_row_)]
    highs.passModel(lp)
    Path(path).touch()  # HiGHS does not say why a file cannot be opened.
    if highs.writeModel(os.fspath(path)) == highspy.HighsStatus.kError:
        raise OSError(f"HiGHS could not write {path}")


def _load(model: FlowModel, cost: Values) -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    _add_binaries(highs, cost)
    highs.addVars(model.flows, np.zeros(model.flows), np.full(model.flows, np.inf))
    add_rows(highs, model.rows)
    return highs


def _add_binaries(highs: highspy.Highs, cost: Values) -> None:
    count = len(cost)
    columns = highs.getNumCol() + np.arange(count, dtype=np.int32)
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsCost(count, columns, cost)
    highs.changeColsIntegrality(count, columns, np.ones(count, np.uint8))


def _add_purchases(highs: highspy.Highs, formulation: Formulation, cost: Values) -> None:
    """One more variable for each edge, equal to the sum of its columns."""
    m, purchase = len(cost), highs.getNumCol() + np.arange(len(cost), dtype=np.int32)
    _add_binaries(highs, cost)
    table = np.column_stack([purchase, formulation.core, formulation.forward, formulation.backward])
    row, place = np.nonzero(table >= 0)
    start, coefficient = np.flatnonzero(place == 0).astype(np.int32), np.where(place == 0, 1.0, -1.0)
    highs.addRows(m, np.zeros(m), np.zeros(m), len(row), start, table[row, place], coefficient)


def _column_names(formulation: Formulation, names: Sequence[str]) -> list[str]:
    kinds = {"core": formulation.core, "forward": formulation.forward, "backward": formulation.backward}
    return [
        f"{kind}_{names[edge]}" for kind, of in kinds.items() for edge in np.flatnonzero(of >= 0).tolist()
    ]


def _flow_names(model: FlowModel) -> list[str]:
    return [f"f{flow}" for flow in range(model.flows)]
