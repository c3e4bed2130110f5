"""Numba decorators with this project's options.

The `borrowing` ones are for functions that allocate no array and return none. They skip reference counting,
which otherwise takes half the time of a search that passes tuples of arrays on.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from numba import njit
from numba.core import event

from _twdp_runtime import cache, clock, linking

Kernel = Callable[..., Any]

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Kernel, **options: Any) -> Kernel:
    """Compile a function that Python calls, and cache it on disk wherever a cache folder is writable."""
    compiled: Any = njit(**_OPTIONS, **options)(function)
    compiled._cache = cache.KernelCache(compiled)
    build = compiled._compiler.compile
    compiled._compiler.compile = linking.whole_kernels()(build)
    return compiled


def subroutine(function: Kernel, **options: Any) -> Kernel:
    """Compile a function that only kernels call. It builds faster, and calling it from Python crashes."""
    options["no_cpython_wrapper"] = True
    return njit(**_OPTIONS, **options)(function)


def inline(function: Kernel, **options: Any) -> Kernel:
    """Compile a subroutine that is always inlined, so that constant arguments specialise it."""
    return subroutine(function, forceinline=True, **options)


def borrowing_kernel(function: Kernel) -> Kernel:
    return kernel(function, _nrt=False)


def borrowing(function: Kernel) -> Kernel:
    return subroutine(function, _nrt=False)


def borrowing_inline(function: Kernel) -> Kernel:
    return inline(function, _nrt=False)


def spliced(function: Kernel) -> Kernel:
    """Copy a step into its caller before typing. Each real level above a large callee compiles that again."""
    return subroutine(function, inline="always", _nrt=False)


class _Listener(event.Listener):
    def __init__(self, on_start: Callable[[Any], object], on_end: Callable[[], object] = tuple) -> None:
        self._on_start, self._on_end = on_start, on_end

    def on_start(self, started: event.Event) -> None:
        self._on_start(started.data)

    def on_end(self, ended: event.Event) -> None:
        self._on_end()


event.register("numba:compiler_lock", _Listener(lambda _: clock.hold(1), lambda: clock.hold(-1)))


def on_first_compilation(action: Callable[[bool], None]) -> AbstractContextManager[None]:
    """Call `action` once, with whether results are cached. Loading from the cache raises no such event."""
    pending = [action]

    def notice(data: Any) -> None:
        if pending and data["dispatcher"].py_func.__module__.split(".")[0] != "numba":
            pending.pop()(cache.folder() is not None)

    return event.install_listener("numba:compile", _Listener(notice))
