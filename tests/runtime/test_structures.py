import networkx as nx
import numpy as np
from numba import njit

from _twdp_runtime.adjacency import adjacency
from _twdp_runtime.heap import heap_pop, heap_push
from _twdp_runtime.union_find import find, union


def random_ends(seed, n, m):
    return np.random.default_rng(seed).integers(n, size=(2, m), dtype=np.int32)


def test_adjacency_lists_each_edge_at_both_ends_in_order():
    for m in (0, 1, 40):
        tail, head = random_ends(m, 9, m)
        start, neighbour, edge = adjacency(9, tail, head)
        for v in range(9):
            slots = slice(start[v], start[v + 1])
            expected = [
                (e, b) for e in range(m) for a, b in ((tail[e], head[e]), (head[e], tail[e])) if a == v
            ]
            assert list(zip(edge[slots], neighbour[slots], strict=True)) == expected


def test_union_find_gives_the_components():
    @njit
    def merge(leader, tail, head):
        merges = 0
        for e in range(len(tail)):
            merges += union(leader, tail[e], head[e])
        for v in range(len(leader)):
            leader[v] = find(leader, v)
        return merges

    tail, head = random_ends(0, 60, 40)
    graph = nx.empty_graph(60)
    graph.add_edges_from(zip(tail, head, strict=True))
    leader = np.arange(60, dtype=np.int32)
    assert merge(leader, tail, head) == 60 - nx.number_connected_components(graph)
    assert all(
        set(np.flatnonzero(leader == leader[min(part)])) == part for part in nx.connected_components(graph)
    )


def test_heap_sorts():
    @njit
    def heap_order(values, keys, items, order):
        size = np.int64(0)
        for i in range(len(values)):
            size = heap_push(keys, items, size, values[i], i)
        for i in range(len(values)):
            order[i] = items[0]
            size = heap_pop(keys, items, size)

    values = np.random.default_rng(0).integers(50, size=200)
    order = np.empty(200, np.int32)
    heap_order(values, np.empty_like(values), np.empty_like(order), order)
    assert sorted(order) == list(range(200))
    assert values[order].tolist() == sorted(values)
