"""Each terminal's edge-disjoint routes to the root, within a design."""

from collections.abc import Hashable, Iterator

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.adjacency import Adjacency, adjacency
from _twdp_runtime.jit import kernel
from twdp.checker.shortfall import root_of
from twdp.errors import VerificationError
from twdp.instance import Instance, Route

_NO_FLOW = -1


@kernel
def _take_path(
    lists: Adjacency,
    source: int,
    root: int,
    along_flow: bool,
    flows_to: NDArray[np.int32],
    steps: NDArray[np.int32],
) -> int:
    """Find a shortest path and return its length, or 0. `steps` gets its edges and vertices, last first.

    `flows_to[e]` is the end that edge `e` carries a unit to. A path in the residual graph adds a unit of
    flow, and a path `along_flow` takes one away.
    """
    n = len(lists.start) - 1
    previous, via, queue = np.full(n, -1, np.int32), np.empty(n, np.int32), np.empty(n, np.int32)
    queue[0], previous[source], done, seen = source, source, 0, 1
    while done < seen and previous[root] < 0:
        u, done = queue[done], done + 1
        for slot in range(lists.start[u], lists.start[u + 1]):
            v, edge = lists.neighbour[slot], lists.edge[slot]
            if previous[v] < 0 and (flows_to[edge] == v) == along_flow:
                previous[v], via[v], queue[seen], seen = u, edge, v, seen + 1
    length, v = 0, root
    while previous[root] >= 0 and v != source:
        flows_to[via[v]] = v if flows_to[via[v]] == _NO_FLOW else _NO_FLOW
        steps[length, 0], steps[length, 1] = via[v], v
        length, v = length + 1, previous[v]
    return length


def routes_of(instance: Instance, indices: NDArray[np.intp]) -> Iterator[tuple[Hashable, list[Route]]]:
    """For each terminal but the root, as many routes over the edges `indices` as its demand."""
    if not instance.demand.any():
        return
    root, labels, ids = root_of(instance), instance.labels, instance.ids[indices]
    lists = adjacency(instance.n, instance.tail[indices], instance.head[indices])
    steps = np.empty((instance.n, 2), np.int32)
    for terminal in np.flatnonzero(instance.demand).tolist():
        if terminal == root:
            continue
        flows_to, routes = np.full(len(indices), _NO_FLOW, np.int32), []
        for _ in range(instance.demand[terminal]):
            if not _take_path(lists, terminal, root, False, flows_to, steps):
                raise VerificationError(f"the design leaves {labels[terminal]} short of its demand")
        for _ in range(instance.demand[terminal]):
            edges, vertices = steps[: _take_path(lists, terminal, root, True, flows_to, steps)][::-1].T
            routes.append(Route([labels[v] for v in (terminal, *vertices.tolist())], ids[edges].tolist()))
        yield labels[terminal], routes
