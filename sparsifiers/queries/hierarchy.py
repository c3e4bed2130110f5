"""Nested narrow blocks of a long thin graph, from which a mimicking network on any few vertices is read off.

Each *level* cuts the graph into blocks, which are unions of the blocks below, and contracts what each block
can spare if it holds no terminal. A network has the contractions of all blocks without one of its terminals.
It takes time in its own size to build, where a sweep would take time in that of the graph.
"""

from typing import NamedTuple

import numpy as np

from _twdp_runtime.adjacency import adjacency, breadth_first
from _twdp_runtime.jit import kernel
from sparsifiers.graph import Graph, Indices, Mask, components, indices, singletons
from sparsifiers.queries.compression import Compressor

# Of every ten layers of a breadth-first search, the middle two are cut off from the first. That leaves room
# to find the straight cuts of a tube of up to seven vertices round.
_LAYERS, _MIDDLE = 10, (4, 5)


class _Levels(NamedTuple):
    node: Indices  # by vertex, and by how many of its blocks are contracted
    block: Indices  # by vertex and level
    start: Indices  # by block: where the edges that it contracts begin in `by_owner`
    by_owner: Indices  # first the edges that no block contracts
    is_open: Mask  # by block: whether it holds a terminal
    number: Indices  # by node: 1 + its number in the network


@kernel
def _read_off(graph: Graph, levels: _Levels, terminals: Indices, edges: Indices) -> tuple[int, int, Indices]:
    """Extend the uncontracted `edges`. Return n, m, and the numbers of all tails, heads and terminals."""
    node, block, start, by_owner, is_open, number = levels
    n, m = 0, int(start[0])
    for v in terminals:
        for b in block[v]:
            if not is_open[b]:
                is_open[b] = True
                for i in range(start[b], start[b + 1]):
                    edges[m], m = by_owner[i], m + 1
    ends, used = np.empty(2 * m + len(terminals), np.int32), np.empty(2 * m + len(terminals), np.int32)
    for i in range(len(ends)):
        v = graph.tail[edges[i]] if i < m else graph.head[edges[i - m]] if i < 2 * m else terminals[i - 2 * m]
        level = 0
        while level < block.shape[1] and not is_open[block[v, level]]:
            level += 1
        if not number[node[v, level]]:
            used[n], n = node[v, level], n + 1
            number[node[v, level]] = n
        ends[i] = number[node[v, level]] - 1
    for i in range(n):
        number[used[i]] = 0
    for v in terminals:
        for b in block[v]:
            is_open[b] = False
    return n, m, ends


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
        by_owner = np.argsort(owner, kind="stable")
        self.top = left
        """The edges that no block contracts."""
        self._graph, self._edges = graph, indices(by_owner)
        self._levels = _Levels(
            indices(np.reshape(node_rows, (-1, graph.n)).T),
            indices(np.reshape(block_rows, (-1, graph.n)).T),
            indices(np.searchsorted(owner[by_owner], np.arange(all_blocks + 1))),
            indices(by_owner),
            np.zeros(all_blocks, np.bool_),
            np.zeros(all_nodes, np.int32),
        )

    def network(self, terminals: Indices) -> tuple[Graph, Indices, Indices]:
        """A network with parallel edges, which of the graph's those are, and what the terminals became."""
        n, m, ends = _read_off(self._graph, self._levels, terminals, self._edges)
        edges = self._edges[:m].copy()
        return Graph(n, ends[:m], ends[m : 2 * m], self._graph.capacity[edges]), edges, ends[2 * m :]
