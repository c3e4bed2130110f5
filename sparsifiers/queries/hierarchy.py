"""Nested narrow blocks of a long thin graph, from which a mimicking network on any few vertices is read off.

Each *level* cuts the graph into blocks, which are unions of the blocks below, and contracts what each block
can spare if it holds no terminal. A network has the contractions of all blocks without one of its terminals.
It takes time in its own size to build, where a sweep would take time in that of the graph.
"""

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.adjacency import adjacency, breadth_first
from sparsifiers.graph import Graph, Indices, components, indices, singletons
from sparsifiers.queries.compression import Compressor

# Of every ten layers of a breadth-first search, the middle two are cut off from the first. That leaves room
# to find the straight cuts of a tube of up to seven vertices round.
_LAYERS, _MIDDLE = 10, (4, 5)


class Hierarchy:
    """Blocks and contracted vertices are numbered through all levels. The graph must have no loops."""

    def __init__(self, graph: Graph, compressor: Compressor) -> None:
        def seen_by(count: int, name: Indices) -> Graph:
            return Graph(count, name[graph.tail[left]], name[graph.head[left]], graph.capacity[left])

        left, owner = np.arange(len(graph.tail)), np.full(len(graph.tail), -1)
        nodes = blocks = graph.n
        node = block = singletons(graph.n)
        node_rows, block_rows, all_nodes, all_blocks = [node], [], nodes, 0
        while compressor.affords():
            coarse, fine = seen_by(blocks, block), seen_by(nodes, node)
            layer = breadth_first(adjacency(blocks, coarse.tail, coarse.head), 0)[1] % _LAYERS
            is_cut = compressor.narrow_cuts(coarse, np.isin(layer, _MIDDLE), layer == 0)
            compressor.charge(fine, 2)
            if not is_cut.any():
                break
            contracted = compressor.within_blocks(fine, is_cut, np.zeros(nodes, np.bool_))
            if 4 * np.count_nonzero(contracted) < len(left):
                break
            (blocks, block_step), (nodes, node_step) = (
                components(coarse, ~is_cut),
                components(fine, contracted),
            )
            block, node = block_step[block], node_step[node]
            block_rows.append(block + all_blocks)
            node_rows.append(node + all_nodes)
            all_blocks, all_nodes = all_blocks + blocks, all_nodes + nodes
            owner[left[contracted]] = block_rows[-1][graph.tail[left[contracted]]]
            left = left[~contracted]
        self._graph, self.top = graph, left
        """The edges that no block contracts."""
        self._nodes, self._blocks = (
            indices(np.reshape(rows, (-1, graph.n)).T) for rows in (node_rows, block_rows)
        )
        self._slot = np.empty(all_nodes, np.int32)
        self._by_owner, self._is_open = np.argsort(owner, kind="stable"), np.zeros(all_blocks, np.bool_)
        self._start = np.searchsorted(owner[self._by_owner], np.arange(all_blocks + 1))

    def network(self, terminals: Indices) -> tuple[Graph, NDArray[np.intp], Indices]:
        """A network with parallel edges, which of the graph's those are, and what the terminals became."""
        blocks = np.unique(self._blocks[terminals])
        first, count = self._start[blocks], self._start[blocks + 1] - self._start[blocks]
        opened = self._by_owner[np.repeat(first - np.cumsum(count) + count, count) + np.arange(count.sum())]
        edges = np.append(self.top, opened)
        ends = np.concatenate([self._graph.tail[edges], self._graph.head[edges], terminals])
        self._is_open[blocks] = True
        # A vertex is contracted up to its first open block. All blocks above that are open too.
        level = (~self._is_open.take(self._blocks.take(ends, axis=0))).sum(axis=1)
        self._is_open[blocks] = False
        nodes, places = self._nodes[ends, level], np.arange(len(ends), dtype=np.int32)
        self._slot[nodes] = places
        chosen = self._slot[nodes]
        rank = np.cumsum(chosen == places, dtype=np.int32)
        number, m = rank[chosen] - 1, len(edges)
        network = Graph(int(rank[-1]), number[:m], number[m : 2 * m], self._graph.capacity[edges])
        return network, edges, number[2 * m :]
