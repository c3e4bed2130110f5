"""Sparing subroutines the work that only their callers need.

Numba optimises every function in full and emits machine code for it, and then does both again for the copy
that it links into each caller. A function that Python cannot call needs neither, since the kernel above it is
optimised as a whole. This leans on Numba's internals, so a release that it was not tried with goes without.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numba
from llvmlite import binding
from numba.core import codegen
from numba.core.registry import cpu_target

IS_TRIED = (0, 62) <= numba.version_info[:2] <= (0, 68)

_ENVIRONMENT, _MUTUAL_RECURSION = "_ZN08NumbaEnv", ".numba.unresolved$"
_Base: Any = getattr(codegen, "JITCodeLibrary", object)


class _Library(_Base):
    _modules, _is_subroutine = 0, False

    def add_ir_module(self, module: Any) -> None:
        """A function's own module declares its environment. Any that follows is a wrapper to call it by."""
        self._modules += 1
        self._is_subroutine = self._modules == 1 and any(n.startswith(_ENVIRONMENT) for n in module.globals)
        super().add_ir_module(module)

    def _variables(self, prefix: str) -> list[str]:
        return [each.name for each in self._final_module.global_variables if each.name.startswith(prefix)]

    def _optimize_final_module(self) -> None:
        self._is_subroutine &= not self._variables(_MUTUAL_RECURSION)
        if not self._is_subroutine:
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        """Keep the code for linking, and load only the variables through which Numba finds its constants."""
        if self._is_subroutine:
            self._finalized = True
            self._get_module_for_linking()
            self._finalize_dynamic_globals()
            stub = self._codegen._create_empty_module(self.name)
            for name in self._variables(_ENVIRONMENT):
                cpu_target.target_context.declare_env_global(stub, name)
            self._final_module: Any = binding.parse_assembly(str(stub))
        super()._finalize_final_module()


@contextmanager
def whole_kernels() -> Iterator[None]:
    """Hold Numba's compiler lock around this. Other users of Numba in the process are then not affected."""
    if not IS_TRIED:
        yield
        return
    generator = cpu_target.target_context.codegen()
    usual, generator._library_class, was_collecting = generator._library_class, _Library, gc.isenabled()
    # The compiler makes millions of objects that stay alive, and each collection would visit them all.
    gc.disable()
    try:
        yield
    finally:
        generator._library_class = usual
        if was_collecting:
            gc.enable()
