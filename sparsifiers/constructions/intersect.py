"""``method="intersect"``: Theorem 1.1, part 2, by GetContainingEdges and RecursiveTerminalCuts.

Edges *contain* the cuts up to a size if every partition of the terminals with so small a cut has a minimum
cut among them. They *intersect* those cuts if every such partition has a minimum cut with fewer edges than
that size in each component that their removal leaves. Containing edges are intersecting edges, together with
containing edges for the next smaller size in each of those components.
"""

from itertools import combinations

import numpy as np

from _twdp_runtime.worker import in_worker
from sparsifiers.constructions.rounds import KeptEdges, shrink_in_expanders
from sparsifiers.cuts.grounded import Grounded, LocalCut
from sparsifiers.cuts.subgraphs import Ids, Piece, degrees, marked
from sparsifiers.graph import Contraction, Graph, Indices, Mask, make_graph

FEW_TERMINALS = 4


def one_cut_for_each_partition(graph: Graph, is_terminal: Mask, size: int) -> Mask:
    network, chosen = Grounded(graph, size + 1), marked(len(graph.tail), [])
    terminals = np.flatnonzero(is_terminal)
    for count in range(1, len(terminals)):
        for side in map(list, combinations(terminals[1:], count)):
            network.ground(terminals)
            network.ground(np.array(side), False)
            chosen[network.cut(side, size + 1).edges] = True
    return chosen


class _TerminalCuts:
    """RecursiveTerminalCuts on one connected graph. The near side of each cut is contracted in place."""

    def __init__(self, graph: Graph, is_terminal: Mask, size: int) -> None:
        self.graph, self.is_terminal, self.size = graph, is_terminal.copy(), size
        self.network = Grounded(graph, size + 1)
        self.chosen = marked(len(graph.tail), [])
        self.near_sides: list[tuple[Graph, Mask, Ids]] = []
        """What is left to recurse on: a graph, its terminals, and the numbers of its edges here."""

    def _ends(self, cut: LocalCut) -> Indices:
        return np.concatenate([self.graph.tail[cut.edges], self.graph.head[cut.edges]])

    def _maximal(self, cut: LocalCut) -> LocalCut:
        """Step across an isolating cut for as long as another as cheap lies beyond."""
        while self.is_terminal[cut.side].sum() == 1:
            ends = self._ends(cut)
            beyond = self.network.cut(np.concatenate([cut.side, ends]), cut.value + 1)
            if beyond.value > cut.value:
                break
            cut = beyond
        return cut

    def _set_aside(self, cut: LocalCut, inner: Indices) -> None:
        """Queue the near side, with the far side and the cut's edges contracted to terminal 0."""
        side = np.sort(cut.side)
        number = np.arange(1, len(side) + 1)
        number[np.isin(side, self._ends(cut))] = 0
        used, number = np.unique(number, return_inverse=True)
        tail, head = (number[np.searchsorted(side, ends[inner])] for ends in self.graph[1:3])
        terminals = marked(len(used), np.append(number[self.is_terminal[side]], 0))
        open_ = tail != head
        graph = make_graph(len(used), tail[open_], head[open_], self.network.capacities(inner[open_]))
        self.near_sides.append((graph, terminals, inner[open_].astype(np.intp)))

    def _split(self, source: int, cut: LocalCut) -> None:
        """Choose a minimum terminal cut. Its near side and its edges become one terminal, the source."""
        self.chosen[cut.edges] = True
        inner = self.network.edges_within(cut.side)
        if self.is_terminal[cut.side].sum() > 1:
            self._set_aside(cut, inner)
        self.is_terminal[cut.side] = False
        self.is_terminal[source] = True
        self.network.set_capacity(np.concatenate([inner, cut.edges]), self.size + 1)

    def raise_connectivity(self, least: int, rng: np.random.Generator) -> int:
        """Given no terminal cut below `least`, split at those of that value. Return the next lower bound.

        Grounded terminals are more than `least`-connected to each other, so no such cut separates them.
        """
        first, *others = rng.permutation(np.flatnonzero(self.is_terminal)).tolist()
        following = self.size + 1
        self.network.ground(first)
        for source in others:
            while self.is_terminal[source]:
                cut = self.network.cut([source], self.size + 1)
                if cut.value > least:
                    following = min(following, cut.value)
                    self.network.ground(source)
                    break
                self._split(source, self._maximal(cut))
        self.network.ground(np.flatnonzero(self.is_terminal), False)
        return following


def intersecting_edges(graph: Graph, is_terminal: Mask, size: int, rng: np.random.Generator) -> Mask:
    """O(k·size²) edges that intersect the terminal cuts of a connected graph, up to the size."""
    chosen = marked(len(graph.tail), [])
    pending = [(graph, is_terminal, np.arange(len(graph.tail)))]
    while pending:
        graph, is_terminal, edges = pending.pop()
        if is_terminal.sum() <= FEW_TERMINALS:
            if is_terminal.sum() > 1:
                chosen[edges] |= one_cut_for_each_partition(graph, is_terminal, size)
            continue
        cuts, least = _TerminalCuts(graph, is_terminal, size), 1
        while least <= size:
            least = cuts.raise_connectivity(least, rng)
        chosen[edges] |= cuts.chosen
        pending += [(side, terminals, edges[own]) for side, terminals, own in cuts.near_sides]
    return chosen


def containing_edges(
    graph: Graph,
    is_terminal: Mask,
    c: int,
    rng: np.random.Generator,
    intersecting: KeptEdges = intersecting_edges,
) -> Mask:
    """Edges that contain the terminal cuts below c of a connected graph."""
    kept, is_terminal = marked(len(graph.tail), []), is_terminal.copy()
    pending = [(Piece.whole(graph), c - 1)]
    while pending:
        piece, size = pending.pop()
        terminals = is_terminal[piece.vertices]
        chosen = intersecting(piece.graph, terminals, size, rng)
        kept[piece.edges[chosen]] = True
        # With few terminals, the edges chosen contain the cuts already.
        if size > 1 and chosen.any() and terminals.sum() > FEW_TERMINALS:
            is_terminal[piece.vertices[degrees(piece.graph, chosen) > 0]] = True
            pending += [(part, size - 1) for part in piece.without(chosen)]
    return kept


@in_worker
def sparsify(graph: Graph, is_terminal: Mask, c: int, seed: int) -> Contraction:
    """A mimicking network of k·O(c)^(2c) edges. The seed affects only which one."""
    return shrink_in_expanders(graph, is_terminal, c, seed, containing_edges, 1 / 256)
