"""The order in which the partition DP joins parts of the graph, and what that is predicted to cost.

A *part* is a set of edges, named by one of them. Its *boundary* holds the vertices that also have edges
outside it. Along an elimination order, all parts at the next vertex are joined into one.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.jit import borrowing, borrowing_inline, borrowing_kernel
from decompositions.bags import Bags
from sparsifiers.signatures.partitions import MAX_POSITIONS, Seam
from twdp.problem import Problem

LEFT, RIGHT, FORGOTTEN_TERMINALS, SEAM = range(4)
_COLUMNS = SEAM + len(Seam._fields)
# Among more parts than this at one vertex, the next join is picked from the first few.
_CHOICES = 6


class Plan(NamedTuple):
    joins: NDArray[np.int64]
    """One row for each join. The result takes the name of the left part."""
    ends: NDArray[np.int64]
    """The boundary of each edge, in the order of its positions."""
    width: int
    pairs: float
    """An estimate from above of the pairs of states to glue, infinite if a boundary is too large to pack."""


class _Parts(NamedTuple):
    size: NDArray[np.int64]
    boundary: NDArray[np.int32]
    edges_inside: NDArray[np.int32]
    states: NDArray[np.float64]
    degree: NDArray[np.int64]
    terminal: NDArray[np.bool_]
    first_at: NDArray[np.int64]
    following: NDArray[np.int64]
    """With `first_at`, a list for each vertex of the parts that wait for it."""


def ranks_of(bags: Bags, n: int) -> NDArray[np.int64]:
    """Ranks that eliminate each vertex after all whose highest bag lies deeper."""
    depth, above = (bags.parent >= 0).astype(np.int64), bags.parent.astype(np.int64)
    while (climbing := above >= 0).any():
        depth[climbing] += depth[above[climbing]]
        above[climbing] = above[above[climbing]]
    rank = np.full(n, -len(depth), np.int64)
    np.maximum.at(rank, bags.members, -np.repeat(depth, np.diff(bags.start)))
    return rank


def make_plan(problem: Problem, rank: NDArray[np.int64]) -> Plan:
    """Plan for a connected graph that eliminates vertices by rising `rank`."""
    order = np.argsort(rank, kind="stable")
    place = np.argsort(order).astype(np.int32)
    ends = np.sort(np.column_stack([place[problem.tail], place[problem.head]]), axis=1)
    boundary = np.zeros((problem.m + 1, MAX_POSITIONS), np.int32)
    boundary[:-1, :2] = ends
    parts = _Parts(
        np.full(problem.m, 2, np.int64),
        boundary,
        np.ones_like(boundary),
        1.0 + np.prod(np.where(problem.demand[order[ends]] > 0, 1.0, 2.0), axis=1),
        np.bincount(ends.ravel(), minlength=problem.n),
        problem.demand[order] > 0,
        np.full(problem.n, -1),
        np.empty(problem.m, np.int64),
    )
    joins = np.zeros((problem.m - 1, _COLUMNS), np.int64)
    return Plan(joins, order[ends], *_join_all(parts, np.empty(problem.m, np.int64), joins))


@borrowing_inline
def seam_of(join: NDArray[np.int64]) -> Seam:
    return Seam(join[SEAM], join[SEAM + 1], join[SEAM + 2], join[SEAM + 3], join[SEAM + 4], join[SEAM + 5])


@borrowing
def _meet(parts: _Parts, left: int, right: int, join: NDArray[np.int64]) -> tuple[float, float]:
    """Describe a join, write its boundary into the spare last row, and estimate its pairs and states."""
    for column in range(_COLUMNS):
        join[column] = 0
    join[LEFT], join[RIGHT] = left, right
    pairs, states = parts.states[left] * parts.states[right], 0.5
    i = j = shared = kept = 0
    while i < parts.size[left] or j < parts.size[right]:
        in_left = parts.boundary[left, i] if i < parts.size[left] else len(parts.degree)
        in_right = parts.boundary[right, j] if j < parts.size[right] else len(parts.degree)
        vertex = min(in_left, in_right)
        inside = parts.edges_inside[left, i] if in_left == vertex else 0
        inside += parts.edges_inside[right, j] if in_right == vertex else 0
        if in_left == in_right:
            join[SEAM + 1] |= i << (4 * shared)
            join[SEAM + 2] |= j << (4 * shared)
            shared += 1
            pairs *= 1.0 if parts.terminal[vertex] else 0.55
        if inside == parts.degree[vertex]:
            join[FORGOTTEN_TERMINALS] += parts.terminal[vertex]
        elif kept == MAX_POSITIONS:
            return math.inf, math.inf
        else:
            parts.boundary[-1, kept], parts.edges_inside[-1, kept] = vertex, inside
            join[SEAM + 4] |= (i if in_left == vertex else j) << (4 * kept)
            join[SEAM + 5] |= (in_left != vertex) << kept
            kept += 1
            states *= 2.0 if parts.terminal[vertex] else 2.7
        i += in_left == vertex
        j += in_right == vertex
    join[SEAM], join[SEAM + 3] = shared, kept
    return max(pairs, 1.0), max(min(pairs, states), 1.0)


@borrowing
def _join_cheapest(parts: _Parts, waiting: NDArray[np.int64], join: NDArray[np.int64]) -> float:
    """Join two of the `waiting` parts, so that the first place in `waiting` falls vacant."""
    best, first, second = math.inf, 0, 1
    for b in range(1, min(len(waiting), _CHOICES) if len(waiting) > 2 else 0):
        for a in range(b):
            pairs, states = _meet(parts, waiting[a], waiting[b], join)
            growth = (states + 0.1 * pairs) / max(parts.states[waiting[a]], parts.states[waiting[b]])
            if growth < best:
                best, first, second = growth, a, b
    left = waiting[second]
    pairs, parts.states[left] = _meet(parts, left, waiting[first], join)
    waiting[first] = waiting[0]
    parts.size[left] = join[SEAM + 3]
    for i in range(parts.size[left]):
        parts.boundary[left, i] = parts.boundary[-1, i]
        parts.edges_inside[left, i] = parts.edges_inside[-1, i]
    return pairs + 3.0 * parts.states[left]


@borrowing_kernel
def _join_all(parts: _Parts, waiting: NDArray[np.int64], joins: NDArray[np.int64]) -> tuple[int, float]:
    first_at, following = parts.first_at, parts.following
    for edge in range(len(parts.size)):
        following[edge], first_at[parts.boundary[edge, 0]] = first_at[parts.boundary[edge, 0]], edge
    done, width, pairs = 0, 1, 0.0
    for vertex in range(len(parts.degree)):
        count, part = 0, first_at[vertex]
        while part >= 0:
            waiting[count], part = part, following[part]
            count += 1
        for vacant in range(count - 1):
            pairs += _join_cheapest(parts, waiting[vacant:count], joins[done])
            if pairs == math.inf:
                return MAX_POSITIONS + 1, pairs
            width = max(width, joins[done, SEAM + 3])
            done += 1
        if count:
            part = waiting[count - 1]
            for i in range(parts.size[part]):
                later = parts.boundary[part, i]
                if later > vertex:
                    following[part], first_at[later] = first_at[later], part
                    break
    return width, pairs
