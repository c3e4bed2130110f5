"""Tree decompositions: build, prove optimal, balance, validate, read and write, and run a DP on them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from decompositions.build import decompose as decompose
    from decompositions.decomposition import InvalidDecomposition as InvalidDecomposition
    from decompositions.decomposition import TreeDecomposition as TreeDecomposition
    from decompositions.dynamic import DynamicProgram as DynamicProgram
    from decompositions.dynamic import Step as Step
    from decompositions.files import read_gr as read_gr
    from decompositions.files import read_td as read_td
    from decompositions.files import write_gr as write_gr
    from decompositions.files import write_td as write_td

# Loaded on first use: the solver needs only the array modules, and starts sooner without the rest.
_PUBLIC = {
    "build": ["decompose"],
    "decomposition": ["InvalidDecomposition", "TreeDecomposition"],
    "dynamic": ["DynamicProgram", "Step"],
    "files": ["read_gr", "read_td", "write_gr", "write_td"],
}
__all__ = [name for names in _PUBLIC.values() for name in names]


def __getattr__(name: str) -> Any:
    for module, names in _PUBLIC.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*globals(), *__all__]
