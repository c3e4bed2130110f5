"""Connectivity-c mimicking networks, and the connectivity queries that they speed up."""

from typing import TYPE_CHECKING

from _twdp_runtime.exports import lazily

if TYPE_CHECKING:
    from sparsifiers.building_blocks import (
        expander_decomposition as expander_decomposition,
        important_cuts as important_cuts,
        local_cut as local_cut,
        violating_cut as violating_cut,
    )
    from sparsifiers.equivalence import Equivalence as Equivalence, equivalent as equivalent
    from sparsifiers.network import (
        MimickingNetwork as MimickingNetwork,
        mimicking_network as mimicking_network,
        sparse_certificate as sparse_certificate,
    )
    from sparsifiers.offline import (
        OperationError as OperationError,
        offline_connectivity as offline_connectivity,
    )
    from sparsifiers.queries.batches import (
        cut_tree as cut_tree,
        edge_connected_components as edge_connected_components,
        set_connectivity as set_connectivity,
    )
    from sparsifiers.queries.witness import Cut as Cut
    from sparsifiers.signature import Signature as Signature

__all__, __getattr__, __dir__ = lazily(
    __name__,
    {
        ".queries.batches": "cut_tree edge_connected_components set_connectivity",
        ".queries.witness": "Cut",
        ".equivalence": "Equivalence equivalent",
        ".network": "MimickingNetwork mimicking_network sparse_certificate",
        ".offline": "OperationError offline_connectivity",
        ".building_blocks": "expander_decomposition important_cuts local_cut violating_cut",
        ".signature": "Signature",
    },
)
