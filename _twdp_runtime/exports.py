"""Names that load on first use, so that importing a package does not wait for NumPy and Numba."""

import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any


def lazily(owner: str, names_in: dict[str, str]) -> tuple[list[str], Callable[[str], Any], Callable[[], Any]]:
    """`__all__`, `__getattr__` and `__dir__` for a module, from each source module's names between blanks."""
    module_of = {name: module for module, names in names_in.items() for name in names.split()}

    def load(name: str) -> Any:
        if name not in module_of:
            raise AttributeError(f"module {owner!r} has no attribute {name!r}")
        return getattr(import_module(module_of[name], sys.modules[owner].__package__), name)

    return sorted(module_of), load, lambda: sorted({*vars(sys.modules[owner]), *module_of})
