"""Sharing a line's cost among its pieces."""

import numpy as np
from numpy.typing import NDArray

from twdp.costs import Decimals

_TYPICAL_DIGITS = 6
_MOST_DIGITS = 15


def shared(costs: Decimals, span: NDArray[np.float64]) -> Decimals:
    """The part of each cost that lies within its `span`. The pieces of a line add up to its cost exactly.

    A cut is rounded to the place of the median cost's sixth digit.

    >>> spans = np.array([[0, 1 / 3], [1 / 3, 1]])
    >>> shared(Decimals(np.array([100, 100]), np.array([0, 0])), spans)
    Decimals(digits=array([33333, 66667]), places=array([3, 3]))
    """
    sizes = np.abs(costs.digits) * 10.0**-costs.places
    split = np.flatnonzero((span != (0, 1)).any(axis=1) & (sizes > 0))
    if not len(split):
        return costs
    typical, total = np.floor(np.log10([np.median(sizes[sizes > 0]), sizes.sum()])).astype(int).tolist()
    wanted = max(0, min(_TYPICAL_DIGITS - 1 - typical, _MOST_DIGITS - total))
    digits, places = costs.digits.copy(), costs.places.copy()
    places[split] = np.maximum(places[split], wanted)
    whole = (digits[split] * 10 ** (places[split] - costs.places[split]))[:, None]
    step = 10 ** np.minimum(places[split] - wanted, 18)[:, None]
    cuts = np.minimum(np.rint(span[split] * np.abs(whole) / step).astype(np.int64) * step, np.abs(whole))
    digits[split] = np.diff(np.where(span[split] == 1, whole, np.sign(whole) * cuts))[:, 0]
    return Decimals(digits, places)
