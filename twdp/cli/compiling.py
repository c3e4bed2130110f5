"""The first run after an install, when Numba compiles."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress

from twdp.cli.console import tell


def compile_notice() -> AbstractContextManager[None]:
    from _twdp_runtime.jit import on_first_compilation

    def notice(is_cached: bool) -> None:
        if is_cached:
            tell("compiling for first use; later runs start at once")
        else:
            tell("compiling; set NUMBA_CACHE_DIR to a writable folder to do this only once")

    return on_first_compilation(notice)


@contextmanager
def sweep_compiled_aside() -> Iterator[None]:
    """Let a second process fill the cache with the DP's largest kernel, which a solve needs last.

    If that process fails or is late, this one compiles the kernel as usual.
    """
    from _twdp_runtime.jit import on_first_compilation

    def start(is_cached: bool) -> None:
        if is_cached and (os.cpu_count() or 1) > 1:
            command, quiet = [sys.executable, "-P", "-m", "twdp.methods.dp.precompile"], subprocess.DEVNULL
            environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
            with suppress(OSError):
                helper = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, env=environment)
                stack.enter_context(helper)
                stack.callback(helper.kill)

    with ExitStack() as stack, on_first_compilation(start):
        yield
