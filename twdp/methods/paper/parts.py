"""From a tree decomposition to the binary tree of edge sets on which the paper's DP runs."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from decompositions.bags import Bags
from decompositions.reshaping.shape import children_first
from twdp.problem import Problem


class Part(NamedTuple):
    """One edge, or the union of two earlier parts."""

    terminals: tuple[int, ...]
    """The ends of the edge, or the vertices shared with other edges. The root, always one, is not listed."""
    children: tuple[int, ...] = ()
    edge: int = -1


def parts_of(problem: Problem, bags: Bags) -> list[Part]:
    """Children first. A node joins its children's parts, then the edges for which it is the highest bag."""
    ends = list(zip(problem.tail.tolist(), problem.head.tolist(), strict=True))
    degree, parts = Counter(v for pair in ends for v in pair), list[Part]()
    inner_degrees: list[Counter[int]] = []

    def add(own: Counter[int], children: tuple[int, ...] = (), edge: int = -1) -> int:
        shared = sorted(v for v in own if v != problem.root and (own[v] < degree[v] or not children))
        parts.append(Part(tuple(shared), children, edge))
        inner_degrees.append(Counter({v: own[v] for v in shared}))
        return len(parts) - 1

    order, spans = children_first(bags.parent).tolist(), list(pairwise(bags.start.tolist()))
    top = {v: at for at, node in enumerate(order) for v in bags.members[slice(*spans[node])].tolist()}
    waiting: dict[int, list[int]] = {node: [] for node in [*order, -1]}
    for edge, (u, v) in sorted(enumerate(ends), key=lambda item: sorted(item[1])):
        waiting[order[min(top[u], top[v])]].append(add(Counter((u, v)), edge=edge))
    for node in order:
        if waiting[node]:
            part, *others = waiting[node]
            for other in others:
                part = add(inner_degrees[part] + inner_degrees[other], (part, other))
            waiting[int(bags.parent[node])].insert(0, part)
    return parts
