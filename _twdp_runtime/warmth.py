"""Passing on what one process had to load, so that the processes forked after it need not."""

import gc
import sys
from contextlib import suppress
from importlib import import_module
from typing import Any, NamedTuple

from _twdp_runtime import engine
from _twdp_runtime.jit import KERNELS


class Warmth(NamedTuple):
    modules: list[str]
    kernels: list[tuple[str, Any]]
    """Names and argument types."""
    spent: dict[str, float]
    """The account of what was done without kernels."""


def loaded() -> Warmth:
    kernels = [(name, signature) for name, kernel in KERNELS.items() for signature in kernel.signatures]
    return Warmth(list(sys.modules), kernels, engine.spent)


def load(warmth: Warmth) -> None:
    """Run no solver, whose threads a fork would not survive. What fails here, a child loads for itself."""
    for module in warmth.modules:
        with suppress(Exception):
            import_module(module)
    engine.spent.update(warmth.spent)
    for name, signature in warmth.kernels:
        with suppress(Exception):
            KERNELS[name].dispatcher.compile(signature)
    # Otherwise a child's first full collection would copy every page.
    gc.freeze()
