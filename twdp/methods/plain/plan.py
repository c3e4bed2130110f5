"""The order in which the plain DP joins parts, from a min-fill elimination of the vertices."""

import bisect
import heapq
import math
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

Elimination = list[tuple[int, set[int]]]
"""Each vertex in turn, with the neighbours that it had left."""


class Part(NamedTuple):
    """One edge, or the union of two earlier parts."""

    boundary: frozenset[int]
    """The vertices with edges both inside and outside the part. The root is never among them."""
    span: frozenset[int]
    """The boundary, and the vertices that are forgotten in this part."""
    left: int = -1
    right: int = -1


class Plan(NamedTuple):
    parts: list[Part]
    """First the edges, in their order, and last the whole graph."""
    slot: dict[int, int]
    """No two vertices of a span have the same."""


def min_fill(n: int, edges: Iterable[Iterable[int]], widest: int, seed: int = 0) -> Elimination | None:
    """Always take the vertex whose neighbours lack fewest edges. None if it would have over `widest`.

    Ties are broken as in the compiled `greedy_bags`, so both report the same width.
    """
    around: list[set[int]] = [set() for _ in range(n)]
    for u, v in edges:
        if u != v:
            around[u].add(v)
            around[v].add(u)
    mixed = (np.arange(n, dtype=np.int64) | seed << 32) * 0x2545F4914F6CDD1D
    rank = ((mixed ^ mixed >> 31) * 0x5851F42D4C957F2D >> 33 & 0xFFFFFF).tolist()

    def key(v: int) -> tuple[float, int, int, int]:
        near = around[v]
        lacking = math.inf if len(near) > widest else sum(len(near - around[u]) - 1 for u in near)
        return lacking, len(near), rank[v], v

    keys = {v: key(v) for v in range(n)}
    heap, order = sorted(keys.values()), []
    while keys:
        least = heapq.heappop(heap)
        if keys.get(v := least[-1]) != least:
            continue
        if least[0] == math.inf:
            return None
        del keys[v]
        near, touched = around[v], set(around[v])
        order.append((v, near))
        for u in near:
            around[u].remove(v)
        for u in near:
            for w in near - around[u] - {u}:
                touched |= around[u] & around[w]
                around[u].add(w)
                around[w].add(u)
        for u in touched:
            keys[u] = key(u)
            heapq.heappush(heap, keys[u])
    return order


def width_of(order: Elimination) -> int:
    return max((len(near) for _, near in order), default=0)


def make_plan(ends: list[frozenset[int]], order: Elimination) -> Plan:
    """Join all parts at each vertex in turn, which forgets it. `ends` are each edge's, without the root."""
    degree = Counter(v for pair in ends for v in pair)
    parts = [Part(frozenset(v for v in pair if degree[v] > 1), pair) for pair in ends]
    holding: dict[int, set[int]] = {v: set() for v, _ in order}
    for index, part in enumerate(parts):
        for v in part.boundary:
            holding[v].add(index)

    def union(left: int, right: int) -> Part:
        span = parts[left].boundary | parts[right].boundary
        shared = parts[left].boundary & parts[right].boundary
        return Part(span - {v for v in shared if len(holding[v]) == 2}, span, left, right)

    def add(part: Part) -> int:
        for v in part.span:
            holding[v] -= {part.left, part.right}
        for v in part.boundary:
            holding[v].add(len(parts))
        parts.append(part)
        return len(parts) - 1

    for v, _ in order:
        waiting = sorted((len(parts[index].boundary), index) for index in holding[v])
        while holding[v]:
            first = waiting.pop(0)[1]
            unions = (union(first, other) for _, other in waiting[:8])
            best = min(unions, key=lambda part: (len(part.boundary), len(part.span)))
            waiting.remove((len(parts[best.right].boundary), best.right))
            bisect.insort(waiting, (len(best.boundary), add(best)))
    whole, *closed = (index for index, part in enumerate(parts) if not part.boundary)
    for other in closed:
        whole = add(union(whole, other))

    slot: dict[int, int] = {}
    for v, near in reversed(order):
        slot[v] = min(set(range(len(near) + 1)) - {slot[u] for u in near})
    return Plan(parts, slot)
