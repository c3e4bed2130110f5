"""The outer loop of both near-linear constructions: decompose, shrink each expander, glue, and repeat."""

from collections.abc import Callable

import numpy as np

from sparsifiers.cuts.conductance import edges_between_expanders
from sparsifiers.cuts.subgraphs import Piece, degrees
from sparsifiers.graph import Contraction, Graph, Mask, contract, image, singletons

KeptEdges = Callable[[Graph, Mask, int, np.random.Generator], Mask]
"""For a connected graph, its terminals and c: edges such that all the others can be contracted together."""

_GOOD_SHRINKAGE = 0.7


def shrink_in_expanders(
    graph: Graph, is_terminal: Mask, c: int, seed: int, kept_edges: KeptEdges, phi: float
) -> Contraction:
    """Rounds of growing pieces, until one that takes the components whole gains little.

    The ends of the edges between pieces count as terminals, so equivalence holds whatever the pieces are.
    """
    rng, network = np.random.default_rng(seed % 2**64), Contraction(graph, singletons(graph.n))
    while len(network.graph.tail):
        graph = network.graph
        between = edges_between_expanders(graph, phi, rng)
        terminals, kept = image(network, is_terminal) | (degrees(graph, between) > 0), between.copy()
        for piece in Piece.whole(graph).without(between):
            if terminals[piece.vertices].sum() > 1:
                kept[piece.edges] = kept_edges(piece.graph, terminals[piece.vertices], c, rng)
        network = network.then(contract(graph, ~kept, c))
        if len(network.graph.tail) > _GOOD_SHRINKAGE * len(graph.tail):
            if not between.any():
                break
            phi /= 4
    return network
