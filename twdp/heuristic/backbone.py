"""A cheap tree through all terminals (Mehlhorn's construction), for paths to follow without another guide."""

import numpy as np
from numpy.typing import NDArray

from sparsifiers._jit import kernel
from twdp.graph import Adjacency, heap_pop, heap_push, union
from twdp.problem import Design, Problem


def backbone(problem: Problem, lists: Adjacency, price: NDArray[np.float64]) -> Design:
    n, tail, head = problem.n, problem.tail, problem.head
    distance, via, region = np.full(n, np.inf), np.full(n, -1, np.int32), np.arange(n, dtype=np.int32)
    terminals = np.flatnonzero(problem.demand)
    keys, items = np.zeros(n + 2 * problem.m), np.empty(n + 2 * problem.m, np.int32)
    distance[terminals], items[: len(terminals)] = 0, terminals
    _grow_regions(lists, price, keys, items, len(terminals), distance, via, region)
    border = np.flatnonzero(region[tail] != region[head])
    length = distance[tail[border]] + price[border] + distance[head[border]]
    order, tree = border[np.argsort(length)[: np.isfinite(length).sum()]], np.zeros(problem.m, np.bool_)
    _join_regions(tail, head, order, via, region, tree)
    return tree


@kernel
def _grow_regions(
    lists: Adjacency,
    price: NDArray[np.float64],
    keys: NDArray[np.float64],
    items: NDArray[np.int32],
    size: int,
    distance: NDArray[np.float64],
    via: NDArray[np.int32],
    region: NDArray[np.int32],
) -> None:
    """Dijkstra from the `size` terminals in the heap. Each vertex joins the region of the nearest."""
    while size > 0:
        so_far, vertex = keys[0], items[0]
        size = heap_pop(keys, items, size)
        if so_far > distance[vertex]:
            continue
        for slot in range(lists.start[vertex], lists.start[vertex + 1]):
            other, total = lists.neighbour[slot], so_far + price[lists.edge[slot]]
            if total < distance[other]:
                distance[other], via[other], region[other] = total, lists.edge[slot], region[vertex]
                size = heap_push(keys, items, size, total, other)


@kernel
def _join_regions(
    tail: NDArray[np.int32],
    head: NDArray[np.int32],
    order: NDArray[np.intp],
    via: NDArray[np.int32],
    region: NDArray[np.int32],
    tree: Design,
) -> None:
    """Kruskal on the edges between regions, each with the paths to its two terminals."""
    for e in order:
        if union(region, tail[e], head[e]):
            tree[e] = True
            for vertex in (tail[e], head[e]):
                while via[vertex] >= 0 and not tree[via[vertex]]:
                    tree[via[vertex]] = True
                    vertex = tail[via[vertex]] if head[via[vertex]] == vertex else head[via[vertex]]
