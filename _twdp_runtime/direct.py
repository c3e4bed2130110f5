"""Calling a stored kernel without importing Numba, which takes several times as long as a small solve.

The stored machine code has a wrapper that takes Python objects. LLVM alone can load it, given a few functions
of Numba's C library. This leans on Numba's internals, so it is done only on Linux, for the kernels that
`compiler.cache` marks as fit, and for plain arguments. In any other case the caller turns to Numba.
"""

import ctypes
import pickle
import sys
import threading
from collections.abc import Callable
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from typing import Any

import numpy as np
from llvmlite import binding

from _twdp_runtime import clock, naming, store

Call = Callable[[tuple[Any, ...]], Any]

_WRAPPER = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p)
_SCALARS = {int: "int64", float: "float64", bool: "boolean", np.bool_: "boolean", type(None): "none"}
_CONTIGUOUS, _USABLE = 0x1, 0x500
"""NumPy's flags for C order, and for aligned and writeable."""
_lock = threading.Lock()


def kind_of(value: Any) -> Any:
    """All of an argument that decides its type, in a form that is quick to make and to hash."""
    kind = type(value)
    if kind is np.ndarray:
        return value.dtype, value.ndim, value.flags.num & (_CONTIGUOUS | _USABLE)
    if isinstance(value, tuple):
        return kind, *map(kind_of, value)
    return object if kind is int and value.bit_length() > 63 else kind


def written(kind: Any) -> str:
    """As `compiler.signatures` writes the type. Raises LookupError for any that is not plain."""
    if not isinstance(kind, tuple):
        return kind.__name__ if issubclass(kind, np.number) else _SCALARS[kind]
    owner, *members = kind
    if isinstance(owner, np.dtype):
        if members[1] != _CONTIGUOUS | _USABLE or not (members[0] and owner.isnative):
            raise LookupError
        return f"{written(owner.type)}[{':,' * (members[0] - 1)}::1]"
    if owner is tuple:
        return f"unnamed({', '.join(map(written, members))})"
    fields = (f"{field}={written(member)}" for field, member in zip(owner._fields, members, strict=True))
    return f"named('{owner.__module__}.{owner.__name__}', {', '.join(fields)})"


def _helpers() -> dict[str, int]:
    name = "numba._helperlib"
    if name in sys.modules:
        return sys.modules[name].c_helpers
    package: Any = find_spec("numba")
    spec: Any = PathFinder.find_spec(name, package.submodule_search_locations)
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    # Numba must still be able to import it in the usual way.
    if "numba" not in sys.modules:
        sys.modules.pop(name, None)
    return module.c_helpers


@cache
def _engine() -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    for name, address in _helpers().items():
        binding.add_symbol(f"numba_{name}", address)
    machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(jit=True)
    return binding.create_mcjit_compiler(binding.parse_assembly("", binding.create_context()), machine)


@cache
def _loaded(name: str) -> Call | None:
    symbols, entry, _ = pickle.loads(content) if (content := store.read(name)) else ([], None, None)
    if entry is None:
        return None
    (code, wrapper, environment), engine = entry, _engine()
    # LLVM would end the process at a symbol that it cannot find.
    if not all(map(binding.address_of_symbol, symbols)):
        return None
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    start, variable = engine.get_function_address(wrapper), engine.get_global_value_address(environment)
    if not (start and variable):
        return None
    # The wrapper insists on an environment, but that of a fit kernel is empty and is never read.
    ctypes.c_void_p.from_address(variable).value = id(None)
    function = _WRAPPER(start)
    return lambda arguments: function(None, arguments, None)


def load(kernel: Any, kinds: tuple[Any, ...]) -> Call | None:
    """The kernel for arguments of these kinds, as a function of their tuple, or None."""
    try:
        with clock.paused(), _lock:
            return _loaded(naming.file_name(kernel, ", ".join(map(written, kinds))))
    except Exception:
        return None
