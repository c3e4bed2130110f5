"""A Gomory–Hu tree for the cuts below c, from flows that stay local.

The graph is split in place into *pieces*, the auxiliary graphs of Gomory and Hu: each side of a cut gets a
new node, a *stub*, in place of the other side. A piece is named after one of its vertices, its *root*.

In a *round* the vertices take turns. Each sends flow to the *ground*, which starts as the root of its piece,
and then joins it. In random order the i-th vertex finds the ground about n/i vertices away. A piece's *bound*
is a value up to c with which all its ground is connected to the root. No cut below the bound splits the
ground, so a cut to the ground of at most the bound is a minimum cut to the root. It splits the piece.
A piece whose bound is still c after a round is c-edge-connected. The others take part in the next round.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.jit import borrowing_inline, borrowing_kernel
from _twdp_runtime.worker import STOP, Signals
from sparsifiers.cuts.flow import Flow, clear, empty_flow, flow_to_ground, ground, smaller_side, work_done
from sparsifiers.cuts.subgraphs import degrees
from sparsifiers.graph import Arcs, Graph, Indices, arcs_of, indices, make_graph

_NODES, _ARCS = range(2)
# A flow may scan this many arcs for each one that its cut takes away, before its stub joins the ground.
_PAID_FOR = 8


class CutTree(NamedTuple):
    tree: Graph
    classes: Indices
    """For each vertex the same one of those to which it is c-edge-connected."""


class _Pieces(NamedTuple):
    arcs: Arcs  # with room for more nodes and arcs
    used: NDArray[np.int64]  # how many nodes and arcs there are
    root: Indices  # by node
    bound: Indices  # by root
    # These are by the vertex that a cut made a root: its value, and the stubs in its piece and in the other.
    value: Indices
    inner: Indices
    outer: Indices


@borrowing_inline
def _new_stub(pieces: _Pieces, root: int, arc_count: int) -> int:
    stub, first = pieces.used[_NODES], pieces.used[_ARCS]
    pieces.arcs.start[stub] = pieces.arcs.end[stub] = first
    pieces.used[_NODES], pieces.used[_ARCS], pieces.root[stub] = stub + 1, first + arc_count, root
    return stub


@borrowing_inline
def _lead_to(arcs: Arcs, flow: Flow, arc: int, origin: int, stub: int) -> None:
    back = arcs.end[stub]
    arcs.end[stub] += 1
    arcs.target[arc], arcs.twin[arc], arcs.target[back], arcs.twin[back] = stub, back, origin, arc
    arcs.capacity[back] = flow.residual[back] = arcs.capacity[arc]
    arcs.edge[back] = arcs.edge[arc]


@borrowing_inline
def _split(pieces: _Pieces, flow: Flow, side: Indices) -> int:
    """Make a piece of a side, whose first vertex is the new root. Return how many arcs it has."""
    arcs, root, v = pieces.arcs, pieces.root, np.int64(side[0])
    if len(side) == 1:  # The vertex can be its own stub.
        pieces.inner[v], pieces.outer[v] = _new_stub(pieces, v, np.int64(0)), v
        return arcs.end[v] - arcs.start[v]
    old_root, volume, crossing = np.int64(root[v]), 0, 0
    for u in side:
        root[u] = v
    for u in side:
        for arc in range(arcs.start[u], arcs.end[u]):
            volume, crossing = volume + 1, crossing + (root[arcs.target[arc]] != v)
    edge = pieces.used[_ARCS] // 2
    inner, outer = _new_stub(pieces, v, crossing), _new_stub(pieces, old_root, crossing)
    for u in side:
        for arc in range(arcs.start[u], arcs.end[u]):
            if root[arcs.target[arc]] != v:
                arcs.edge[arcs.twin[arc]], edge = edge, edge + 1
                _lead_to(arcs, flow, np.int64(arcs.twin[arc]), np.int64(arcs.target[arc]), outer)
                _lead_to(arcs, flow, np.int64(arc), np.int64(u), inner)
    pieces.inner[v], pieces.outer[v] = inner, outer
    ground(flow, v)
    return volume


@borrowing_kernel
def _take_turns(pieces: _Pieces, flow: Flow, roots: Indices, order: Indices, c: int, signals: Signals) -> int:
    """Return how many vertices had their turn before the room for arcs ran short."""
    arcs, bound = pieces.arcs, pieces.bound
    for root in roots:
        ground(flow, np.int64(root))
        bound[root] = c
    for turn in range(len(order)):
        if signals[STOP]:
            break
        v, root, before = np.int64(order[turn]), pieces.root[order[turn]], work_done(flow)
        limit = min(c, bound[root] + 1)
        value = flow_to_ground(arcs, flow, order[turn : turn + 1], limit)
        clear(arcs, flow)
        if value == limit:
            ground(flow, v)
            continue
        if pieces.used[_ARCS] + 2 * min(value, work_done(flow) - before) > len(arcs.target):
            return turn
        pieces.value[v], bound[v] = value, c
        # Grounding the stub keeps later flows short, but hides from this round the cuts that enclose it.
        if _PAID_FOR * (1 + _split(pieces, flow, smaller_side(flow))) < work_done(flow) - before:
            ground(flow, np.int64(pieces.outer[v]))
            bound[root] = value
    return len(order)


def _padded(array: NDArray[np.generic], size: int) -> Indices:
    return np.pad(array, (0, size - len(array)))  # type: ignore[return-value]


def _with_room(arcs: Arcs, nodes: int, size: int) -> Arcs:
    return Arcs(
        _padded(arcs.start, nodes + 1), _padded(arcs.end, nodes), *(_padded(a, size) for a in arcs[2:])
    )


def gomory_hu(graph: Graph, c: int, signals: Signals) -> CutTree:
    """The graph must have no loops, and capacities from 1 to c."""
    n, size, arcs = graph.n, 2 * len(graph.tail), arcs_of(graph)
    rng, degree, arc_count = np.random.default_rng(0), np.minimum(degrees(graph), c), np.diff(arcs.start)

    def in_turn(vertices: NDArray[np.integer]) -> Indices:
        """Cuts come in falling order if degrees do. A hub is costly to pass, so it tends to come early."""
        luck = rng.random(len(vertices)) ** (1 / (1 + arc_count[vertices]))
        return indices(vertices[np.argsort(-degree[vertices] - luck)])

    roots, order = np.split(in_turn(np.arange(n)), [1])
    by_vertex = (np.full(n, -1, np.int32) for _ in range(4))
    pieces = _Pieces(_with_room(arcs, 3 * n, size), np.array([n, size]), np.resize(roots, 3 * n), *by_vertex)
    while len(order) and not signals[STOP]:
        flow, turn = empty_flow(pieces.arcs), 0
        while (turn := turn + _take_turns(pieces, flow, roots, order[turn:], c, signals)) < len(order):
            pieces = pieces._replace(arcs=_with_room(pieces.arcs, 3 * n, 2 * len(pieces.arcs.target)))
            larger = empty_flow(pieces.arcs)
            flow, roots = larger._replace(seen=flow.seen, via=flow.via, counters=flow.counters), roots[:0]
        order = in_turn(order[(pieces.value[order] < 0) & (pieces.bound[pieces.root[order]] < c)])
        roots = np.unique(pieces.root[order])
    return _tree(pieces, n, c)


def _tree(pieces: _Pieces, n: int, c: int) -> CutTree:
    """Each cut joins the roots of the pieces in which its two stubs ended up."""
    cuts, classes = np.flatnonzero(pieces.value >= 0), pieces.root[:n].copy()
    classes[cuts] = cuts
    members = np.flatnonzero(classes != np.arange(n))
    tail = np.concatenate([pieces.root[pieces.inner[cuts]], members])
    head = np.concatenate([pieces.root[pieces.outer[cuts]], classes[members]])
    weight = np.concatenate([pieces.value[cuts], np.full(len(members), c)])
    return CutTree(make_graph(n, tail, head, weight), classes)
