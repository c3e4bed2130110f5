"""Improves a Steiner tree by exchanging key paths and removing key vertices.

A key vertex is a terminal or a fork of the tree, and a key path runs between two of them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.jit import borrowing, borrowing_inline, borrowing_kernel
from twdp.methods.paths import NO_ARC, Search, reset, start_at
from twdp.methods.steiner.paths import Graph, new_search, settle, slots_of
from twdp.methods.steiner.primal import induced_tree
from twdp.problem import Design, Problem

_FREE, _TOP = -1, 0
_MAX_PASSES = 6
# These bound a pass on a huge tree: the vertices below a key path, and vertices times accepted moves.
_MAX_SUBTREE = 1000
_MAX_REHANGING = 30_000_000


class _Rooted(NamedTuple):
    """A tree in preorder: the subtree at place `i` takes the places up to `i + size[i]`."""

    vertex: NDArray[np.int64]
    size: NDArray[np.int64]
    arc_in: NDArray[np.int64]
    pending: NDArray[np.int64]
    """A stack for laying it out."""


class _Move(NamedTuple):
    """The piece of the broken tree that each vertex is in, and the arcs that leave and enter the tree."""

    piece: NDArray[np.int64]
    changed: NDArray[np.int64]
    """The vertices whose piece may have changed."""
    arcs: NDArray[np.int64]


def improve(problem: Problem, graph: Graph, tree: Design, stop: NDArray[np.uint8]) -> Design:
    """Search until a pass over the tree gains nothing."""
    roots = np.flatnonzero(graph.terminal)[[0, -1]]
    rooted, search = _Rooted(*np.empty((4, problem.n), np.int64)), new_search(graph)
    move = _Move(np.empty(problem.n, np.int64), *np.empty((2, 3 * problem.n), np.int64))
    for turn in range(_MAX_PASSES):
        before, tree = problem.cost_of(tree), tree.copy()
        _exchange(graph, tree, roots[turn % 2], rooted, move, search, stop)
        tree = induced_tree(problem, graph, tree)
        if problem.cost_of(tree) == before or stop[0]:
            break
    return tree


@borrowing
def _hang(graph: Graph, tree: Design, root: int, rooted: _Rooted, piece: NDArray[np.int64]) -> None:
    """Lay out the tree in preorder, and make all of it the top piece."""
    for vertex in range(len(piece)):
        piece[vertex] = _FREE
    pending = rooted.pending
    pending[0], waiting, count = NO_ARC, 1, 0
    while waiting:
        waiting -= 1
        arc_in = pending[waiting]
        vertex = root if arc_in == NO_ARC else graph.target[arc_in]
        rooted.vertex[count], rooted.size[count], rooted.arc_in[count] = vertex, 1, arc_in
        piece[vertex] = count
        count += 1
        for slot in slots_of(graph, vertex):
            arc = graph.arcs[slot]
            if tree[arc >> 1] and arc != arc_in ^ 1:
                pending[waiting] = arc
                waiting += 1
    for place in range(count - 1, 0, -1):
        rooted.size[piece[graph.target[rooted.arc_in[place] ^ 1]]] += rooted.size[place]
    for place in range(count):
        piece[rooted.vertex[place]] = _TOP


@borrowing_inline
def _is_inner(graph: Graph, rooted: _Rooted, place: int) -> bool:
    """Whether the vertex at `place` lies inside a key path."""
    size = rooted.size[place]
    return not graph.terminal[rooted.vertex[place]] and size > 1 and rooted.size[place + 1] == size - 1


@borrowing
def _cut_out(graph: Graph, rooted: _Rooted, top: int, forks: int, move: _Move) -> tuple[int, int, int]:
    """Remove the key path from place `top` down and, if `forks` is 1, all key paths at its lower end.

    Returns the number of pieces that fall off, the number of arcs removed, and their cost.
    """
    place, pieces, arcs, saved = top, 0, 0, 0
    while place < top + rooted.size[top]:
        move.arcs[arcs] = rooted.arc_in[place]
        saved += graph.length[move.arcs[arcs]]
        arcs += 1
        inner = _is_inner(graph, rooted, place)
        if inner or (forks and not graph.terminal[rooted.vertex[place]]):
            forks -= not inner
            move.piece[rooted.vertex[place]] = _FREE
            place += 1
        else:
            pieces += 1
            for below in range(place, place + rooted.size[place]):
                move.piece[rooted.vertex[below]] = pieces
            place += rooted.size[place]
    return pieces, arcs, saved


@borrowing
def _try_move(
    graph: Graph, tree: Design, rooted: _Rooted, top: int, forks: int, move: _Move, search: Search
) -> bool:
    """Break the tree, join each piece to the nearest other one, and keep the result if it is cheaper."""
    pieces, arcs, saved = _cut_out(graph, rooted, top, forks, move)
    changed = rooted.size[top]
    for i in range(changed):
        move.changed[i] = rooted.vertex[top + i]
    for piece in range(1, pieces + 1):
        reset(search)
        for i in range(changed):
            if move.piece[move.changed[i]] == piece:
                start_at(search, move.changed[i])
        while True:
            vertex = settle(graph, search, saved - 1)
            if vertex < 0 or (move.piece[vertex] != piece and move.piece[vertex] != _FREE):
                break
        if vertex < 0:
            for i in range(changed):
                move.piece[move.changed[i]] = _FREE
            for i in range(rooted.size[top]):
                move.piece[move.changed[i]] = _TOP
            return False
        saved -= search.distance[vertex]
        target = move.piece[vertex]
        while search.via[vertex] != NO_ARC:
            arc = search.via[vertex]
            vertex = graph.target[arc ^ 1]
            move.arcs[arcs], move.changed[changed], move.piece[vertex] = arc, vertex, piece
            arcs, changed = arcs + 1, changed + 1
        for i in range(changed):
            if move.piece[move.changed[i]] == piece:
                move.piece[move.changed[i]] = target
    for i in range(arcs):
        tree[move.arcs[i] >> 1] ^= True
    return True


@borrowing_kernel
def _exchange(
    graph: Graph,
    tree: Design,
    root: int,
    rooted: _Rooted,
    move: _Move,
    search: Search,
    stop: NDArray[np.uint8],
) -> None:
    n, top, moves = len(graph.terminal), np.int64(1), 0
    _hang(graph, tree, root, rooted, move.piece)
    while top < rooted.size[0] and not stop[0] and moves * n < _MAX_REHANGING:
        bottom = top
        while _is_inner(graph, rooted, bottom):
            bottom += 1
        if rooted.size[top] <= _MAX_SUBTREE:
            for forks in range(2 - graph.terminal[rooted.vertex[bottom]]):
                if _try_move(graph, tree, rooted, top, forks, move, search):
                    _hang(graph, tree, root, rooted, move.piece)
                    moves += 1
                    break
        top = bottom + 1
