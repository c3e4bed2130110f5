"""Numba decorators. Callers allocate every array, so kernels need no reference counts and build quickly."""

from collections.abc import Callable
from typing import Any

from numba import njit

Kernel = Callable[..., Any]

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def kernel(function: Kernel) -> Kernel:
    """Compile a function that Python calls, and cache it on disk wherever a cache folder is writable."""
    try:
        return njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        return njit(**_OPTIONS)(function)


def subroutine(function: Kernel) -> Kernel:
    """Compile a function that is inlined into kernels. Calling it from Python crashes."""
    return njit(forceinline=True, **_OPTIONS | {"no_cpython_wrapper": True})(function)
