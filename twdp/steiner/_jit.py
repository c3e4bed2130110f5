"""Numba decorators for this package, whose kernels get all their arrays from Python.

Without reference counting, tuples of arrays cost nothing to pass on.
"""

from numba import njit

from sparsifiers._borrowing import borrowing as subroutine
from sparsifiers._borrowing import borrowing_inline as inline
from sparsifiers._jit import _OPTIONS, Kernel

__all__ = ["inline", "kernel", "subroutine"]

_UNCOUNTED = {**_OPTIONS, "_nrt": False}


def kernel(function: Kernel) -> Kernel:
    try:
        return njit(cache=True, **_UNCOUNTED)(function)
    except RuntimeError:
        return njit(**_UNCOUNTED)(function)
