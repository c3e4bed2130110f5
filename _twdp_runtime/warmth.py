"""Passing on what one process had to load, so that the processes forked after it need not."""

import gc
import sys
from contextlib import suppress
from importlib import import_module
from typing import Any, NamedTuple

from numba.core.dispatcher import Dispatcher

from _twdp_runtime.fingerprint import PACKAGES


class Warmth(NamedTuple):
    modules: list[str]
    kernels: list[tuple[str, str, Any]]
    """A module, a name in it, and argument types."""


def loaded() -> Warmth:
    modules = list(sys.modules)
    kernels = [
        (module, name, signature)
        for module in modules
        if module.partition(".")[0] in PACKAGES
        for name, value in vars(sys.modules[module]).items()
        if isinstance(value, Dispatcher) and not value.targetoptions.get("no_cpython_wrapper")
        for signature in value.signatures
    ]
    return Warmth(modules, kernels)


def load(warmth: Warmth) -> None:
    """Run no solver, whose threads a fork would not survive. What fails here, a child loads for itself."""
    for module in warmth.modules:
        with suppress(Exception):
            import_module(module)
    for module, name, signature in warmth.kernels:
        with suppress(Exception):
            getattr(sys.modules[module], name).compile(signature)
    # Otherwise a child's first full collection would copy every page.
    gc.freeze()
