"""Numba decorators with this project's options.

The `borrowing` ones are for functions that allocate no array and return none. They skip reference counting,
which otherwise takes half the time of a search that passes tuples of arrays on.
"""

from collections.abc import Callable
from typing import Any

from numba import njit

Kernel = Callable[..., Any]

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Kernel, **options: Any) -> Kernel:
    """Compile a function that Python calls, and cache it on disk wherever a cache folder is writable."""
    try:
        return njit(cache=True, **_OPTIONS, **options)(function)
    except RuntimeError:
        return njit(**_OPTIONS, **options)(function)


def subroutine(function: Kernel, **options: Any) -> Kernel:
    """Compile a function that only kernels call. It builds faster, and calling it from Python crashes."""
    return njit(**_OPTIONS | {"no_cpython_wrapper": True}, **options)(function)


def inline(function: Kernel, **options: Any) -> Kernel:
    """Compile a subroutine that is always inlined, so that constant arguments specialise it."""
    return subroutine(function, forceinline=True, **options)


def borrowing_kernel(function: Kernel) -> Kernel:
    return kernel(function, _nrt=False)


def borrowing(function: Kernel) -> Kernel:
    return subroutine(function, _nrt=False)


def borrowing_inline(function: Kernel) -> Kernel:
    return inline(function, _nrt=False)
