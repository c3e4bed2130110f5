"""Cutting planes at the root, with designs rounded from the LP along the way."""

import math

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.clock import now
from twdp.budget import Budget
from twdp.methods import heuristic
from twdp.methods.cuts.certificate import Certificate
from twdp.methods.cuts.rows import NO_ROWS, Rows, Values
from twdp.methods.lp.approach import Approach
from twdp.methods.lp.bracket import Bracket
from twdp.methods.lp.elimination import useless_columns
from twdp.methods.lp.formulation import Formulation
from twdp.methods.lp.relaxation import Relaxation
from twdp.methods.lp.restart import Remainder, remainder
from twdp.methods.lp.separation import Separator
from twdp.methods.lp.timeshare import TimeShare
from twdp.problem import Design

_LARGE = 1500
"""From this many edges on, the search may restart, and the first-order LP may come before simplex."""
_VERTICES_PER_TERMINAL, _HUGE = 6, 20_000
"""Where terminals are closer than this, cuts are short, and simplex is the quicker up to this many edges."""
_APPROACH_PATIENCE, _APPROACH_PROGRESS = 4, 0.1
_LAST_LEVEL = 3
_SIMPLEX_ROWS = 4000
"""Simplex needs about a second for this many rows, and its time grows with their square."""
_RESTART_EDGES = 0.5
"""A restart loses the LP, so it must leave at most this share of the edges."""
_RESTART_SECONDS = 0.5
"""A search that ends sooner would not win back what the attempts take."""
_RETRY_GAP = 0.7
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
        self.is_large = bracket.problem.m >= _LARGE
        self.remainder: Remainder | None = None
        """Once this is set, the search should go on there."""
        self._tried_gap = math.inf
        self._usable, self._roundings, self._rounding = True, 0, TimeShare(_ROUNDING_SHARE)

    @property
    def running(self) -> bool:
        return not self.bracket.closed and not self.budget.expired and self.remainder is None

    def close(self) -> None:
        """End what runs beside the LP."""

    def fixed(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """The columns that are 0, and those that are 1, in every minimal design that beats the best one."""
        target = self.bracket.target
        zero, one = self.certificate.fixed(target)
        zero |= (self.formulation.cost > target) | useless_columns(self.formulation, self.certificate, target)
        return zero, one

    def fixed_edges(self) -> tuple[Design, Design]:
        """The edges that such a design may use, and those that it must."""
        zero, one = self.fixed()
        return self.formulation.edges_of(~zero), self.formulation.edges_of(one)

    def solve_root(self) -> None:
        """Add cuts, then partition inequalities, for as long as they help."""
        problem = self.bracket.problem
        is_sparse = problem.n >= _VERTICES_PER_TERMINAL * np.count_nonzero(problem.demand)
        rows = self._approach() if self.is_large and (is_sparse or problem.m >= _HUGE) else NO_ROWS
        if not self.running:
            return
        self.budget.observer.stage("cutting planes")
        self._add_cuts(rows)
        self.conclude(self.lp.values)
        objectives = [self.lp.objective]
        while self._usable and self.running and not self._stalled(objectives, _PARITY_PATIENCE):
            rows = self.separator.parity_rows(self.lp.rows, self.lp.values)
            if rows.size == 0:
                break
            self._add_cuts(rows)
            objectives.append(self.lp.objective)
            self.assist(self.lp.values)
        if len(objectives) > 1:
            self.conclude(self.lp.values)

    def assist(self, values: Values) -> None:
        """Look for a design near an LP solution, if that is due its share of the time."""
        self._seek_design(values)
        if self.bracket.cost - self.certificate.bound < _RETRY_GAP * self._tried_gap:
            self._try_restart()

    def conclude(self, values: Values) -> None:
        """Make the most of a family of rows that is exhausted."""
        self._seek_design(values, at_once=True)
        self._try_restart()

    def _approach(self) -> Rows:
        """Run the first-order LP until simplex would do better. Return the rows that matter."""
        self.budget.observer.stage("first-order LP")
        approach, started, bounds = Approach(self.separator, self.bracket, self.budget), now(), []
        while self.running:
            certificate = approach.solve()
            self._keep(certificate, "the first-order LP")
            bounds.append(float(self.certificate.bound))
            self.assist(approach.lp.values)
            if self._stalled(bounds, _APPROACH_PATIENCE, _APPROACH_PROGRESS):
                self.conclude(approach.lp.values)
                is_affordable = now() - started > (np.count_nonzero(approach.lp.duals) / _SIMPLEX_ROWS) ** 2
                if approach.level == _LAST_LEVEL and is_affordable:
                    break
                approach.level, bounds = min(approach.level + 1, _LAST_LEVEL), []
            if self.running:
                approach.separate(certificate)
        return approach.lp.rows.select(approach.lp.duals > 0)

    def _try_restart(self) -> None:
        if self.is_large and self.running and self._rounding.elapsed > _RESTART_SECONDS:
            self._tried_gap, problem = self.bracket.cost - self.certificate.bound, self.bracket.problem
            allowed, forced = self.fixed_edges()
            if np.count_nonzero(allowed & ~forced) < 0.95 * problem.m:
                left = remainder(self.bracket, allowed, forced, self.budget)
                if left.reduction.problem.m <= _RESTART_EDGES * problem.m:
                    self.remainder = left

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

    def _seek_design(self, values: Values, at_once: bool = False) -> None:
        if self.running and (at_once or self._rounding.credit > 0):
            self._roundings += 1
            problem, guide = self.bracket.problem, self.formulation.edge_values(values)
            effort = min(_ROUNDING_EFFORT, _ROUNDING_WORK // problem.m)
            with self._rounding:
                self.bracket.offer(heuristic.design(problem, self.budget, guide, self._roundings, effort))

    def _solve_with(self, rows: Rows) -> None:
        self._usable = self.lp.solve_with(rows, self.budget)
        self._keep(self.lp.certificate(), "cutting planes")

    def _keep(self, certificate: Certificate, proof: str) -> None:
        if certificate.bound >= self.certificate.bound:
            self.certificate = certificate
            self.bracket.prove(certificate.bound, proof)

    def _stalled(self, objectives: list[float], patience: int, progress: float = _LEAST_PROGRESS) -> bool:
        if len(objectives) <= patience:
            return False
        before = objectives[-1 - patience]
        return objectives[-1] - before <= progress * abs(self.bracket.cost - before)
