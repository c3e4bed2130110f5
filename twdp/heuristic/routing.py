"""A design together with the paths that prove it feasible.

Terminals are ranked by falling demand, the root first. A design is feasible iff each terminal has its paths
to the set of earlier ones, and with ties ranked at random those paths are short. Every edge lists the
terminals that were ever routed over it, so after a removal only they need new paths.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparsifiers._jit import inline, kernel, subroutine
from twdp.graph import Adjacency, adjacency, heap_pop, heap_push
from twdp.problem import Design, Problem

WORK, USES, PURCHASES = range(3)
"""Positions in `Routing.tally`."""

_HOP = 1e-9


class Search(NamedTuple):
    """Successive shortest paths for one terminal. All of it is clean between terminals."""

    flow: NDArray[np.int8]
    """1 along an edge, −1 against it."""
    potential: NDArray[np.float64]
    distance: NDArray[np.float64]
    via: NDArray[np.int32]
    seen: NDArray[np.int32]
    keys: NDArray[np.float64]
    items: NDArray[np.int32]
    trail: NDArray[np.int32]
    """The edges of the paths so far, then the vertices with a potential, from the two ends of the array."""
    in_trail: NDArray[np.bool_]


class Routing(NamedTuple):
    lists: Adjacency
    tail: NDArray[np.int32]
    head: NDArray[np.int32]
    demand: NDArray[np.int32]
    rank: NDArray[np.int32]
    price: NDArray[np.float64]
    """What buying an edge adds to a path's length, at most 1, or `inf` if it is not for sale."""
    bought: Design
    purchases: NDArray[np.int32]
    last_use: NDArray[np.int32]
    uses: NDArray[np.int32]
    """Rows of edge, terminal, and the edge's previous use or −1."""
    tally: NDArray[np.int64]
    search: Search


def ranked_terminals(problem: Problem, seed: int) -> NDArray[np.int32]:
    terminals = np.flatnonzero(problem.demand).astype(np.int32)
    terminals = np.random.default_rng(seed).permutation(terminals[terminals != problem.root])
    return terminals[np.argsort(-problem.demand[terminals], kind="stable")]


def new_routing(
    problem: Problem, terminals: NDArray[np.int32], price: NDArray[np.float64], bought: Design
) -> Routing:
    """No terminal is routed yet."""
    n, m = problem.n, problem.m
    rank = np.full(n, n, np.int32)
    rank[terminals], rank[problem.root] = np.arange(len(terminals)), -1
    search = Search(
        flow=np.zeros(m, np.int8),
        potential=np.zeros(n),
        distance=np.full(n, np.inf),
        via=np.empty(n, np.int32),
        seen=np.empty(n, np.int32),
        keys=np.empty(2 * m + 1),
        items=np.empty(2 * m + 1, np.int32),
        trail=np.empty(m + n, np.int32),
        in_trail=np.zeros(m, np.bool_),
    )
    return Routing(
        adjacency(n, problem.tail, problem.head),
        problem.tail,
        problem.head,
        problem.demand,
        rank,
        price,
        bought.copy(),
        purchases=np.empty(m, np.int32),
        last_use=np.full(m, -1, np.int32),
        uses=np.empty((4 * m, 3), np.int32),
        tally=np.zeros(3, np.int64),
        search=search,
    )


def enlarged(routing: Routing) -> Routing:
    """The same routing, with twice the space to record paths."""
    used = routing.tally[USES]
    uses = np.empty((2 * len(routing.uses), 3), np.int32)
    uses[:used] = routing.uses[:used]
    return routing._replace(uses=uses)


@inline
def has_room(routing: Routing) -> bool:
    return routing.tally[USES] + len(routing.tail) <= len(routing.uses)


@inline
def _nearest_earlier(routing: Routing, terminal: int, reach: float) -> tuple[int, int]:
    """Dijkstra in the residual graph: an earlier terminal within `reach` or −1, and the vertices seen."""
    start, neighbour, edge = routing.lists
    flow, potential, distance, via, seen, keys, items = routing.search[:7]
    tail, price, bought, rank = routing.tail, routing.price, routing.bought, routing.rank
    distance[terminal], seen[0], keys[0], items[0] = 0.0, terminal, 0.0, terminal
    size, count, work, found = np.int64(1), 1, 0, -1
    while size > 0:
        so_far, vertex = keys[0], items[0]
        size = heap_pop(keys, items, size)
        if so_far > distance[vertex]:
            continue
        if rank[vertex] < rank[terminal]:
            found = vertex
            break
        work += start[vertex + 1] - start[vertex] + 4
        for slot in range(start[vertex], start[vertex + 1]):
            e, other = edge[slot], neighbour[slot]
            carried = flow[e] if tail[e] == vertex else -flow[e]
            length = _HOP if bought[e] else _HOP + price[e]
            length = (-length if carried else length) + potential[vertex] - potential[other]
            total = so_far + max(length, 0.0)
            if carried <= 0 and total < min(distance[other], reach):
                if distance[other] == np.inf:
                    seen[count], count = other, count + 1
                distance[other], via[other] = total, e
                size = heap_push(keys, items, size, total, other)
                if rank[other] < rank[terminal]:
                    reach = total
    routing.tally[WORK] += work
    return found, count


@subroutine
def route(routing: Routing, terminal: int, allowance: float) -> float:
    """Buy the cheapest paths that `terminal` lacks, if `allowance` covers them. Return the rest, or −1."""
    search = routing.search
    flow, potential, distance, trail = search.flow, search.potential, search.distance, search.trail
    edges, vertices = 0, len(trail)
    for unit in range(routing.demand[terminal]):
        # No later path is shorter than this one.
        reach = allowance / (routing.demand[terminal] - unit) + potential[terminal]
        vertex, seen = _nearest_earlier(routing, terminal, reach)
        length = distance[vertex] if vertex >= 0 else 0.0
        allowance = allowance - length + potential[terminal] if vertex >= 0 else -1.0
        for i in range(seen):
            other = search.seen[i]
            if distance[other] < length:
                if potential[other] == 0:
                    vertices -= 1
                    trail[vertices] = other
                potential[other] += distance[other] - length
            distance[other] = np.inf
        if allowance < 0:
            break
        while vertex != terminal:
            e = search.via[vertex]
            flow[e] += 1 if routing.head[e] == vertex else -1
            vertex = routing.tail[e] + routing.head[e] - vertex
            if not search.in_trail[e]:
                search.in_trail[e], trail[edges], edges = True, e, edges + 1
    for i in range(vertices, len(trail)):
        potential[trail[i]] = 0.0
    for i in range(edges):
        e = trail[i]
        if flow[e] != 0 and allowance >= 0:
            _record(routing, e, terminal)
        flow[e], search.in_trail[e] = 0, False
    return allowance


@inline
def _record(routing: Routing, e: int, terminal: int) -> None:
    tally, uses = routing.tally, routing.uses
    use = tally[USES]
    uses[use, 0], uses[use, 1], uses[use, 2] = e, terminal, routing.last_use[e]
    routing.last_use[e], tally[USES] = use, use + 1
    if not routing.bought[e]:
        routing.bought[e], routing.purchases[tally[PURCHASES]] = True, e
        tally[PURCHASES] += 1


@kernel
def route_terminals(routing: Routing, terminals: NDArray[np.int32], until: int) -> int:
    """Route terminals while there is room and work is below `until`. Return how many, or −1 if one fails."""
    for done in range(len(terminals)):
        if routing.tally[WORK] >= until or not has_room(routing):
            return done
        if route(routing, np.int64(terminals[done]), np.inf) < 0:
            return -1
    return len(terminals)
