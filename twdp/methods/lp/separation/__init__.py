"""One round of separation, at the exact points of HiGHS, SCIP and MaxSAT or a first-order LP's rough ones."""

from functools import cached_property

import numpy as np

from twdp.budget import Budget
from twdp.methods.cuts.flows import Cuts, Effort
from twdp.methods.cuts.rows import NO_ROWS, VIOLATION, Rows, Values, row_buffer, stack
from twdp.methods.lp.formulation import Formulation
from twdp.methods.lp.separation.degrees import find_degree_rows
from twdp.methods.lp.separation.families import coarse_families, families
from twdp.methods.lp.separation.moats import NO_WAY, grow_moats
from twdp.methods.lp.separation.parity import LARGEST, find_parity_rows

_EXACT, _SPARSE = Effort(), Effort(creep=1e-3)
_PARITY_ROWS = 100
_TIGHT, _NEARLY_TIGHT = 0.9, Effort(1 / 256, nested=2, back_cuts=0, violation=0.02)
_NOISE = 1.0
"""Edges are contracted by their costs times about `e` to this power, so each round sees other cuts."""


class Separator:
    def __init__(self, formulation: Formulation, budget: Budget) -> None:
        self.formulation, self.budget = formulation, budget
        self._families = families(formulation.problem, formulation.columns, formulation.network)
        self._random = np.random.default_rng(0)
        self._buffer = row_buffer(20 * formulation.size + 10_000)

    def cuts(self, values: Values, effort: Effort = _EXACT, contracted: float = 0.0) -> Rows:
        """Violated cuts. With the defaults there are none only if all cuts hold, or the budget has expired.

        With the share `contracted` of the vertices gone, cuts are found sooner, and cross dear edges only.
        """
        problem, searched = self.formulation.problem, self._families
        if contracted:
            order = np.argsort(problem.cost * np.exp(_NOISE * self._random.standard_normal(problem.m)))
            searched = coarse_families(problem, self.formulation.columns, order, contracted)
        for family in searched:
            family.find(values, effort, self._random, self._buffer, self.budget.stop)
        return self._buffer.take()

    def degree_rows(self, values: Values, violation: float = VIOLATION) -> Rows:
        """With a negative `violation`, also those of the support that are nearly tight."""
        formulation, problem = self.formulation, self.formulation.problem
        padded, weight = np.append(values, 0), formulation.arc_weight
        find_degree_rows(
            formulation.network, problem.demand, int(problem.root), weight, padded, violation, self._buffer
        )
        return self._buffer.take()

    def violated(self, values: Values) -> Rows:
        """Degree rows and cuts, the sparse ones if there are any."""
        rows = stack(self.degree_rows(values), self.cuts(values, _SPARSE))
        return rows if rows.size else self.cuts(values)

    def moats(self, values: Values, lengths: Values) -> Rows:
        """The violated ones among moats that fill the columns' `lengths`."""
        slack, padded = np.append(lengths.astype(np.int64), NO_WAY), np.append(values, 0)
        for family in self._link_families:
            grow_moats(family, slack, padded, self._buffer, self.budget.stop)
        return self._buffer.take()

    def parity_rows(self, pool: Rows, values: Values, noise: float = VIOLATION) -> Rows:
        """Values within `noise` of 0 or 1 are taken for those."""
        if self.formulation.arc_weight < 2 or pool.size == 0:
            return NO_ROWS
        if (pool.largest() > LARGEST).any():
            # Moats hide the tight cuts that they are made of.
            tight = self.cuts(np.rint(_TIGHT * values * 64) / 64, _NEARLY_TIGHT)
            pool = stack(pool, tight, self.degree_rows(values, -noise))
        rows = find_parity_rows(pool, values, noise, _PARITY_ROWS, self._random, self._buffer, self.budget)
        return rows.select(rows.slack(values) < -noise)

    @cached_property
    def _link_families(self) -> list[Cuts]:
        formulation = self.formulation
        if formulation.problem.failures is None:
            return self._families
        return families(formulation.problem._replace(failures=None), formulation.columns, formulation.network)
