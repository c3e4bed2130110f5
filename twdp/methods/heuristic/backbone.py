"""A cheap tree through all terminals (Mehlhorn's construction), for paths to follow without another guide."""

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.adjacency import Adjacency, Ints
from _twdp_runtime.jit import borrowing_kernel
from _twdp_runtime.union_find import union
from twdp.methods.paths import FAR, NO_ARC, Search, empty_search, offer, take_nearest
from twdp.problem import Design, Problem


def backbone(problem: Problem, lists: Adjacency, price: NDArray[np.float64]) -> Design:
    n, tail, head = problem.n, problem.tail, problem.head
    search, region = empty_search(n, n + 2 * problem.m, np.float64), np.arange(n, dtype=np.int32)
    _grow_regions(lists, price, np.flatnonzero(problem.demand), search, region)
    distance, via = search.distance, search.via
    border = np.flatnonzero(region[tail] != region[head])
    length = distance[tail[border]] + price[border] + distance[head[border]]
    order, tree = border[np.argsort(length)[: (length < FAR).sum()]], np.zeros(problem.m, np.bool_)
    _join_regions(tail, head, order, via, region, tree)
    return tree


@borrowing_kernel
def _grow_regions(
    lists: Adjacency, price: NDArray[np.float64], terminals: NDArray[np.intp], search: Search, region: Ints
) -> None:
    """Each vertex joins the region of the nearest terminal."""
    for terminal in terminals:
        offer(search, terminal, 0.0, np.int64(NO_ARC))
    vertex = take_nearest(search)
    while vertex >= 0:
        for slot in range(lists.start[vertex], lists.start[vertex + 1]):
            other, total = np.int64(lists.neighbour[slot]), search.distance[vertex] + price[lists.edge[slot]]
            if total < search.distance[other]:
                region[other] = region[vertex]
                offer(search, other, total, np.int64(lists.edge[slot]))
        vertex = take_nearest(search)


@borrowing_kernel
def _join_regions(
    tail: Ints, head: Ints, order: NDArray[np.intp], via: NDArray[np.int64], region: Ints, tree: Design
) -> None:
    """Kruskal on the edges between regions, each with the paths to its two terminals."""
    for e in order:
        if union(region, tail[e], head[e]):
            tree[e] = True
            for vertex in (tail[e], head[e]):
                while via[vertex] >= 0 and not tree[via[vertex]]:
                    tree[via[vertex]] = True
                    vertex = tail[via[vertex]] if head[via[vertex]] == vertex else head[via[vertex]]
