"""A bound and reduced costs from approximate duals, in exact arithmetic.

For any y ≥ 0, a point x of the unit cube with Ax ≥ b costs at least y·b + (c − Aᵀy)·x. So an error in y can
only weaken the bound. The duals are rounded to multiples of a power of two, and then every sum is exact.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from twdp.methods.cuts.rows import Rows, Values, subtract_loads


class Certificate(NamedTuple):
    """`value` and `reduced` are in multiples of `grain`, and their sizes sum to less than 2^60."""

    value: int
    reduced: NDArray[np.int64]
    grain: Fraction

    @property
    def bound(self) -> int:
        return math.ceil(self.value * self.grain)

    def room(self, target: int) -> int:
        """What the reduced costs of a solution can add up to, if it costs at most `target`."""
        return min(math.floor(target / self.grain) - self.value, 2**62)

    def given(self, one: NDArray[np.bool_]) -> "Certificate":
        """The same for the points that are 1 in these columns."""
        return Certificate(
            self.value + int(self.reduced[one].clip(min=0).sum()), self.reduced * ~one, self.grain
        )

    def fixed(self, target: int) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """The columns that are 0, and those that are 1, in every solution that costs at most `target`."""
        room = max(self.room(target), 0)
        return self.reduced > room, self.reduced < -room


def certify(cost: NDArray[np.int64], rows: Rows, duals: Values, equations: int = 0) -> Certificate:
    """`duals` may be any numbers, one per row. Those of the first `equations` rows may be negative."""
    duals = np.where(np.isfinite(duals) & ((duals > 0) | (np.arange(len(duals)) < equations)), duals, 0)
    sizes = Rows(rows.start, rows.column, np.abs(rows.coefficient), -np.abs(rows.lower)).slack(
        np.ones(len(cost))
    )
    magnitude = 1 + cost.sum(dtype=np.float64) + (np.abs(duals) * sizes).sum()
    shift = 59 - math.frexp(magnitude)[1]
    weights = np.ldexp(duals, shift).astype(np.int64)
    reduced = cost << shift if shift >= 0 else cost >> -shift
    subtract_loads(rows, weights, reduced)
    value = int(weights @ rows.lower) + int(np.minimum(reduced, 0).sum())
    return Certificate(value, reduced, Fraction(2) ** -shift)
