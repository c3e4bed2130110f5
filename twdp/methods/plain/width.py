"""The width that is shown to users, by whichever engine finds it sooner."""

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime import engine
from twdp.methods.plain.plan import min_fill, width_of

_KERNEL, _KERNELS = "decompositions.finding.greedy._eliminate", 3.0


def min_fill_width(n: int, tail: NDArray[np.int32], head: NDArray[np.int32], widest: int) -> int | None:
    """That of one min-fill decomposition, or None if it is over `widest`."""
    # A planar network with k cycles has a width of about √k.
    reach = min(max(len(tail) - n, 0) ** 0.5 + 2, n, widest)
    if engine.prefers_plain(1e-5 * (n + len(tail)) + 3e-7 * n * reach**2, _KERNEL, _KERNELS):
        order = min_fill(n, zip(tail.tolist(), head.tolist(), strict=True), widest)
        return None if order is None else width_of(order)
    from decompositions.finding.greedy import greedy_bags

    bags = greedy_bags(n, tail, head, "min-fill", 0, widest)
    return None if bags is None else max(bags.width, 0)
