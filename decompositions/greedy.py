"""Greedy elimination: always take the vertex of least degree, or the one that adds the fewest edges.

The fill of a vertex is its pairs of neighbours less its triangles, and triangles are counted as edges come
and go. For a result of width w, both rules take O(n · w² · log n) time.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from decompositions._jit import kernel, subroutine
from decompositions.bags import Bags, Ints, single_bag
from decompositions.elimination import (
    ARCS,
    ELIMINATED,
    EliminationGraph,
    add_edge,
    adjacent,
    bags_of,
    empty_graph,
    enlarged,
    list_neighbours,
)
from decompositions.heap import Heap, full_heap, settle

Rule = Literal["min-degree", "min-fill"]

_MIN_DEGREE, _MIN_FILL, _BY_RANK = range(3)
_RULES = {"min-degree": _MIN_DEGREE, "min-fill": _MIN_FILL}
_PAUSED, _OUT_OF_ROOM, _TOO_WIDE = range(3)
_WORK_PER_CALL = 1 << 20
_INELIGIBLE = 1 << 62


class _Scores(NamedTuple):
    rule: int
    max_width: int
    rank: Ints  # Breaks ties.
    triangles: NDArray[np.int64]
    scratch: Ints
    stale: Ints  # The vertices whose heap keys are out of date, after their number.
    is_stale: NDArray[np.bool_]


def greedy_bags(
    n: int,
    tail: Ints,
    head: Ints,
    rule: Rule = "min-fill",
    seed: int = 0,
    max_width: int | None = None,
    expired: Callable[[], bool] | None = None,
) -> Bags | None:
    """An elimination tree: node `t` is the bag of the `t`-th vertex eliminated, which is its first member.

    Parents come after their children. Loops and parallel edges are ignored. The result is None as soon as
    every remaining vertex has more than `max_width` neighbours, or `expired()` holds.
    """
    if rule not in _RULES:
        raise ValueError(f"unknown rule {rule!r}: choose 'min-degree' or 'min-fill'")
    rank = np.empty(n, np.int32)
    _draw_ranks(rank, seed % (1 << 31))
    return _run(tail, head, _RULES[rule], rank, max_width, expired)


def ordered_bags(
    tail: Ints,
    head: Ints,
    order: Ints,
    max_width: int | None = None,
    expired: Callable[[], bool] | None = None,
) -> Bags | None:
    """The same for a given order of all vertices. A vertex with over `max_width` neighbours is put off."""
    rank = np.empty(len(order), np.int32)
    rank[order] = np.arange(len(order))
    return _run(tail, head, _BY_RANK, rank, max_width, expired)


def _run(
    tail: Ints, head: Ints, rule: int, rank: Ints, max_width: int | None, expired: Callable[[], bool] | None
) -> Bags | None:
    n = len(rank)
    if n == 0:
        return single_bag(0)
    limit = n if max_width is None else int(min(max_width, n))
    lists = np.empty(n, np.int32), np.zeros(n + 1, np.int32), np.zeros(n, np.bool_)
    scores = _Scores(rule, limit, rank, np.zeros(n, np.int64), *lists)
    graph, heap = empty_graph(n, len(tail) + min(2 * n, 4096) + n // 2), full_heap(n)
    _load(graph, np.require(tail, np.int32, "CW"), np.require(head, np.int32, "CW"))
    if graph.count[ARCS] > 2 * n * limit:
        return None
    if rule == _MIN_FILL:
        _count_triangles(graph, scores.triangles, scores.scratch)
    scores.stale[0], scores.stale[1:] = n, heap.vertex
    while graph.count[ELIMINATED] < n:
        status = _eliminate(graph, heap, scores)
        if status == _TOO_WIDE or (expired and graph.count[ELIMINATED] < n and expired()):
            return None
        if status == _OUT_OF_ROOM:
            graph = enlarged(graph)
    return bags_of(graph)


@kernel
def _draw_ranks(rank: Ints, seed: int) -> None:
    for v in range(len(rank)):
        mixed = (seed << 32 | v) * 0x2545F4914F6CDD1D
        rank[v] = (mixed ^ mixed >> 31) * 0x5851F42D4C957F2D >> 33 & 0xFFFFFF


@kernel
def _load(graph: EliminationGraph, tail: Ints, head: Ints) -> None:
    for edge in range(len(tail)):
        if tail[edge] != head[edge]:
            add_edge(graph, tail[edge], head[edge])


@subroutine
def _common_neighbours(graph: EliminationGraph, u: int, v: int, out: Ints) -> int:
    if graph.degree[u] > graph.degree[v]:
        u, v = v, u
    common = np.int64(0)
    for i in range(list_neighbours(graph, u, out, common)):
        if out[i] != v and adjacent(graph.edge_set, out[i], v):
            out[common] = out[i]
            common += 1
    return int(common)


@kernel
def _count_triangles(graph: EliminationGraph, triangles: NDArray[np.int64], scratch: Ints) -> None:
    for edge in range(graph.count[ARCS] // 2):
        for i in range(
            _common_neighbours(graph, graph.target[2 * edge], graph.target[2 * edge + 1], scratch)
        ):
            triangles[scratch[i]] += 1


@subroutine
def _touch(scores: _Scores, v: int) -> None:
    if not scores.is_stale[v]:
        scores.is_stale[v] = True
        scores.stale[0] += 1
        scores.stale[scores.stale[0]] = v


@subroutine
def _key(scores: _Scores, v: int, degree: int) -> int:
    if degree > scores.max_width:
        return _INELIGIBLE
    if scores.rule == _BY_RANK:
        return scores.rank[v]
    if scores.rule == _MIN_DEGREE:
        return degree << 24 | scores.rank[v]
    fill = degree * (degree - 1) // 2 - scores.triangles[v]
    return (
        (fill if fill < 1 << 25 else 1 << 25) << 36
        | (degree if degree < 4095 else 4095) << 24
        | scores.rank[v]
    )


@subroutine
def _make_clique(graph: EliminationGraph, scores: _Scores, begin: int, end: int) -> int:
    """Join `members[begin:end]` in pairs, and return the work that it took."""
    work = (end - begin) * (end - begin)
    for i in range(begin, end):
        for j in range(begin, i):
            u, v = graph.members[i], graph.members[j]
            if add_edge(graph, u, v) and scores.rule == _MIN_FILL:
                common = _common_neighbours(graph, u, v, scores.scratch)
                scores.triangles[u] += common
                scores.triangles[v] += common
                work += common
                for k in range(common):
                    scores.triangles[scores.scratch[k]] += 1
                    _touch(scores, scores.scratch[k])
    return work


@kernel
def _eliminate(graph: EliminationGraph, heap: Heap, scores: _Scores) -> int:
    """Eliminate vertices for a short while, and say why it stopped."""
    n, work = len(graph.first), 0
    while graph.count[ELIMINATED] < n and work < _WORK_PER_CALL:
        node = graph.count[ELIMINATED]
        for i in range(scores.stale[0]):
            u = scores.stale[i + 1]
            scores.is_stale[u] = False
            if graph.position[u] < 0:
                settle(heap, n - node, np.int64(heap.slot_of[u]), u, _key(scores, u, graph.degree[u]))
        scores.stale[0] = 0
        v = heap.vertex[0]
        degree = graph.degree[v]
        if degree > scores.max_width:
            return _TOO_WIDE
        if graph.count[ARCS] + degree * degree > len(graph.target):
            return _OUT_OF_ROOM
        begin = graph.start[node] + 1
        graph.members[begin - 1] = v
        end = graph.start[node + 1] = list_neighbours(graph, v, graph.members, begin)
        if 2 * scores.triangles[v] != degree * (degree - 1):
            work += _make_clique(graph, scores, begin, end)
        work += 8 + degree
        graph.position[v] = node
        graph.count[ELIMINATED] += 1
        size = n - node - 1
        settle(heap, size, np.int64(0), heap.vertex[size], heap.key[size])
        for i in range(begin, end):
            u = graph.members[i]
            graph.degree[u] -= 1
            scores.triangles[u] -= degree - 1
            _touch(scores, u)
    return _PAUSED
