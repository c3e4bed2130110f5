"""The choice between plain Python and kernels, for work that can be done either way.

Kernels have a price that a process pays once: importing Numba, and loading or compiling them. Plain Python is
used until all that it has done in their place would exceed that price. So, whatever comes next, a process
spends at most about twice what the better choice would have cost. Seconds are those of an ordinary machine;
both sides slow down alike on another. `TWDP_ENGINE=plain` or `compiled` settles the choice.
"""

import math
import os
import sys
from collections import Counter
from functools import cache
from importlib import import_module

from _twdp_runtime.jit import KERNELS, Kernel

_IMPORT_SECONDS, _LOAD_SECONDS = 0.4, 0.02
_COMPILER_SECONDS, _SECONDS_PER_BYTE = 1.0, 5e-4

spent: dict[str, float] = Counter()  # type: ignore[assignment]
"""Seconds of plain Python, by the name of the kernel that they stood in for."""


@cache
def _fetch_seconds(name: str) -> float:
    from _twdp_runtime import fingerprint, store

    if name not in KERNELS:
        import_module(name.rpartition(".")[0])
    if store.holds_some(KERNELS[name]):
        return _LOAD_SECONDS
    return _COMPILER_SECONDS + _SECONDS_PER_BYTE * fingerprint.of(KERNELS[name]).size


def allowance(name: str, wanted: float = math.inf, times: float = 1.0) -> float:
    """How many of the `wanted` seconds of plain Python are still cheaper than turning to a kernel.

    Args:
        name: The kernel's module and name. It is imported only if the answer depends on it.
        wanted: No more than this is returned.
        times: How many times the price of that kernel all those cost that the work would need.
    """
    if (forced := os.environ.get("TWDP_ENGINE")) in ("plain", "compiled"):
        return wanted if forced == "plain" else 0.0
    if name in KERNELS and KERNELS[name].signatures:
        return 0.0
    left = _IMPORT_SECONDS * ("numba" not in sys.modules) - spent[name]
    return wanted if wanted <= left else min(max(left + times * _fetch_seconds(name), 0.0), wanted)


def prefers_plain(seconds: float, kernel: Kernel | str, times: float = 1.0) -> bool:
    """Whether to spend these estimated seconds in place of calling `kernel`. A yes is put on its account."""
    name, seconds = kernel if isinstance(kernel, str) else kernel.name, max(seconds, 1e-5)
    if allowance(name, seconds, times) < seconds:
        return False
    spent[name] += seconds
    return True
