"""One round of separation, as SCIP, HiGHS and MaxSAT call it."""

import numpy as np

from twdp.budget import Budget
from twdp.methods.cuts.flows import Effort
from twdp.methods.cuts.rows import NO_ROWS, VIOLATION, Rows, Values, row_buffer, stack
from twdp.methods.lp.formulation import Formulation
from twdp.methods.lp.separation.degrees import find_degree_rows
from twdp.methods.lp.separation.parity import find_parity_rows

_EXACT, _SPARSE = Effort(), Effort(creep=1e-3)
_PARITY_ROWS = 100


class Separator:
    def __init__(self, formulation: Formulation, budget: Budget) -> None:
        self.formulation, self.budget = formulation, budget
        self._families = formulation.cuts()
        self._random = np.random.default_rng(0)
        self._buffer = row_buffer(20 * formulation.size + 10_000)

    def cuts(self, values: Values, effort: Effort = _EXACT) -> Rows:
        """Violated cuts. Without creep there are none only if all cuts hold, or the budget has expired."""
        for family in self._families:
            family.find(values, effort, self._random, self._buffer, self.budget.stop)
        return self._buffer.take()

    def degree_rows(self, values: Values) -> Rows:
        formulation, problem = self.formulation, self.formulation.problem
        padded, weight = np.append(values, 0), formulation.arc_weight
        find_degree_rows(formulation.network, problem.demand, int(problem.root), weight, padded, self._buffer)
        return self._buffer.take()

    def violated(self, values: Values) -> Rows:
        """Degree rows and cuts, the sparse ones if there are any."""
        rows = stack(self.degree_rows(values), self.cuts(values, _SPARSE))
        return rows if rows.size else self.cuts(values)

    def parity_rows(self, pool: Rows, values: Values) -> Rows:
        if self.formulation.arc_weight < 2 or pool.size == 0:
            return NO_ROWS
        rows = find_parity_rows(pool, values, _PARITY_ROWS, self._buffer)
        return rows.select(rows.slack(values) < -VIOLATION)
