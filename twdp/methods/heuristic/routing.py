"""A design together with the paths that prove it feasible.

Terminals are ranked by falling demand, the root first. A design is feasible iff each terminal has its paths
to the set of earlier ones, and with ties ranked at random those paths are short. Every edge lists the
terminals that were ever routed over it, so after a removal only they need new paths.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.adjacency import Adjacency, adjacency
from _twdp_runtime.jit import borrowing, borrowing_inline, borrowing_kernel
from twdp.methods.paths import NO_ARC, REACHED, Search, empty_search, offer, reset, take_nearest
from twdp.problem import Design, Problem

WORK, USES, PURCHASES = range(3)
"""Positions in `Routing.tally`."""

_HOP = 1e-9


class Paths(NamedTuple):
    """Successive shortest paths for one terminal. All of it is clean between terminals."""

    flow: NDArray[np.int8]
    """1 along an edge, −1 against it."""
    potential: NDArray[np.float64]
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
    paths: Paths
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
    paths = Paths(np.zeros(m, np.int8), np.zeros(n), np.empty(m + n, np.int32), np.zeros(m, np.bool_))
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
        paths=paths,
        search=empty_search(n, 2 * m + 1, np.float64),
    )


def enlarged(routing: Routing) -> Routing:
    """The same routing, with twice the space to record paths."""
    used = routing.tally[USES]
    uses = np.empty((2 * len(routing.uses), 3), np.int32)
    uses[:used] = routing.uses[:used]
    return routing._replace(uses=uses)


@borrowing_inline
def has_room(routing: Routing) -> bool:
    return routing.tally[USES] + len(routing.tail) <= len(routing.uses)


@borrowing_inline
def _nearest_earlier(routing: Routing, terminal: int, reach: float) -> int:
    """Dijkstra in the residual graph: an earlier terminal within `reach`, or −1."""
    start, neighbour, edge = routing.lists
    search, flow, potential, work = routing.search, routing.paths.flow, routing.paths.potential, 0
    tail, price, bought, rank = routing.tail, routing.price, routing.bought, routing.rank
    offer(search, terminal, 0.0, np.int64(NO_ARC))
    while True:
        vertex = take_nearest(search)
        if vertex < 0 or rank[vertex] < rank[terminal]:
            break
        so_far = search.distance[vertex]
        work += start[vertex + 1] - start[vertex] + 4
        for slot in range(start[vertex], start[vertex + 1]):
            e, other = edge[slot], neighbour[slot]
            carried = flow[e] if tail[e] == vertex else -flow[e]
            length = _HOP if bought[e] else _HOP + price[e]
            length = (-length if carried else length) + potential[vertex] - potential[other]
            total = so_far + max(length, 0.0)
            if carried <= 0 and total < min(search.distance[other], reach):
                offer(search, np.int64(other), total, np.int64(e))
                if rank[other] < rank[terminal]:
                    reach = total
    routing.tally[WORK] += work
    return vertex


@borrowing
def route(routing: Routing, terminal: int, allowance: float) -> float:
    """Buy the cheapest paths that `terminal` lacks, if `allowance` covers them. Return the rest, or −1."""
    search, distance, (flow, potential, trail, in_trail) = (
        routing.search,
        routing.search.distance,
        routing.paths,
    )
    edges, vertices = 0, len(trail)
    for unit in range(routing.demand[terminal]):
        # No later path is shorter than this one.
        reach = allowance / (routing.demand[terminal] - unit) + potential[terminal]
        vertex = _nearest_earlier(routing, terminal, reach)
        length = distance[vertex] if vertex >= 0 else 0.0
        allowance = allowance - length + potential[terminal] if vertex >= 0 else -1.0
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
        while vertex != terminal:
            e = search.via[vertex]
            flow[e] += 1 if routing.head[e] == vertex else -1
            vertex = routing.tail[e] + routing.head[e] - vertex
            if not in_trail[e]:
                in_trail[e], trail[edges], edges = True, e, edges + 1
    for i in range(vertices, len(trail)):
        potential[trail[i]] = 0.0
    for i in range(edges):
        e = trail[i]
        if flow[e] != 0 and allowance >= 0:
            _record(routing, e, terminal)
        flow[e], in_trail[e] = 0, False
    return allowance


@borrowing_inline
def _record(routing: Routing, e: int, terminal: int) -> None:
    tally, uses = routing.tally, routing.uses
    use = tally[USES]
    uses[use, 0], uses[use, 1], uses[use, 2] = e, terminal, routing.last_use[e]
    routing.last_use[e], tally[USES] = use, use + 1
    if not routing.bought[e]:
        routing.bought[e], routing.purchases[tally[PURCHASES]] = True, e
        tally[PURCHASES] += 1


@borrowing_kernel
def route_terminals(routing: Routing, terminals: NDArray[np.int32], until: int) -> int:
    """Route terminals while there is room and work is below `until`. Return how many, or −1 if one fails."""
    for done in range(len(terminals)):
        if routing.tally[WORK] >= until or not has_room(routing):
            return done
        if route(routing, np.int64(terminals[done]), np.inf) < 0:
            return -1
    return len(terminals)
