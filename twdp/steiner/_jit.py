"""Numba decorators for this package, whose kernels get all their arrays from Python.

Without reference counting, they compile and run about twice as fast.
"""

from numba import njit

from sparsifiers._borrowing import borrowing as subroutine
from sparsifiers._borrowing import borrowing_inline as inline
from sparsifiers._jit import _OPTIONS, Kernel

__all__ = ["inline", "kernel", "subroutine"]


def kernel(function: Kernel) -> Kernel:
    try:
        return njit(cache=True, _nrt=False, **_OPTIONS)(function)
    except RuntimeError:
        return njit(_nrt=False, **_OPTIONS)(function)
