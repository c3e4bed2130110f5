"""Numba decorators with this project's options."""

from collections.abc import Callable
from typing import Any

from numba import njit

Kernel = Callable[..., Any]

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_INTERNAL: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}


def kernel(function: Kernel) -> Kernel:
    """Compile a function that Python calls, and cache it on disk wherever a cache folder is writable."""
    try:
        return njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        return njit(**_OPTIONS)(function)


def subroutine(function: Kernel) -> Kernel:
    """Compile a function that only kernels call. It builds faster, and calling it from Python crashes."""
    return njit(**_INTERNAL)(function)


def inline(function: Kernel) -> Kernel:
    """Compile a subroutine that is always inlined, so that constant arguments specialise it."""
    return njit(forceinline=True, **_INTERNAL)(function)
