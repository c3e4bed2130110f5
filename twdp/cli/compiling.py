"""The first run after an install, when Numba compiles."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress

from twdp.cli.console import tell


def _on_first_compilation(action: Callable[[bool], None]) -> AbstractContextManager[None]:
    """Call `action` once, with whether results are cached. Loading from the cache raises no such event."""
    from numba.core import caching, event

    class Listener(event.Listener):
        done = False

        def on_start(self, started: event.Event) -> None:
            dispatcher = started.data["dispatcher"]
            if not self.done and dispatcher.py_func.__module__.split(".")[0] != "numba":
                self.done = True
                action(not isinstance(dispatcher._cache, caching.NullCache))

        def on_end(self, ended: event.Event) -> None:
            pass

    return event.install_listener("numba:compile", Listener())


def compile_notice() -> AbstractContextManager[None]:
    def notice(is_cached: bool) -> None:
        if is_cached:
            tell("compiling for first use; later runs start at once")
        else:
            tell("compiling; set NUMBA_CACHE_DIR to a writable folder to do this only once")

    return _on_first_compilation(notice)


@contextmanager
def sweep_compiled_aside() -> Iterator[None]:
    """Let a second process fill the cache with the DP's largest kernel, which a solve needs last.

    If that process fails or is late, this one compiles the kernel as usual.
    """

    def start(is_cached: bool) -> None:
        if is_cached and (os.cpu_count() or 1) > 1:
            command, quiet = [sys.executable, "-P", "-m", "twdp.dp.precompile"], subprocess.DEVNULL
            environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
            with suppress(OSError):
                helper = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, env=environment)
                stack.enter_context(helper)
                stack.callback(helper.kill)

    with ExitStack() as stack, _on_first_compilation(start):
        yield
