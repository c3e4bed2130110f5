"""The cut LP on HiGHS, with rows that come and go."""

import highspy
import numpy as np
from numpy.typing import NDArray

from twdp.budget import Budget
from twdp.methods.cuts.certificate import Certificate, certify
from twdp.methods.cuts.rows import NO_ROWS, Rows, stack

_UNWATCHED_SECONDS = 0.5
_IDLE_ROUNDS = 3
_OPTIONS: dict[str, bool | int | str] = {
    "output_flag": False,
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,  # Devex: steepest-edge weights are costly to restart.
}


class Relaxation:
    def __init__(self, cost: NDArray[np.int64], unit: float, purging: bool = True) -> None:
        self._purging = purging
        self.cost, self.unit, self.rows = cost, unit, NO_ROWS
        self.values, self.objective = np.zeros(len(cost)), 0.0
        self._duals, self._idle, self._objective_at_purge = np.zeros(0), np.zeros(0, np.int64), 0.0
        self._highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._highs.addVars(len(cost), self.values, np.ones(len(cost)))
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost / unit)

    def solve_with(self, rows: Rows, budget: Budget) -> bool:
        """Add rows and optimise. A failure or a time-out returns False, and only `certificate` then holds."""
        self._purge()
        weights = rows.weights()
        bounds, coefficients = (
            (rows.lower * weights, np.full(rows.size, np.inf)),
            np.repeat(weights, rows.lengths) * rows.coefficient,
        )
        self._highs.addRows(rows.size, *bounds, len(rows.column), rows.start[:-1], rows.column, coefficients)
        self.rows, self._idle = stack(self.rows, rows), np.append(self._idle, np.zeros(rows.size, np.int64))
        status = self._run(budget)
        solution = self._highs.getSolution()
        weights = self.rows.weights()
        self._duals = (
            np.array(solution.row_dual) * self.unit * weights
            if solution.dual_valid
            else np.zeros(self.rows.size)
        )
        if status != highspy.HighsModelStatus.kOptimal:
            return False
        self.values = np.clip(solution.col_value, 0, 1)
        self.objective = float(self.values @ self.cost)
        self._idle = (self._idle + 1) * (self.rows.slack(self.values) * weights > 1e-6)
        return True

    def certificate(self) -> Certificate:
        return certify(self.cost, self.rows, self._duals)

    def _run(self, budget: Budget) -> highspy.HighsModelStatus:
        """A callback takes the GIL at each pivot, so only a long run is watched by one."""
        highs = self._highs
        highs.setOptionValue("time_limit", highs.getRunTime() + min(_UNWATCHED_SECONDS, budget.remaining))
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit and not budget.expired:
            highs.setOptionValue("time_limit", np.inf)
            highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(budget.expired))
            highs.run()
            highs.cbSimplexInterrupt.clear()
        return highs.getModelStatus()

    def _purge(self) -> None:
        """Drop rows that have long been slack, but only after progress, or the rounds could cycle."""
        idle = self._idle >= _IDLE_ROUNDS
        if self._purging and idle.any() and self.objective > self._objective_at_purge * (1 + 1e-9):
            self._highs.deleteRows(int(idle.sum()), np.flatnonzero(idle).astype(np.int32))
            self.rows, self._idle = self.rows.select(~idle), self._idle[~idle]
            self._objective_at_purge = self.objective
