"""``method="nontrivial"``: GetContainingEdges with RecursiveNontrivialCuts in place of RecursiveTerminalCuts.

A *nontrivial* cut has two connected sides, each with at least two terminals. The recursion keeps one, and
goes on in each side with the other contracted to a terminal. Where none is left, it keeps a minimum cut
around each terminal. The cuts of a contracted graph are the cuts of the whole that have lost no edge, and a
trivial cut stays trivial. So the cuts are listed once, and each is tried at most once.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from _twdp_runtime.worker import checkpoint, in_worker
from sparsifiers.constructions.expander import shrink_in_small_expanders, small_cuts
from sparsifiers.constructions.intersect import FEW_TERMINALS, containing_edges, one_cut_for_each_partition
from sparsifiers.cuts.grounded import Grounded, LocalCut
from sparsifiers.cuts.subgraphs import Ids, crossing, marked
from sparsifiers.graph import Contraction, Graph, Mask, components, indices


class _Minor(NamedTuple):
    """The whole graph with some connected sets contracted. Its vertices keep their numbers."""

    edges: Ids
    vertex_of: Ids
    terminals: Ids
    cuts: list[LocalCut]
    """Those yet to be tried."""

    def of(self, whole: Graph) -> Graph:
        ends = (indices(self.vertex_of[column[self.edges]]) for column in (whole.tail, whole.head))
        return Graph(whole.n, next(ends), next(ends), whole.capacity[self.edges])

    def nontrivial_side(self, whole: Graph) -> Mask | None:
        """Uses up the cuts that it tries."""
        is_terminal = marked(whole.n, self.terminals)
        while self.cuts and len(self.terminals) > FEW_TERMINALS:
            checkpoint()
            members = np.unique(self.vertex_of[self.cuts.pop().side])
            if 2 <= is_terminal[members].sum() <= len(self.terminals) - 2:
                graph, side = self.of(whole), marked(whole.n, members)
                component = components(graph, ~crossing(graph, side))[1]
                if len(np.unique(component[self.vertex_of])) == 2:
                    return side
        return None

    def with_contracted(self, whole: Graph, side: Mask) -> "_Minor":
        merged = int(side.argmax())
        vertex_of = np.where(side[self.vertex_of], merged, self.vertex_of)
        is_left = vertex_of[whole.tail] != vertex_of[whole.head]
        cuts = [cut for cut in self.cuts if is_left[cut.edges].all()]
        return _Minor(
            np.flatnonzero(is_left), vertex_of, np.append(self.terminals[~side[self.terminals]], merged), cuts
        )


def _isolating_cuts(graph: Graph, is_terminal: Mask, size: int) -> Mask:
    network, chosen = Grounded(graph, size + 1), marked(len(graph.tail), [])
    network.ground(np.flatnonzero(is_terminal))
    for terminal in np.flatnonzero(is_terminal).tolist():
        network.ground(terminal, False)
        chosen[network.cut([terminal], size + 1).edges] = True
        network.ground(terminal)
    return chosen


def intersecting_edges(graph: Graph, is_terminal: Mask, size: int, rng: np.random.Generator) -> Mask:
    """O(k·size) edges that intersect the terminal cuts of a connected graph, up to the size."""
    chosen, terminals = marked(len(graph.tail), []), np.flatnonzero(is_terminal)
    cuts = (
        list(small_cuts(graph, rng.permutation(terminals), size + 1))
        if len(terminals) > FEW_TERMINALS
        else []
    )
    # The cheapest cuts are tried first, and of those the largest, which tend to split evenly.
    cuts.sort(key=lambda cut: (-cut.value, min(len(cut.side), graph.n - len(cut.side))))
    pending = [_Minor(np.arange(len(graph.tail)), np.arange(graph.n), terminals, cuts)]
    while pending:
        minor = pending.pop()
        if (side := minor.nontrivial_side(graph)) is not None:
            chosen[minor.edges] |= crossing(minor.of(graph), side)
            other = marked(graph.n, minor.vertex_of) & ~side
            pending += minor.with_contracted(graph, side), minor.with_contracted(graph, other)
        else:
            finish = _isolating_cuts if len(minor.terminals) > FEW_TERMINALS else one_cut_for_each_partition
            chosen[minor.edges] |= finish(minor.of(graph), marked(graph.n, minor.terminals), size)
    return chosen


@in_worker
def sparsify(graph: Graph, is_terminal: Mask, c: int, seed: int) -> Contraction:
    """A mimicking network of k·O(c)^c edges. The seed affects only which one."""
    kept_edges = partial(containing_edges, intersecting=intersecting_edges)
    return shrink_in_small_expanders(graph, is_terminal, c, seed, kept_edges)
