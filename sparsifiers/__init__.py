"""Connectivity-c mimicking networks, and the connectivity queries that they speed up."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sparsifiers.batches import edge_connected_components, set_connectivity
    from sparsifiers.equivalence import Equivalence, equivalent
    from sparsifiers.network import MimickingNetwork, mimicking_network, sparse_certificate
    from sparsifiers.offline import OperationError, offline_connectivity
    from sparsifiers.parts import expander_decomposition, important_cuts, local_cut, violating_cut
    from sparsifiers.signature import Signature

__all__ = [
    "Equivalence",
    "MimickingNetwork",
    "OperationError",
    "Signature",
    "edge_connected_components",
    "equivalent",
    "expander_decomposition",
    "important_cuts",
    "local_cut",
    "mimicking_network",
    "offline_connectivity",
    "set_connectivity",
    "sparse_certificate",
    "violating_cut",
]

# Loaded on first use, so that importing one module of the package does not load the others.
_MODULE_OF = {
    "OperationError": "offline",
    "offline_connectivity": "offline",
    "edge_connected_components": "batches",
    "set_connectivity": "batches",
    "MimickingNetwork": "network",
    "Signature": "signature",
    "mimicking_network": "network",
    "sparse_certificate": "network",
    "Equivalence": "equivalence",
    "equivalent": "equivalence",
    "expander_decomposition": "parts",
    "important_cuts": "parts",
    "local_cut": "parts",
    "violating_cut": "parts",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
