"""Splitting at cut vertices and bridges, and dropping the parts that no demand passes through."""

from typing import Any

import numpy as np

from _twdp_runtime.adjacency import Adjacency
from _twdp_runtime.jit import borrowing_kernel
from twdp.reduce.draft import DELETED, Draft, compacted, lists_of, pointers


@borrowing_kernel
def _search(lists: Adjacency, root: int, order: Any, rank: Any, low: Any, parent: Any, slot: Any) -> int:
    """Depth first. Return how many were reached. Ranks start at 1; `low` is the least next to a subtree."""
    vertex, reached = root, 1
    order[0], rank[root], low[root], parent[root], slot[root] = root, 1, 1, -1, lists.start[root]
    while vertex >= 0:
        if slot[vertex] == lists.start[vertex + 1]:
            child, vertex = vertex, parent[vertex]
            if vertex >= 0 and low[child] < low[vertex]:
                low[vertex] = low[child]
            continue
        other = lists.neighbour[slot[vertex]]
        slot[vertex] += 1
        if rank[other] == 0:
            order[reached] = other
            reached += 1
            rank[other], low[other], parent[other], slot[other] = reached, reached, vertex, lists.start[other]
            vertex = other
        elif rank[other] < low[vertex]:
            low[vertex] = rank[other]
    return reached


@borrowing_kernel
def _glue(arrays: Draft, order: Any, rank: Any, low: Any, parent: Any, gate: Any) -> None:
    """A vertex stays in its block nearest the root. Its `gate` is where that block is entered."""
    draft = pointers(arrays)
    demand, cap = draft.demand, draft.cap
    for vertex in range(draft.n):
        cap[vertex] = demand[vertex] if rank[vertex] else 0
    for i in range(len(order) - 1, 0, -1):
        vertex, above = order[i], parent[order[i]]
        cap[above] = max(cap[above], cap[vertex])
        if low[vertex] >= rank[above]:
            demand[above] = max(demand[above], cap[vertex])
    for i in range(1, len(order)):
        vertex, above = order[i], parent[order[i]]
        if low[vertex] >= rank[above]:
            gate[vertex] = above
        else:
            gate[vertex], cap[vertex] = gate[above], cap[above]
        if cap[vertex] < 2:
            draft.fragile[vertex] = 0
        elif draft.fragile[draft.root]:
            # The block would inherit a failure that its own gate does not have.
            gate[vertex] = -1
    for edge in range(draft.m):
        u, v = draft.tail[edge], draft.head[edge]
        if cap[u] == 0 or cap[v] == 0:
            draft.cost[edge] = DELETED
        elif rank[u] < rank[v] and gate[v] == u:
            draft.tail[edge] = draft.root
        elif rank[v] < rank[u] and gate[u] == v:
            draft.head[edge] = draft.root


def split_blocks(draft: Draft) -> Draft:
    """Hang every block that some demand passes through from the root, and set the caps."""
    order, rank, low, parent, scratch = np.zeros((5, draft.n), np.int32)
    reached = _search(lists_of(draft), draft.root, order, rank, low, parent, scratch)
    _glue(draft, order[:reached], rank, low, parent, scratch)
    return compacted(draft)
