"""Local search: take edges out of a design, route their users again, and keep the result if it is cheaper."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.jit import inline, kernel
from twdp.methods.heuristic.demands import has_room, route
from twdp.methods.heuristic.routing import PURCHASES, USES, WORK, Routing


class Move(NamedTuple):
    """Scratch space for one exchange."""

    removed: NDArray[np.int32]
    vertices: NDArray[np.int32]
    marked: NDArray[np.bool_]


def new_move(n: int, m: int) -> Move:
    return Move(np.empty(m, np.int32), np.empty(n, np.int32), np.zeros(n, np.bool_))


@inline
def _sole_edge(routing: Routing, vertex: int) -> int:
    """The only bought edge at a vertex without demand, or −1."""
    start, _, edge = routing.lists
    sole = -1
    if routing.demand[vertex] == 0:
        for slot in range(start[vertex], start[vertex + 1]):
            routing.tally[WORK] += 1
            if routing.bought[edge[slot]]:
                if sole >= 0:
                    return -1
                sole = edge[slot]
    return sole


@inline
def _remove_around(routing: Routing, move: Move, centre: int, size: int) -> int:
    """Remove the edges at the `size` vertices nearest to edge `centre`, itself included. Return how many."""
    start, neighbour, edge = routing.lists
    routing.bought[centre], move.removed[0], removed = False, centre, 1
    first = routing.tail[centre] if centre & 1 else routing.head[centre]
    move.vertices[0], move.marked[first], done, seen = first, True, 0, 1
    while done < min(seen, size):
        vertex, done = move.vertices[done], done + 1
        routing.tally[WORK] += start[vertex + 1] - start[vertex]
        for slot in range(start[vertex], start[vertex + 1]):
            if routing.bought[edge[slot]]:
                routing.bought[edge[slot]], move.removed[removed], removed = False, edge[slot], removed + 1
            if not move.marked[neighbour[slot]]:
                move.marked[neighbour[slot]], move.vertices[seen], seen = True, neighbour[slot], seen + 1
    for i in range(seen):
        move.marked[move.vertices[i]] = False
    return removed


@inline
def _remove_dead_ends(routing: Routing, move: Move, removed: int) -> int:
    done = 0
    while done < 2 * removed:
        e = move.removed[done >> 1]
        sole = _sole_edge(routing, routing.tail[e] if done & 1 else routing.head[e])
        if sole >= 0:
            routing.bought[sole], move.removed[removed], removed = False, sole, removed + 1
        done += 1
    return removed


@inline
def _list_users(routing: Routing, move: Move, removed: int) -> int:
    """Put the terminals that may rely on a removed edge in `move.vertices`, roughly by falling rank."""
    users = 0
    for i in range(removed):
        use = routing.last_use[move.removed[i]]
        while use >= 0:
            terminal, use = routing.uses[use, 1], routing.uses[use, 2]
            routing.tally[WORK] += 1
            if not move.marked[terminal]:
                move.marked[terminal], move.vertices[users], users = True, terminal, users + 1
    for i in range(users):
        move.marked[move.vertices[i]] = False
    return users


@inline
def _undo(routing: Routing, move: Move, removed: int, uses: int) -> None:
    for i in range(routing.tally[PURCHASES]):
        routing.bought[routing.purchases[i]] = False
    for i in range(removed):
        routing.bought[move.removed[i]] = True
    for use in range(routing.tally[USES] - 1, uses - 1, -1):
        routing.last_use[routing.uses[use, 0]] = routing.uses[use, 2]
    routing.tally[USES] = uses


@kernel
def exchange(routing: Routing, move: Move, centres: NDArray[np.int32], size: int, until: int) -> int:
    """Try a move around each bought edge of `centres`, until the work count reaches `until`. Return how many.

    An edge that is not for sale goes whenever its users can do without it.
    """
    for done in range(len(centres)):
        if routing.tally[WORK] >= until:
            return done
        if not routing.bought[centres[done]]:
            continue
        removed = _remove_dead_ends(routing, move, _remove_around(routing, move, centres[done], size))
        allowance, uses, routing.tally[PURCHASES] = 0.0, routing.tally[USES], 0
        for i in range(removed):
            allowance += routing.price[move.removed[i]]
        users = _list_users(routing, move, removed)
        while users > 0 and allowance >= 0 and has_room(routing):
            users -= 1
            allowance = route(routing, np.int64(move.vertices[users]), allowance)
        if users > 0 or allowance < 0:
            _undo(routing, move, removed, uses)
            if allowance >= 0:
                return done
    return len(centres)
