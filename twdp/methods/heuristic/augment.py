"""The cheapest paths from a terminal that share no edge and no fragile vertex, by successive shortest paths.

A path that meets a fragile vertex in use must go on backwards along the edge by which that vertex is entered.
The search takes both edges as one step, so no vertex is split in two.
"""

import numpy as np

from _twdp_runtime.jit import borrowing, borrowing_inline
from twdp.methods.heuristic.routing import FREE, UNFAILING, WORK, Routing
from twdp.methods.paths import NO_ARC, REACHED, offer, reset, take_nearest

_HOP = 1e-9


@borrowing_inline
def _length(routing: Routing, e: int) -> float:
    return _HOP if routing.bought[e] else _HOP + routing.price[e]


@borrowing_inline
def _nearest_end(routing: Routing, terminal: int, first: int, last: int, reach: float) -> int:
    """Dijkstra in the residual graph: a vertex of rank `first` to `last` within `reach`, or −1."""
    start, neighbour, edge = routing.lists
    flow, entry, potential = routing.paths.flow, routing.paths.entry, routing.paths.potential
    search, tail, head, rank, work = routing.search, routing.tail, routing.head, routing.rank, 0
    offer(search, terminal, 0.0, np.int64(NO_ARC))
    while True:
        vertex = take_nearest(search)
        if vertex < 0 or first <= rank[vertex] <= last:
            break
        so_far = search.distance[vertex]
        work += start[vertex + 1] - start[vertex] + 4
        for slot in range(start[vertex], start[vertex + 1]):
            e, other = edge[slot], np.int64(neighbour[slot])
            length = _length(routing, e)
            if flow[e] != 0:
                if flow[e] != (-1 if tail[e] == vertex else 1):
                    continue
                length = -length
            elif entry[other] >= 0:
                length -= _length(routing, entry[other])
                other ^= tail[entry[other]] ^ head[entry[other]]
            total = so_far + max(length + potential[vertex] - potential[other], 0.0)
            if total < min(search.distance[other], reach):
                offer(search, other, total, np.int64(slot))
                if rank[other] <= last and rank[other] >= first:
                    reach = total
    routing.tally[WORK] += work
    return vertex


@borrowing_inline
def _push(routing: Routing, terminal: int, end: int, shared_end: bool, edges: int) -> int:
    """Send a unit along the path found. Return the new number of edges in the trail."""
    flow, entry, _, trail, in_trail = routing.paths
    vertex = end
    while vertex != terminal:
        slot = routing.search.via[vertex]
        e, entered = routing.lists.edge[slot], np.int64(routing.lists.neighbour[slot])
        if entered != vertex:
            flow[entry[entered]] = 0
        vertex = routing.tail[e] ^ routing.head[e] ^ entered
        flow[e] += 1 if routing.head[e] == entered else -1
        if flow[e] == 0:
            if entry[vertex] == e:
                entry[vertex] = FREE
        elif entry[entered] != UNFAILING and not (shared_end and entered == end):
            entry[entered] = e
        if not in_trail[e]:
            in_trail[e], trail[edges], edges = True, e, edges + 1
    return edges


@borrowing
def augment(
    routing: Routing, terminal: int, count: int, first: int, last: int, allowance: float
) -> tuple[float, int]:
    """Leave in `flow` the cheapest `count` paths to the ranks `first` to `last`, if `allowance` covers them.

    Returns:
        The rest of the allowance or −1, and the number of edges in the trail, which `clear` needs.
    """
    search, distance = routing.search, routing.search.distance
    potential, trail = routing.paths.potential, routing.paths.trail
    edges, vertices = np.int64(0), len(trail)
    for unit in range(count):
        # No later path is shorter than this one.
        end = _nearest_end(routing, terminal, first, last, allowance / (count - unit) + potential[terminal])
        length = distance[end] if end >= 0 else 0.0
        allowance = allowance - length + potential[terminal] if end >= 0 else -1.0
        for i in range(search.sizes[REACHED]):
            other = search.reached[i]
            if distance[other] < length:
                if potential[other] == 0:
                    vertices -= 1
                    trail[vertices] = other
                potential[other] += distance[other] - length
        reset(search)
        if allowance < 0:
            break
        edges = _push(routing, terminal, end, first == last, edges)
    for i in range(vertices, len(trail)):
        potential[trail[i]] = 0.0
    return allowance, int(edges)


@borrowing_inline
def clear(routing: Routing, edges: int) -> None:
    flow, entry, _, trail, in_trail = routing.paths
    for i in range(edges):
        e = trail[i]
        u, v = routing.tail[e], routing.head[e]
        flow[e], in_trail[e], entry[u], entry[v] = 0, False, min(entry[u], FREE), min(entry[v], FREE)
