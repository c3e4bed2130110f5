"""Exact survivable network design."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from twdp.bench import solve_many
    from twdp.errors import InputError, TooLargeError, VerificationError
    from twdp.formats.reading import read
    from twdp.instance import Edge, Instance
    from twdp.result import Result, Shortfall
    from twdp.solver import solve

__all__ = [
    "Edge",
    "InputError",
    "Instance",
    "Result",
    "Shortfall",
    "TooLargeError",
    "VerificationError",
    "read",
    "solve",
    "solve_many",
]

# Names load on first use, so that the command's help does not wait for NumPy and Numba.
_MODULE_OF = {
    "Edge": "instance",
    "InputError": "errors",
    "Instance": "instance",
    "Result": "result",
    "Shortfall": "result",
    "TooLargeError": "errors",
    "VerificationError": "errors",
    "read": "formats.reading",
    "solve": "solver",
    "solve_many": "bench",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'twdp' has no attribute {name!r}")
    return getattr(import_module(f"twdp.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
