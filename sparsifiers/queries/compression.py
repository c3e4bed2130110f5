"""Mimicking networks for a limited price: small, but not minimal.

Work is counted in arcs that a flow could scan in the same time.

A *block* is a connected set without terminals. If the edges that leave it have capacity b, a minimum cut has
at most b/2 within it, or else the whole block could move to one side. So a block is *narrow* if b/2 is below
c, and can then be swept with that lower c. In a tube, this is what makes the tests of edges cheap.
"""

from dataclasses import dataclass

import numpy as np

from _twdp_runtime.worker import STOP, Signals
from sparsifiers.contraction.passes import contract_surplus, sweep
from sparsifiers.convert import LARGEST_C
from sparsifiers.cuts.subgraphs import marked
from sparsifiers.graph import (
    Contraction,
    Graph,
    Mask,
    components,
    contract,
    image,
    make_graph,
    without_idle_components,
)
from sparsifiers.queries.replay import QUERY, Replay, Timeline, after_graph

PASS_WORK = 10
"""For each vertex and edge, of building a graph from another."""
CALL_WORK = 6000
"""Of the Python around such a pass."""

_FIRST_EFFORT, _LAST_EFFORT = 32, 512
# Up to this c, a sweep gains as much without looking for narrow blocks.
_LOW_C = 4
# Blocks are sought beyond these distances from the terminals.
_RADII = 2, 4


def size_of(graph: Graph) -> int:
    return graph.n + len(graph.tail)


@dataclass
class Compressor:
    """Keeps cuts up to c, and does less as its work reaches the allowance."""

    c: int
    allowance: float
    signals: Signals
    is_thin: bool = False
    """Whether the last sweep left many edges undecided. Far searches are then in vain, so it tries less."""
    work: int = 0

    def charge(self, graph: Graph, passes: int = 1) -> None:
        self.work += passes * (CALL_WORK + PASS_WORK * size_of(graph))

    def affords(self, work: float = 0) -> bool:
        return self.work + work < self.allowance and not self.signals[STOP]

    def network(self, graph: Graph, is_terminal: Mask) -> Contraction:
        """The graph may have loops."""
        c, network = self.c, without_idle_components(graph, is_terminal, self.c)
        self.charge(graph)
        if len(network.graph.tail) > c * network.graph.n:
            self.charge(network.graph, 2)
            network = network.then(contract_surplus(network.graph, c))
        effort, small = _FIRST_EFFORT // (1 + self.is_thin), c * np.count_nonzero(is_terminal)
        for radius in _RADII if c > _LOW_C else ():
            if len(network.graph.tail) > small and self.affords():
                network = network.then(self._far_blocks(network.graph, image(network, is_terminal), radius))
        while effort <= _LAST_EFFORT and self.affords():
            before = len(network.graph.tail)
            step, undecided = self._swept(network.graph, image(network, is_terminal), c, effort)
            network, after = network.then(step), len(step.graph.tail)
            self.is_thin = 4 * undecided > after
            effort *= 4 if 2 * after > before else 1
            if not undecided or after <= small or not self.affords(4 * effort * after):
                break
        return network

    def _swept(self, graph: Graph, is_terminal: Mask, c: int, effort: int) -> tuple[Contraction, int]:
        most_work = int(min(4 * effort * len(graph.tail), (self.allowance - self.work) / 2))
        step, undecided, work = sweep(graph, is_terminal, c, effort, most_work, self.signals)
        self.charge(graph, 2)
        self.work += 2 * work
        return step, undecided

    def _far_blocks(self, graph: Graph, is_terminal: Mask, radius: int) -> Contraction:
        near = is_terminal.copy()
        for _ in range(radius):
            edges = near[graph.tail] | near[graph.head]
            near[graph.tail[edges]] = near[graph.head[edges]] = True
        is_cut = self.narrow_cuts(graph, ~near, is_terminal)
        return contract(graph, self.within_blocks(graph, is_cut, is_terminal), self.c)

    def narrow_cuts(self, graph: Graph, is_inner: Mask, is_outer: Mask) -> Mask:
        """The edges of a minimum cut from each inner component to the outer vertices, if that is narrow."""
        count, node = components(graph, is_inner[graph.tail] & is_inner[graph.head])
        inner, limit = np.flatnonzero(marked(count, node[is_inner])), min(2 * self.c - 1, LARGEST_C)
        node[is_outer] = count
        merged = Graph(count + 1, node[graph.tail], node[graph.head], np.minimum(graph.capacity, limit))
        queries = Timeline(*np.broadcast_arrays(QUERY, inner, count, limit, 0))
        replay = Replay(after_graph(merged, queries), merged.n, True, self.signals)
        replay.run(min(limit * size_of(graph), self.allowance - self.work))
        self.charge(graph, 2)
        self.work += replay.work
        return marked(len(graph.tail), replay.cuts()[:, 1])

    def within_blocks(self, graph: Graph, is_cut: Mask, is_terminal: Mask) -> Mask:
        """Edges that can be contracted in the narrow blocks among the components that the cut edges leave."""
        count, block = components(graph, ~is_cut)
        ends, capacity = np.stack([graph.tail, graph.head]), graph.capacity
        boundary = np.bincount(block[ends[:, is_cut]].ravel(), np.tile(capacity[is_cut], 2), count)
        block_c = np.clip((boundary + 1) // 2, 1, self.c).astype(np.int32)
        block_c[block[is_terminal]] = self.c
        end_c, contracted = block_c[block[ends]], np.zeros(len(capacity), np.bool_)
        for c in np.unique(block_c[block_c < self.c]).tolist():
            within, leaving = np.flatnonzero((end_c[0] == c) & ~is_cut), np.nonzero((end_c == c) & is_cut)
            if 2 * len(within) <= len(leaving[0]) or not self.affords():
                continue
            # Each edge that leaves a block ends at a terminal of its own.
            number = np.cumsum(block_c[block] == c) - 1
            inner, n = number[-1] + 1, number[-1] + 1 + len(leaving[0])
            tail = number[np.append(graph.tail[within], ends[leaving])]
            head = np.append(number[graph.head[within]], np.arange(inner, n))
            alone = make_graph(n, tail, head, np.minimum(capacity[np.append(within, leaving[1])], c))
            vertex_of = self._swept(alone, np.arange(n) >= inner, c, 2 * _FIRST_EFFORT)[0].vertex_of
            contracted[within] = (vertex_of[tail] == vertex_of[head])[: len(within)]
        self.charge(graph)
        return contracted
