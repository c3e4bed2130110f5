"""The rows that have been found, which may be violated again, and are what parity rows are made of."""

import numpy as np

from _twdp_runtime.adjacency import Ints
from twdp.methods.cuts.rows import NO_ROWS, VIOLATION, Rows, Values, are_first, stack
from twdp.methods.lp.separation import Separator
from twdp.methods.lp.thinning import carried

_PATIENCE = 20
"""A row is forgotten once it has been slack in this many rounds on end."""
_TIGHT = 0.3
_RECALLED = 200
"""Many known rows say nearly the same, so only so many of the deepest return in a round."""


class Pool:
    """No array is changed in place, so copies share them."""

    def __init__(self, rows: Rows = NO_ROWS) -> None:
        self.rows, self._age, self._keys = rows, np.zeros(rows.size, np.int64), rows.fingerprints()

    def violated(self, separator: Separator, values: Values, parity: bool, noise: float = VIOLATION) -> Rows:
        """Known rows and new ones. At an exact point there are none only if all cuts hold, or time is up."""
        slack = self.rows.slack(values)
        self._age = (self._age + 1) * (slack > _TIGHT)
        tight, slack = self.rows.select(slack <= _TIGHT), slack[slack <= _TIGHT]
        known = tight.select(slack < -noise)
        known = known.select(slack[slack < -noise] < -noise * known.largest()).deepest(values, _RECALLED)
        found = separator.violated(values, tight if parity else None, noise)
        self.add(found)
        return stack(known, found).distinct()

    def add(self, rows: Rows) -> None:
        keys = rows.fingerprints()
        if self._age.max(initial=0) > 2 * _PATIENCE:
            kept = self._age < _PATIENCE
            self.rows, self._age, self._keys = self.rows.select(kept), self._age[kept], self._keys[kept]
        new = are_first(np.concatenate([self._keys, keys]))[self.rows.size :]
        self.rows, self._keys = stack(self.rows, rows.select(new)), np.append(self._keys, keys[new])
        self._age = np.append(self._age, np.zeros(np.count_nonzero(new), np.int64))

    def moved(self, place: Ints) -> "Pool":
        """The pool of a thinned formulation."""
        return Pool(carried(self.rows, np.zeros(self.rows.size), place)[0])
