"""Turning Numba's results into the bytes that `store` keeps, and back."""

import pickle
from contextlib import suppress
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite import binding
from numba.core import caching, compiler, config, serialize
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from _twdp_runtime import store
from _twdp_runtime.compiler.linking import IS_TRIED


def _of_type(kind: Any) -> object:
    """Numba's name for a named tuple leaves out its module and fields."""
    owner = getattr(kind, "instance_class", None)
    members = [_of_type(member) for member in getattr(kind, "types", ())]
    return str(kind), owner and (owner.__module__, getattr(owner, "_fields", ())), members


def file_name(kernel: Any, signature: Any) -> str:
    versions = numba.__version__, llvmlite.__version__, np.__version__
    settings = vars(config)
    machine = (
        cpu_target.target_context.codegen().magic_tuple(),
        repr(settings["OPT"]),
        settings["BOUNDSCHECK"],
    )
    return store.name_of(kernel, versions, machine, [_of_type(kind) for kind in signature])


def _imports(library: Any) -> list[str]:
    """The symbols that the machine code expects to find in the process."""
    module = library._final_module
    symbols = *module.functions, *module.global_variables
    return [each.name for each in symbols if each.is_declaration and not each.name.startswith("llvm.")]


def _provide(symbols: list[str], context: Any) -> None:
    """Numba would first get ready to compile anything, which takes longer than all the loading."""
    if any(symbol.startswith("NRT_") for symbol in symbols):
        rtsys.initialize(context)
    if not (IS_TRIED and all(map(binding.address_of_symbol, symbols))):
        context.refresh()


class KernelCache(caching.NullCache):
    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            if content := store.read(file_name(self._kernel, signature)):
                symbols, parts = pickle.loads(content)
                _provide(symbols, context)
                return compiler.CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            if not result.library.has_dynamic_globals:
                parts = result._replace(type_annotation="")._reduce()
                content = serialize.dumps((_imports(result.library), parts))
                store.write(file_name(self._kernel, signature), content)
