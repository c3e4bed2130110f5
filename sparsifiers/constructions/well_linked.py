"""``method="well-linked"``: the proof that O(k·c⁴) edges suffice (PolySizedcNetwork), made constructive.

The *boundary* of a piece is the edges that leave it, and c more at each terminal. A cut of the piece is
*violating* if it is smaller than c and than the boundary on either side. A piece without one is
*well-linked*, and can be contracted. Splitting at a violating cut leaves each side a smaller boundary.
"""

import numpy as np

from _twdp_runtime.worker import in_worker
from sparsifiers.constructions.gammoid import representative_edges
from sparsifiers.cuts.important import violating_side
from sparsifiers.cuts.subgraphs import connected_pieces, crossing, degrees, marked
from sparsifiers.graph import Contraction, Graph, Mask, contract, image, singletons

LARGEST_C = 8
GAMMOID_EDGES = 48
"""Representative sets take time m⁴, so a piece with more edges is split further, whatever its boundary."""


def _kept_edges(graph: Graph, is_terminal: Mask, c: int, rng: np.random.Generator) -> Mask:
    kept, boundary = marked(len(graph.tail), []), c * is_terminal.astype(np.int64)
    pending = list(connected_pieces(graph))
    while pending:
        piece = pending.pop()
        weight = boundary[piece.vertices]
        side = violating_side(piece.graph, weight, c)
        if side is None:
            continue
        if weight.sum() < 2 * c and piece.graph.capacity.sum() <= GAMMOID_EDGES:
            kept[piece.edges] = representative_edges(piece.graph, weight, rng)
        else:
            cut = crossing(piece.graph, side)
            kept[piece.edges[cut]] = True
            boundary[piece.vertices] += degrees(piece.graph, cut)
            pending += piece.without(cut)
    return kept


@in_worker
def sparsify(graph: Graph, is_terminal: Mask, c: int, seed: int) -> Contraction:
    """A mimicking network, except with the tiny chance that a random representation is degenerate."""
    if c > LARGEST_C:
        raise ValueError(
            f"method 'well-linked' takes time exponential in c, and accepts c up to {LARGEST_C}, not {c}: "
            "use method 'auto'"
        )
    rng, network = np.random.default_rng(seed % 2**64), Contraction(graph, singletons(graph.n))
    while True:
        kept = _kept_edges(network.graph, image(network, is_terminal), c, rng)
        network = network.then(contract(network.graph, ~kept, c))
        if 2 * len(network.graph.tail) >= len(kept):
            return network
