"""Simulated annealing on the elimination tree.

The boundary of a vertex is the set of neighbours of its subtree. A rotation swaps a vertex with its parent:
the vertex inherits the parent's boundary, and the parent takes over those of its children that touch it. So
only one bag changes, and rotations lead from any elimination tree to any other.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.intrinsics import popcount
from _twdp_runtime.jit import borrowing_inline, borrowing_kernel
from decompositions.bags import Bags, Ints
from decompositions.bits import Words, neighbour_rows, rows_of
from decompositions.finding.elimination import order_of
from decompositions.graph import Graph
from decompositions.reshaping.shape import children_first, owners

_STAGES = 24
_CLIMB = 16
"""A chosen vertex rises until a rotation is refused, or by this many levels."""
_STEPS_PER_CALL = 1 << 21
_HEADROOM = 12
"""How far a boundary may grow beyond the largest."""
_CERTAIN = 1 << 30


class _Tree(NamedTuple):
    neighbours: Words
    boundary: Words
    size: Ints  # Of the boundary.
    parent: Ints  # The roots hang on an extra vertex n.
    child: Ints
    sibling: Ints
    scratch: Words


class Annealer:
    """An elimination tree of `graph` in motion. Effort is counted in steps, each a word read."""

    def __init__(
        self, graph: Graph, bags: Bags, rng: np.random.Generator, expired: Callable[[], bool]
    ) -> None:
        n, order = graph.n, order_of(bags)
        size, parent = np.empty(n, np.int32), np.empty(n, np.int32)
        size[order], parent[order] = np.diff(bags.start) - 1, order[bags.parent]
        parent[size == 0] = n
        child, sibling = [-1] * (n + 1), []
        for v, above in enumerate(parent.tolist()):
            sibling.append(child[above])
            child[above] = v
        owner = order[owners(bags)]
        boundary = rows_of(n, owner[owner != bags.members], bags.members[owner != bags.members])
        links = np.array(child, np.int32), np.array(sibling, np.int32)
        self._tree = _Tree(neighbour_rows(graph), boundary, size, parent, *links, boundary[0].copy())
        self._rng, self._expired = rng, expired

    @property
    def width(self) -> int:
        return int(self._tree.size.max())

    @property
    def order(self) -> Ints:
        parent = self._tree.parent
        return children_first(np.where(parent == len(parent), -1, parent)).astype(np.int32)

    def narrow(self, target: int, steps: int, heat: float) -> None:
        """Work towards width `target`, and stop there.

        Bags that fit cost nothing, which leaves them free to drift. The cost of the others is concave, so
        that one bag may swell for a while if many others come to fit.
        """
        sizes = np.arange(self.width + _HEADROOM)
        energy = np.sqrt(np.maximum(sizes - target, 0))
        for temperature in np.geomspace(heat, 0.11, _STAGES):
            if self.width > target:
                self._run(energy / temperature, steps // _STAGES, target)

    def lighten(self, steps: int, heat: float) -> None:
        """Shrink the bags, large ones first, and let none outgrow the largest."""
        for temperature in np.geomspace(heat, 0.01, _STAGES // 4):
            sizes = np.arange(-self.width, 1)
            self._run((2.0**sizes + 0.05 * sizes) / temperature, steps // (_STAGES // 4), -1)

    def _run(self, energy: NDArray[np.float64], steps: int, target: int) -> None:
        odds = (_CERTAIN * np.exp(np.minimum(energy[:, None] - energy, 0))).astype(np.int32)
        for done in range(0, steps, _STEPS_PER_CALL):
            if self.width > target and not self._expired():
                state = int(self._rng.integers(1 << 62))
                _walk(self._tree, odds, min(steps - done, _STEPS_PER_CALL), target, state)


@borrowing_inline
def _replace_child(tree: _Tree, above: int, old: int, new: int) -> None:
    """Make the link to `old` in the list of children of `above` lead to `new`."""
    c = tree.child[above]
    if c == old:
        tree.child[above] = new
    else:
        while tree.sibling[c] != old:
            c = tree.sibling[c]
        tree.sibling[c] = new


@borrowing_inline
def _rotate(tree: _Tree, v: int, p: int) -> None:
    parent, child, sibling = tree.parent, tree.child, tree.sibling
    _replace_child(tree, p, v, sibling[v])
    _replace_child(tree, parent[p], p, v)
    sibling[v], parent[v] = sibling[p], parent[p]
    c = child[v]
    child[v], sibling[p], parent[p] = p, -1, v
    while c >= 0:
        following = sibling[c]
        above = p if tree.boundary[c, p >> 6] >> (p & 63) & 1 else v
        sibling[c], parent[c] = child[above], above
        child[above] = c
        c = following


@borrowing_kernel
def _walk(tree: _Tree, odds: Ints, steps: int, target: int, state: int) -> None:
    """Rotate at random: a boundary goes from size a to b with chance `odds[a, b]`."""
    neighbours, boundary, size, parent, child, sibling, kept = tree
    n, words = boundary.shape
    too_large = 0
    for vertex in range(n):
        too_large += size[vertex] > target
    while steps > 0 and too_large:
        steps -= 4
        state = state * 6364136223846793005 + 1442695040888963407
        v = np.int32((state >> 32 & 0xFFFFFFFF) * n >> 32)
        for _ in range(_CLIMB):
            p = parent[v]
            if p == n:
                break
            new = 1
            for w in range(words):
                steps -= 1
                lost = boundary[v, w] & ~neighbours[p, w]
                if lost:
                    c = child[p]
                    while c >= 0:
                        lost &= ~boundary[c, w] | -(c == v)
                        c = sibling[c]
                        steps -= 1
                    c = child[v]
                    while c >= 0:
                        lost &= ~boundary[c, w] | (boundary[c, p >> 6] >> (p & 63) & 1) - 1
                        c = sibling[c]
                        steps -= 1
                kept[w] = boundary[p, w] & ~lost
                new += popcount(kept[w])
            state = state * 6364136223846793005 + 1442695040888963407
            if new >= len(odds) or state >> 34 & _CERTAIN - 1 >= odds[size[v], new]:
                break
            for w in range(words):
                boundary[v, w] = boundary[p, w]
                boundary[p, w] = kept[w]
            boundary[p, v >> 6] |= 1 << (v & 63)
            too_large += (new > target) - (size[v] > target)
            size[v], size[p] = size[p], new
            _rotate(tree, v, p)
            steps -= 8
