"""LP narrowing: the cut LP picks the edges that matter, and the DP solves the narrow graph that they form."""

from functools import partial

import numpy as np

from _twdp_runtime.clock import now
from twdp.budget import Budget
from twdp.checker.problems import meets_demands
from twdp.methods import dp
from twdp.methods.cuts.rows import Values
from twdp.methods.lp.bracket import Bracket
from twdp.methods.lp.cutting_planes import CuttingPlanes
from twdp.methods.lp.search import search
from twdp.methods.lp.timeshare import TimeShare, quiet_share
from twdp.methods.lp.windows import Windows
from twdp.methods.pieces import Solver
from twdp.problem import Design, Outcome, Problem
from twdp.reduce import reduce

_SUPPORT_SHARE, _REST_SHARE, _WINDOW_SHARE = 0.1, 0.25, 0.5
"""Of the running time. Branch and cut keeps about half of it when nothing else succeeds."""
_ADVANCE = 0.1
_FAILURE_PENALTY = 4
"""Windows that gain nothing are charged this many times their time."""
_OVERRUN = 2
_EDGES_FOR_WINDOWS = 1500


def solve(problem: Problem, budget: Budget) -> Outcome:
    """An optimal design, or the best one and a bound when the budget ends."""
    narrowing = partial(_Narrowing, window_solver=_solve_window)
    return search(Bracket(problem, budget), budget, narrowing)


def _solve_window(problem: Problem, budget: Budget) -> Outcome:
    return search(Bracket(problem, budget), budget, _Narrowing)


class _Narrowing(CuttingPlanes):
    def __init__(self, bracket: Bracket, budget: Budget, window_solver: Solver | None = None) -> None:
        super().__init__(bracket, budget)
        self._windows = None
        if window_solver is not None and bracket.problem.m >= _EDGES_FOR_WINDOWS:
            self._windows = Windows(bracket.problem, window_solver)
        self._window_time = TimeShare(_WINDOW_SHARE)
        self._support_time = TimeShare(_SUPPORT_SHARE, _ADVANCE)
        self._rest_time = TimeShare(_REST_SHARE, _ADVANCE)
        self._root_solved = False
        self._tried_columns, self._tried_seconds = self.formulation.size + 1, 0.0

    def conclude(self) -> None:
        self._root_solved = True
        super().conclude()
        self._narrow(self.lp.values)

    def assist(self, values: Values) -> None:
        super().assist(values)
        if self._root_solved:
            self._narrow(values)
        while self._windows is not None and self.running and self._window_time.credit > 0:
            started, cost = now(), self.bracket.cost
            self.bracket.offer(self._windows.improved(self.bracket.design, self.budget))
            penalty = 1 if self.bracket.cost < cost else _FAILURE_PENALTY
            self._window_time.charge(penalty * (now() - started))

    def _narrow(self, values: Values) -> None:
        if self.running and (seconds := self._support_time.credit) > _ADVANCE / 2:
            with self._support_time:
                self._solve_support(values, seconds)
        if self.running and (seconds := self._rest_time.credit) > _ADVANCE / 2:
            with self._rest_time:
                self._solve_rest(seconds)

    def _solve_support(self, values: Values, seconds: float) -> None:
        """Combine the LP's support with the best design. If that is too wide, keep what both buy."""
        bought, design = self.formulation.edge_values(values), self.bracket.design
        allowed = (bought > 1e-6) | design
        for forced in np.zeros_like(design), design & (bought > 1 - 1e-6):
            if self._solve_within(allowed, forced, seconds / 2) is not None:
                return

    def _solve_rest(self, seconds: float) -> None:
        """Every better design lies within what the reduced costs leave, so its optimum settles the matter."""
        zero, one = self.fixed()
        columns = int(np.count_nonzero(~zero & ~one))
        if columns > 0.9 * self._tried_columns and seconds < 2 * self._tried_seconds:
            return
        self._tried_columns, self._tried_seconds = columns, seconds
        allowed, forced = (self.formulation.edge_values(chosen.astype(float)) > 0 for chosen in (~zero, one))
        if not meets_demands(self.bracket.problem, allowed):
            self.bracket.prove(self.bracket.cost, "reduced-cost fixing")
        elif (outcome := self._solve_within(allowed, forced & allowed, seconds)) is not None:
            self.bracket.prove(self.bracket.cost, f"LP narrowing, then {outcome.proof}")

    def _solve_within(self, allowed: Design, forced: Design, seconds: float) -> Outcome | None:
        """Offer the cheapest design between `forced` and `allowed`, if the DP fits in about `seconds`."""
        problem = self.bracket.problem
        part = problem._replace(cost=problem.cost * ~forced).restricted(allowed)
        share = quiet_share(self.budget, _OVERRUN * seconds + _ADVANCE)
        reduction = reduce(part, share)
        outcome = dp.solve(reduction.problem, share, max_seconds=seconds)
        if outcome.design is None:
            return None
        design = forced.copy()
        design[allowed] |= reduction.lift(outcome.design)
        self.bracket.offer(design)
        return outcome
