"""The first run after an install, when Numba compiles."""

from contextlib import AbstractContextManager, nullcontext
from typing import Any

from _twdp_runtime.jit import Kernel, watching
from twdp.cli.console import tell


def compile_notice() -> AbstractContextManager[None]:
    told: list[bool] = []

    def notice(kernel: Kernel, signature: Any) -> AbstractContextManager[None]:
        from _twdp_runtime import store

        if not told and not kernel.dispatcher.is_stored(signature):
            told.append(True)
            if store.folder():
                tell("compiling for first use")
            else:
                tell("compiling; set TWDP_CACHE_DIR to a writable folder to do this only once")
        return nullcontext()

    return watching(notice)
