"""Cutting planes at the root, with designs rounded from the LP along the way."""

import numpy as np
from numpy.typing import NDArray

from twdp.budget import Budget
from twdp.methods import heuristic
from twdp.methods.cuts.rows import NO_ROWS, Rows, Values
from twdp.methods.lp.bracket import Bracket
from twdp.methods.lp.formulation import Formulation
from twdp.methods.lp.relaxation import Relaxation
from twdp.methods.lp.separation import Separator
from twdp.methods.lp.timeshare import TimeShare

_LEAST_PROGRESS = 0.03
"""Rounds go on while several of them together close this share of the gap."""
_CUT_PATIENCE, _PARITY_PATIENCE = 25, 4
_ROUNDING_SHARE, _ROUNDING_EFFORT = 0.15, 1000
_ROUNDING_WORK = 10_000_000
"""On a large graph a later LP solution gains more than a longer local search."""


class CuttingPlanes:
    """Tightens `bracket`, whose design must cost something."""

    def __init__(self, bracket: Bracket, budget: Budget) -> None:
        self.bracket, self.budget = bracket, budget
        self.formulation = Formulation(bracket.problem)
        self.separator = Separator(self.formulation, budget)
        self.lp = Relaxation(np.minimum(self.formulation.cost, bracket.cost), bracket.unit)
        self.certificate = self.lp.certificate()
        self._usable, self._roundings, self._rounding = True, 0, TimeShare(_ROUNDING_SHARE)

    @property
    def running(self) -> bool:
        return not self.bracket.closed and not self.budget.expired

    def fixed(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """The columns that are 0, and those that are 1, in every minimal design that beats the best one."""
        zero, one = self.certificate.fixed(self.bracket.target)
        return zero | (self.formulation.cost > self.bracket.target), one

    def solve_root(self) -> None:
        """Add cuts, then partition inequalities, for as long as they help."""
        self.budget.observer.stage("cutting planes")
        self._add_cuts(NO_ROWS)
        self.conclude()
        objectives = [self.lp.objective]
        while self._usable and self.running and not self._stalled(objectives, _PARITY_PATIENCE):
            rows = self.separator.parity_rows(self.lp.rows, self.lp.values)
            if rows.size == 0:
                break
            self._add_cuts(rows)
            objectives.append(self.lp.objective)
            self.assist(self.lp.values)
        if len(objectives) > 1:
            self.conclude()

    def assist(self, values: Values) -> None:
        """Look for a design near an LP solution, if that is due its share of the time."""
        if self._rounding.credit > 0:
            self._round(values)

    def conclude(self) -> None:
        """Make the most of a family of rows that is exhausted."""
        self._round(self.lp.values)

    def _add_cuts(self, first: Rows) -> None:
        """Add violated cuts and degree rows until there are none, or they stop helping."""
        if first.size:
            self._solve_with(first)
        objectives: list[float] = []
        while self._usable and self.running and not self._stalled(objectives, _CUT_PATIENCE):
            rows = self.separator.violated(self.lp.values)
            if self.budget.expired:
                return
            if rows.size == 0:
                self.bracket.offer(self.formulation.edge_values(self.lp.values) > 1e-9)
                return
            self._solve_with(rows)
            objectives.append(self.lp.objective)
            if self._rounding.elapsed > 1:
                self.assist(self.lp.values)

    def _round(self, values: Values) -> None:
        if self.running:
            self._roundings += 1
            problem, guide = self.bracket.problem, self.formulation.edge_values(values)
            effort = min(_ROUNDING_EFFORT, _ROUNDING_WORK // problem.m)
            with self._rounding:
                self.bracket.offer(heuristic.design(problem, self.budget, guide, self._roundings, effort))

    def _solve_with(self, rows: Rows) -> None:
        self._usable = self.lp.solve_with(rows, self.budget)
        certificate = self.lp.certificate()
        if certificate.bound >= self.certificate.bound:
            self.certificate = certificate
            self.bracket.prove(certificate.bound, "cutting planes")

    def _stalled(self, objectives: list[float], patience: int) -> bool:
        if len(objectives) <= patience:
            return False
        before = objectives[-1 - patience]
        return objectives[-1] - before <= _LEAST_PROGRESS * abs(self.bracket.cost - before)
