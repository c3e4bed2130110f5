"""Rounds of the first-order LP, which on a large graph near the root's optimum long before simplex would."""

import numpy as np

from twdp.budget import Budget
from twdp.methods.cuts.certificate import Certificate
from twdp.methods.cuts.first_order import FirstOrder
from twdp.methods.cuts.flows import Effort
from twdp.methods.cuts.rows import stack
from twdp.methods.lp.bracket import Bracket
from twdp.methods.lp.separation import Separator
from twdp.methods.lp.separation.moats import LEVELS

_STEPS = 80
_IDLE_ROUNDS = 2
_NOISE = 0.02
"""Values are rough, so a smaller violation does not count."""
_GRAIN = 1 / 64
"""Capacities are multiples of this, which keeps the flows to few paths."""
_QUICK = (0.85, 1, 0), (0.7, 1, 1 / 8), (0.85, 1, 0), (0.4, 1 / 4, 1 / 4)
_THOROUGH = (0.7, 1 / 4, 0), (0, 1 / 16, 1 / 8)
"""Round by round: the share of the vertices that is contracted, the creep in grains, and `Effort.skipped`."""
_CHEAP = 0.25
"""No column has a lower scale than this quantile of the costs, lest free ones freeze their rows."""
_NESTED = 4
_LOOSENING = 0.1
"""Moats grow in the reduced costs plus this share of what is not bought, so they ask others to give way."""


class Approach:
    """It starts from moats and their duals."""

    def __init__(self, separator: Separator, bracket: Bracket, budget: Budget) -> None:
        self._separator, self._budget, self._unit = separator, budget, bracket.cost / LEVELS
        self._rounds = 0
        self.level = 0
        """Each level doubles the steps and the precision. From level 1 on, parity rows are sought."""
        cost = np.minimum(separator.formulation.cost, bracket.cost)
        self.lp = FirstOrder(cost, np.maximum(cost, np.quantile(cost[cost > 0], _CHEAP)))
        self.lp.add(separator.moats(self.lp.values, self.lp.cost / self._unit), self._unit)

    def solve(self) -> Certificate:
        self.lp.advance(_STEPS << self.level, self._budget.stop)
        return self.lp.certificate()

    def separate(self, certificate: Certificate) -> None:
        """Swap idle rows for violated ones."""
        lp, separator, values = self.lp, self._separator, self.lp.values
        lp.drop_idle_rows(_IDLE_ROUNDS)
        searches = _THOROUGH if self.level else _QUICK
        contracted, creep, skipped = searches[self._rounds % len(searches)]
        self._rounds += 1
        grain, noise = _GRAIN / 2**self.level, _NOISE / 2**self.level
        effort = Effort(creep * grain, _NESTED, back_cuts=0, violation=noise, skipped=float(skipped))
        cuts = separator.cuts(np.rint(values / grain) * grain, effort, contracted)
        slack = np.maximum(certificate.reduced * float(certificate.grain), 0) + _LOOSENING * lp.cost * (
            1 - values
        )
        found = [
            cuts.select(cuts.slack(values) < -noise / 10),
            separator.degree_rows(values, noise),
            separator.moats(values, slack / self._unit),
        ]
        if self.level:
            found.append(separator.parity_rows(lp.rows, values, noise))
        lp.add(stack(*found))
