"""One round of separation, as SCIP, HiGHS and MaxSAT call it."""

import numpy as np

from twdp.budget import Budget
from twdp.methods.lp.cuts import find_cuts, new_flow
from twdp.methods.lp.degrees import find_degree_rows
from twdp.methods.lp.formulation import Formulation
from twdp.methods.lp.parity import find_parity_rows
from twdp.methods.lp.rows import NO_ROWS, VIOLATION, Rows, Values, row_buffer, stack

_CREEP = 1e-3
_NESTED = 3
_BACK_CUT_WORK = 100000
_PARITY_ROWS = 100


class Separator:
    def __init__(self, formulation: Formulation, budget: Budget) -> None:
        self.network, self.budget = formulation.network, budget
        terminals = np.flatnonzero(self.network.demand).astype(np.int32)
        self._terminals = terminals[terminals != self.network.root]
        self._random = np.random.default_rng(0)
        self._flow = new_flow(self.network)
        self._buffer = row_buffer(20 * formulation.size + 10_000)

    def cuts(self, values: Values, creep: float = 0.0, nested: int = _NESTED) -> Rows:
        """Violated cuts. Without creep there are none only if all cuts hold, or the budget has expired."""
        order = self._random.permutation(self._terminals)
        order = order[np.argsort(-self.network.demand[order], kind="stable")]
        padded = np.append(np.maximum(values, 0), 0)
        find_cuts(
            self.network,
            padded,
            order,
            creep,
            nested,
            _BACK_CUT_WORK,
            self._flow,
            self._buffer,
            self.budget.stop,
        )
        return self._buffer.take()

    def degree_rows(self, values: Values) -> Rows:
        find_degree_rows(self.network, np.append(values, 0), self._buffer)
        return self._buffer.take()

    def violated(self, values: Values) -> Rows:
        """Degree rows and cuts, the sparse ones if there are any."""
        rows = stack(self.degree_rows(values), self.cuts(values, _CREEP))
        return rows if rows.size else self.cuts(values)

    def parity_rows(self, pool: Rows, values: Values) -> Rows:
        if self.network.arc_weight < 2 or pool.size == 0:
            return NO_ROWS
        rows = find_parity_rows(pool, values, _PARITY_ROWS, self._buffer)
        return rows.select(rows.slack(values) < -VIOLATION)
