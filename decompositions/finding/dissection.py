"""Nested dissection by maximum flows.

Vertices are lined up by the difference of their distances to two poles. Ever longer ends of that line become
the sources and sinks of one growing flow, and of its minimum vertex cuts the one with the least size per
vertex cut off is taken. It becomes a clique of both sides, so later cuts never cross it.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.adjacency import Adjacency, breadth_first
from _twdp_runtime.jit import borrowing_kernel
from decompositions.bags import Ints
from decompositions.graph import Graph, adjacency, induced, with_cliques

_SMALLEST_PART = 48
_SHARES = 0.08, 0.2, 0.32, 0.44
_UNSEEN, _SOURCE = -1, -2


class Cut(NamedTuple):
    """Vertex masks. No edge joins `side` to a vertex that is in neither."""

    separator: NDArray[np.bool_]
    side: NDArray[np.bool_]

    @property
    def expansion(self) -> float:
        size, side = np.count_nonzero(self.separator), np.count_nonzero(self.side)
        smaller = min(side, len(self.side) - side - size)
        return float(size / smaller) if smaller else math.inf


def dissected(
    graph: Graph, max_size: int, tries: int, rng: np.random.Generator, expired: Callable[[], bool]
) -> Graph:
    """The graph with a clique on each separator. Greedy elimination of that finishes the small parts."""
    parts, separators = [(graph, np.arange(graph.n))], []
    while parts and not expired():
        part, vertices = parts.pop()
        arcs = adjacency(part)
        # The first cuts matter most.
        lines = (_line(arcs, rng) for _ in range(tries * (3 if 8 * part.n > graph.n else 1)) if not expired())
        cuts = (cut for line in lines for cut in cuts_along(arcs, line, max_size, expired))
        cut = min(cuts, key=lambda cut: cut.expansion, default=None)
        if cut is not None and cut.expansion < math.inf:
            separators.append(vertices[cut.separator])
            for is_kept in cut.side | cut.separator, ~cut.side:
                if np.count_nonzero(is_kept) > max(_SMALLEST_PART, 2 * max_size):
                    clique = np.flatnonzero(cut.separator[is_kept])
                    parts.append((with_cliques(induced(part, is_kept), [clique]), vertices[is_kept]))
    return with_cliques(graph, separators)


def _line(arcs: Adjacency, rng: np.random.Generator) -> Ints:
    n = len(arcs.start) - 1
    order, distance = breadth_first(arcs, int(rng.integers(n)))
    if distance[order[-1]] >= n:
        return order
    pole = order[rng.integers(n - 1 - n // 4, n)]
    if rng.random() < 0.5:
        order, distance = breadth_first(arcs, pole)
        pole = order[-1]
    return order[np.argsort((distance - breadth_first(arcs, pole)[1])[order], kind="stable")]


def cuts_along(arcs: Adjacency, line: Ints, max_size: int, expired: Callable[[], bool]) -> list[Cut]:
    """Minimum vertex cuts between ever longer ends of the line, as long as they have at most `max_size`."""
    n, flow = len(line), 0
    cuts: list[Cut] = []
    before, is_sink = np.full(n, _UNSEEN, np.int32), np.zeros(n, np.bool_)
    came_from, queue = np.empty(2 * n, np.int32), np.empty(2 * n, np.int32)
    for share in _SHARES:
        count = math.ceil(share * n)
        is_sink[line[-count:]] = True
        while _augment(arcs, line[:count], is_sink, before, came_from, queue):
            flow += 1
            if flow > max_size or expired():
                return cuts
        side = came_from[1::2] != _UNSEEN
        cuts.append(Cut((came_from[::2] != _UNSEEN) & ~side, side))
    return cuts


@borrowing_kernel
def _augment(
    arcs: Adjacency, sources: Ints, is_sink: NDArray[np.bool_], before: Ints, came_from: Ints, queue: Ints
) -> bool:
    """Add one more disjoint path, or mark all that the sources reach.

    A path enters vertex v at state 2v, coming from `before[v]`, and leaves it at state 2v + 1.
    """
    for state in range(len(came_from)):
        came_from[state] = _UNSEEN
    for i in range(len(sources)):
        queue[i], came_from[2 * sources[i]] = 2 * sources[i], _SOURCE
    done, end = 0, len(sources)
    while done < end:
        state = queue[done]
        v = state >> 1
        done += 1
        if not state & 1:
            onward = 2 * (v if before[v] == _UNSEEN else before[v]) + 1
            if before[v] != _SOURCE and came_from[onward] == _UNSEEN:
                queue[end], came_from[onward] = onward, state
                end += 1
        elif is_sink[v]:
            while state != _SOURCE:
                last = came_from[state]
                if not state & 1:
                    before[state >> 1] = (
                        _SOURCE if last == _SOURCE else _UNSEEN if last == state + 1 else last >> 1
                    )
                state = last
            return True
        else:
            for arc in range(arcs.start[v], arcs.start[v + 1] + 1):
                onward = 2 * (arcs.neighbour[arc] if arc < arcs.start[v + 1] else v)
                if came_from[onward] == _UNSEEN:
                    queue[end], came_from[onward] = onward, state
                    end += 1
    return False
