"""The default construction."""

from sparsifiers.certificate import forest_capacities
from sparsifiers.graph import Contraction, Graph, Mask, contract


def sparsify(graph: Graph, is_terminal: Mask, c: int, seed: int) -> Contraction:
    """Contract the edges whose ends the certificate shows to be c-edge-connected."""
    return contract(graph, forest_capacities(graph, c - 1) < graph.capacity, c)
