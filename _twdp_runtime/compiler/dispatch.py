"""Numba's dispatcher, with this project's cache, clock and way of compiling."""

from contextlib import AbstractContextManager, nullcontext
from importlib import import_module
from types import FunctionType
from typing import Any

from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from _twdp_runtime import clock, fingerprint, store
from _twdp_runtime.compiler import cache, linking

_Base: Any = CPUDispatcher


class _Dispatcher(_Base):
    kernel: Any

    def _compilation_chain_init_hook(self) -> None:
        """Numba would search all installed packages for extensions, which no kernel uses."""

    def _compile_for_args(self, *arguments: Any, **keywords: Any) -> Any:
        """Numba calls this when Python passes types for which the process holds no code yet."""
        with clock.paused():
            signature = tuple(map(self.typeof_pyval, arguments))
            with self.kernel.fetching(signature):
                return super()._compile_for_args(*arguments, **keywords)

    def is_stored(self, signature: Any) -> bool:
        return store.holds(cache.file_name(self.kernel, signature))

    def _claim(self, signature: Any) -> AbstractContextManager[object]:
        if not isinstance(self._cache, cache.KernelCache) or tuple(signature) in self.overloads:
            return nullcontext()
        name = cache.file_name(self.kernel, signature)
        return nullcontext() if store.holds(name) else store.claim(name)

    def compile(self, signature: Any) -> Any:
        with clock.paused(), global_compiler_lock, linking.whole_kernels(), self._claim(signature):
            import_module("_twdp_runtime.compiler.instructions")
            return super().compile(signature)


def dispatcher_of(marked: Any) -> Any:
    function = marked.py_func
    if function.__closure__:
        # Symbols are told apart by a counter, which two processes may set alike for two closures.
        code, scope, defaults = function.__code__, function.__globals__, function.__defaults__
        function = FunctionType(code, scope, None, defaults, function.__closure__)
        function.__qualname__ += f"_{fingerprint.of(marked).digest}"
    dispatcher = _Dispatcher(function, {}, marked.targetoptions | {"nopython": True, "boundscheck": None})
    dispatcher.kernel = marked
    if not marked.targetoptions.get("no_cpython_wrapper"):
        dispatcher._cache = cache.KernelCache(marked)
    return dispatcher
