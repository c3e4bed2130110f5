"""The rows of the cut model that a fractional design violates, by augmenting paths in plain Python.

The columns are four blocks of one for each edge: whether it is bought, and its shares in the core, forward
and backward. A design's *core* is what stays joined to the root whichever edge fails. The rest of it forms
trees, which point towards the core.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from twdp.problem import Problem

_TOLERANCE = 1e-4

Capacities = dict[int, dict[int, float]]


class Row(NamedTuple):
    """The weighted sum of these columns is at least `needed`."""

    columns: tuple[int, ...]
    weights: tuple[int, ...]
    needed: int


def _network(problem: Problem, arcs: list[float], split: list[bool]) -> Capacities:
    """Paths enter `v` at the node `v`. If it is `split`, they leave it at `v + n`, and only one may cross."""
    n, capacity = problem.n, defaultdict[int, dict[int, float]](lambda: defaultdict(float))
    tail, head = problem.tail.tolist(), problem.head.tolist()
    for u, v, value in zip(tail + head, head + tail, arcs, strict=True):
        if value > 0:
            capacity[u + n * split[u]][v] += value
    for v in range(n):
        if split[v]:
            capacity[v][v + n] = 1.0
    return capacity


def _short_side(capacity: Capacities, source: int, sink: int, wanted: float) -> list[int]:
    """The nodes that `source` reaches after a maximum flow, or none if the flow is as `wanted`."""
    flow = defaultdict[int, dict[int, float]](dict)
    while wanted > _TOLERANCE:
        before, queue = {source: (source, wanted)}, [source]
        for u in queue:
            for v, room in (flow[u] if u in flow else capacity[u]).items():
                if room > 1e-9 and v not in before:
                    before[v] = u, min(room, before[u][1])
                    queue.append(v)
            if sink in before:
                break
        else:
            return queue
        v, amount = sink, before[sink][1]
        while v != source:
            u = before[v][0]
            for a, b, change in (u, v, -amount), (v, u, amount):
                if a not in flow:
                    flow[a] = dict(capacity[a])
                flow[a][b] = flow[a].get(b, 0.0) + change
            v = u
        wanted -= amount
    return []


def _row(weights: list[NDArray[Any]], m: int, needed: int) -> Row:
    """From the coefficients of the edges' shares in the core, forward and backward."""
    dense = np.concatenate([np.zeros(m, np.int8), *weights])
    return Row(tuple(np.flatnonzero(dense).tolist()), tuple(dense[dense != 0].tolist()), needed)


def violated_cuts(problem: Problem, values: NDArray[np.float64]) -> Iterator[Row]:
    """Higher demands are met by the core alone. For a demand of 1, a core edge counts half each way."""
    n, m, tail, head, demand = problem.n, problem.m, problem.tail, problem.head, problem.demand
    _, core, forward, backward = values.reshape(4, m)
    fragile = problem.failures.fragile.tolist() if problem.failures else [False] * n
    for directed, chosen in (True, demand == 1), (False, demand > 1):
        split = [False] * n if directed else fragile
        arcs = np.concatenate([core / 2 + forward, core / 2 + backward] if directed else [core, core])
        capacity, waiting = _network(problem, arcs.tolist(), split), chosen & (np.arange(n) != problem.root)
        for terminal in np.flatnonzero(waiting).tolist():
            start, wanted = terminal + n * split[terminal], int(demand[terminal])
            if waiting[terminal] and (side := _short_side(capacity, start, problem.root, wanted)):
                reached = np.zeros(2 * n, np.int8)
                reached[side] = 1
                inside = np.where(split, reached[n:], reached[:n])
                outside = 1 - (inside | reached[:n])
                leaving, entering = inside[tail] & outside[head], inside[head] & outside[tail]
                if directed:
                    yield _row([leaving + entering, 2 * leaving, 2 * entering], m, 2)
                else:
                    yield _row([leaving + entering], m, wanted - int(np.count_nonzero(inside == outside)))
                waiting &= (inside == 0) | (demand > wanted)


def violated_degrees(problem: Problem, values: NDArray[np.float64]) -> Iterator[Row]:
    """No core edge is the only one at a vertex."""
    m, ends = problem.m, np.concatenate([problem.tail, problem.head])
    core = np.tile(values[m : 2 * m], 2)
    for end in np.flatnonzero(2 * core > np.bincount(ends, core)[ends] + _TOLERANCE).tolist():
        weights = (ends == ends[end]).reshape(2, m).sum(axis=0)
        weights[end % m] = -1
        yield _row([weights], m, 0)
