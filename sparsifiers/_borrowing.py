"""Decorators for subroutines that allocate no array and return none.

They skip reference counting, which otherwise takes half the time of a search that passes tuples of arrays on.
"""

from typing import Any

from numba import njit

from sparsifiers._jit import _INTERNAL, Kernel

_UNCOUNTED: dict[str, Any] = {**_INTERNAL, "_nrt": False}


def borrowing(function: Kernel) -> Kernel:
    return njit(**_UNCOUNTED)(function)


def borrowing_inline(function: Kernel) -> Kernel:
    return njit(forceinline=True, **_UNCOUNTED)(function)
