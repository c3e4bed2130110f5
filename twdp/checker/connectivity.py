"""How many edge-disjoint paths each vertex has to the root: the quickest check where only links fail.

One flow per vertex to the root itself would take quadratic time. But a vertex known to have `k` paths to the
root is as good as the root for any flow of up to `k` units, so vertices are tested from the highest cap down,
in random order, and each that passes becomes a sink. Searches then end ever sooner, after about `n log n`
steps in all.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.engine import prefers_plain
from _twdp_runtime.intrinsics import Pointer, at, int64
from _twdp_runtime.jit import borrowing, borrowing_inline, borrowing_kernel
from twdp.checker.exposure import Exposure, plain_seconds, shuffled

_LONG_SEARCH = 128
_UNLIMITED = 1 << 62


class Flow(NamedTuple):
    """Arc `2e` runs along edge `e` and arc `2e + 1` against it.

    `first` and `following` list a vertex's arcs.
    """

    first: Pointer
    following: Pointer
    target: Pointer
    residual: Pointer
    is_sink: Pointer
    via: Pointer
    """The arc by which the current search reached a vertex, or −1."""
    queue: Pointer
    used: Pointer
    """The arcs that the current vertex's paths took."""


@borrowing_inline
def _search(flow: Flow, source: int, limit: int) -> tuple[int, int, int]:
    """Breadth first.

    Return a sink or −1, the vertices seen, and the arcs scanned (at least `limit` if cut short).
    """
    flow.queue[0], flow.via[source] = source, 0
    done, seen, work = 0, 1, 0
    while done < seen:
        arc, done = flow.first[flow.queue[done]], done + 1
        while arc >= 0 and work < limit:
            vertex, work = flow.target[arc], work + 1
            if flow.residual[arc] and flow.via[vertex] < 0:
                flow.via[vertex], flow.queue[seen], seen = arc, vertex, seen + 1
                if flow.is_sink[vertex]:
                    return vertex, seen, work
            arc = flow.following[arc]
    return -1, seen, work


@borrowing
def _paths(flow: Flow, source: int, wanted: int, limit: int, degree: Pointer) -> tuple[int, int, int, int]:
    """Route up to `wanted` units to the sinks, and take them back again.

    Return how many got through, the size of the last search (after a failure, `queue` starts with the
    source's side of a minimum cut, or the size is 0 if `limit` cut it short), the arcs scanned, and the
    busiest vertex met.
    """
    found, length, seen, total, hub = 0, 0, 0, 0, source
    while found < wanted:
        vertex, seen, work = _search(flow, source, limit - total)
        total += work
        reached = vertex >= 0
        while reached and vertex != source:
            arc = flow.via[vertex]
            flow.residual[arc] -= 1
            flow.residual[arc ^ 1] += 1
            flow.used[length], length, vertex = arc, length + 1, flow.target[arc ^ 1]
        for i in range(seen):
            vertex = flow.queue[i]
            flow.via[vertex] = -1
            if (
                work > _LONG_SEARCH
                and not flow.is_sink[vertex]
                and (hub == source or degree[vertex] > degree[hub])
            ):
                hub = vertex
        if not reached:
            break
        found += 1
    for i in range(length):
        arc = flow.used[i]
        flow.residual[arc] += 1
        flow.residual[arc ^ 1] -= 1
        # Every vertex on a path, or on two disjoint paths from one vertex, has as many to the sinks itself.
        if found == wanted and wanted <= 2:
            flow.is_sink[flow.target[arc]] = 1
    return found, seen * (total < limit), total, hub


@borrowing_kernel
def _connectivity(
    ends: NDArray[np.int32],
    root: int,
    cap: NDArray[np.int32],
    order: NDArray[np.int32],
    stop_early: bool,
    space: NDArray[np.int32],
) -> tuple[int, int]:
    """Lower `cap` to the connectivity.

    With `stop_early`, return the first vertex short of it and its side's size.
    """
    n, arcs = len(cap), len(ends)
    degree, lists = at(space, 4 * n), at(space, 5 * n)
    flow = Flow(
        at(space, n),
        lists,
        at(ends, 0),
        at(lists, arcs),
        at(space, 2 * n),
        at(space, 3 * n),
        at(space, 0),
        at(lists, 2 * arcs),
    )
    level = 0
    for vertex in range(n):
        flow.first[vertex], flow.is_sink[vertex], flow.via[vertex], degree[vertex] = -1, vertex == root, -1, 0
        level = max(level, cap[vertex])
    for arc in range(arcs):
        vertex = ends[arc ^ 1]
        flow.following[arc], flow.first[vertex], flow.residual[arc] = flow.first[vertex], arc, 1
        degree[vertex] += 1
    while level > 0:
        for i in range(len(order)):
            vertex = int64(order[i])
            if cap[vertex] != level or flow.is_sink[vertex]:
                continue
            if degree[vertex] < level and not stop_early:
                cap[vertex] = degree[vertex]
                continue
            found, side, work, hub = _paths(flow, vertex, level, int64(_UNLIMITED), degree)
            if found < level:
                for j in range(side):
                    cap[flow.queue[j]] = min(cap[flow.queue[j]], found)
                if stop_early:
                    return vertex, side
                continue
            flow.is_sink[vertex] = 1
            # Many vertices may share one large region without a sink. Make one of its own a sink if that is
            # cheap.
            if hub != vertex and not flow.is_sink[hub]:
                flow.is_sink[hub] = _paths(flow, hub, level, 2 * level * work, degree)[0] == level
        level -= 1
    return -1, 0


def is_worth_loading(network: Exposure, passes: int) -> bool:
    """Whether the kernel beats so many plain passes over the network."""
    return not prefers_plain(plain_seconds(network, passes), _connectivity)


def _run(
    tail: NDArray[np.int32], head: NDArray[np.int32], root: int, cap: NDArray[np.int32], stop_early: bool
) -> tuple[int, NDArray[np.int32]]:
    n, m = len(cap), len(tail)
    ends = np.empty(2 * m, np.int32)
    ends[0::2], ends[1::2] = head, tail
    order = shuffled(np.flatnonzero(cap))
    # Each path is simple, so `k` of them take fewer than `k·n` arcs. Pages that they never reach cost
    # nothing.
    space = np.empty(5 * n + 4 * m + min(int(cap.max(initial=0)), m) * min(n, m), np.int32)
    vertex, side = _connectivity(ends, int(root), cap, order, stop_early, space)
    return vertex, space[:side]


def root_connectivity(
    n: int, tail: NDArray[np.int32], head: NDArray[np.int32], root: int, cap: NDArray[np.int32]
) -> NDArray[np.int32]:
    """`min(cap[v], λ(root, v))` for each of the `n` vertices. The root keeps its cap."""
    connectivity = np.array(np.broadcast_to(cap, n), np.int32)
    _run(tail, head, root, connectivity, stop_early=False)
    return connectivity


def violated_cut(
    tail: NDArray[np.int32], head: NDArray[np.int32], root: int, demand: NDArray[np.int32]
) -> tuple[int, NDArray[np.intp]] | None:
    """A vertex with fewer paths than its demand, if any, and a minimum cut between it and the root."""
    vertex, side = _run(tail, head, root, np.array(demand, np.int32), stop_early=True)
    if vertex < 0:
        return None
    inside = np.zeros(len(demand), np.bool_)
    inside[side] = True
    return vertex, np.flatnonzero(inside[tail] != inside[head])
