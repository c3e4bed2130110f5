"""A digest of everything that Numba would compile into a kernel.

Numba's own cache looks only at the kernel's file, so it misses a change to a callee or a constant elsewhere.
This digest follows the code: the function, the global values that it names, and so on through its callees.
"""

import hashlib
import sys
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

PACKAGES = "_twdp_runtime", "decompositions", "sparsifiers", "twdp"
_EXTENSIONS = "intrinsics.py", "lanes.py"
"""These generate machine code in ways that no kernel names, as with the operators on lanes."""


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


@cache
def _extensions() -> str:
    return digest(*(Path(__file__).with_name(name).read_bytes() for name in _EXTENSIONS))


def of_kernel(kernel: Any, argument_types: Any) -> str:
    return digest(_extensions(), _Walk().value(kernel, ()), [_of_type(kind) for kind in argument_types])


def _of_type(kind: Any) -> object:
    """Numba's name for a named tuple leaves out its module and fields."""
    owner = getattr(kind, "instance_class", None)
    members = [_of_type(member) for member in getattr(kind, "types", ())]
    return str(kind), owner and (owner.__module__, getattr(owner, "_fields", ())), members


def _names_in(code: CodeType) -> list[str]:
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return [*code.co_names, *(name for nested in inner for name in _names_in(nested))]


class _Walk:
    def __init__(self) -> None:
        self._seen: dict[FunctionType, str] = {}

    def value(self, value: Any, names: list[str] | tuple[()]) -> object:
        """`names` are those that the code at hand uses, perhaps as attributes of a module."""
        if hasattr(value, "py_func") and hasattr(value, "targetoptions"):
            return self._function(value.py_func), sorted(value.targetoptions.items())
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, ModuleType):
            own = vars(value) if value.__name__.partition(".")[0] in PACKAGES else {}
            rest = [name for name in names if not isinstance(own.get(name), ModuleType)]
            return value.__name__, [(name, self.value(own[name], rest)) for name in names if name in own]
        if isinstance(value, CodeType):
            shape = (
                value.co_code,
                value.co_names,
                value.co_varnames,
                value.co_argcount,
                value.co_exceptiontable,
            )
            return shape, self.value(value.co_consts, ())
        if isinstance(value, type):
            fields = getattr(value, "_fields", ()), getattr(value, "_field_defaults", ())
            return value.__module__, value.__qualname__, fields
        if isinstance(value, tuple):
            return self.value(type(value), ()), [self.value(item, names) for item in value]
        if isinstance(value, frozenset):
            return sorted(map(repr, value))
        if isinstance(value, np.ndarray):
            return value.dtype, value.shape, value.tobytes()
        if hasattr(value, "_defn"):  # an intrinsic
            return self._function(value._defn)
        return repr(value)

    def _function(self, function: FunctionType) -> str:
        if function not in self._seen:
            name = self._seen[function] = f"{function.__module__}.{function.__qualname__}"
            if function.__module__.partition(".")[0] not in sys.stdlib_module_names | {"numba", "numpy"}:
                names, scope = _names_in(function.__code__), function.__globals__
                named = [(used, self.value(scope[used], names)) for used in names if used in scope]
                cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
                parts = function.__code__, function.__defaults__, cells
                self._seen[function] = digest(name, named, self.value(parts, names))
        return self._seen[function]
