"""Finds directed cuts that a fractional tree enters less than once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparsifiers._jit import kernel, subroutine
from twdp.steiner.paths import Graph

_UNIT = 1 << 30
_ENOUGH = _UNIT - (_UNIT >> 14)
# This much more capacity on every arc picks, among equally violated cuts, one of few arcs.
_CREEP = _UNIT >> 16
_NESTED_CUTS = 4


class _Flow(NamedTuple):
    residual: NDArray[np.int64]
    usable: NDArray[np.bool_]
    source: NDArray[np.bool_]
    towards_sink: NDArray[np.int64]
    """The next arc on a residual path, or −1 where the last search did not come."""
    side: NDArray[np.int64]


def violated_cuts(
    graph: Graph,
    root: int,
    values: NDArray[np.float64],
    usable: NDArray[np.bool_],
    sinks: NDArray[np.int64],
    room: int,
    stop: NDArray[np.uint8],
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Where each cut starts, and the usable arcs of all cuts. There is one whenever any cut is violated."""
    n = len(graph.terminal)
    flow = _Flow(
        np.empty(len(values), np.int64), usable, np.arange(n) == root, np.full(n, -1), np.empty(n, np.int64)
    )
    capacity = np.rint(values.clip(0, 1) * _UNIT).astype(np.int64)
    start, arcs = np.zeros(_NESTED_CUTS * len(sinks) + 1, np.int64), np.empty(room, np.int64)
    count = _separate(graph, flow, capacity, sinks, start, arcs, stop)
    return start[: count + 1], arcs[: start[count]]


@subroutine
def _saturate(graph: Graph, flow: _Flow, sink: int, value: int, creep: int) -> tuple[int, int]:
    """Raise the flow's `value` to a unit if possible. If not, also return the size of the sink's side."""
    size = 0
    while value < _ENOUGH:
        flow.side[0], flow.towards_sink[sink] = sink, 0
        size, done, found = 1, 0, -1
        while done < size and found < 0:
            vertex = flow.side[done]
            done += 1
            for slot in range(graph.start[vertex], graph.start[vertex + 1]):
                arc = graph.arcs[slot] ^ 1
                other = graph.target[arc ^ 1]
                if flow.towards_sink[other] < 0 and flow.residual[arc] + creep * flow.usable[arc] > 0:
                    flow.side[size], flow.towards_sink[other] = other, arc
                    size += 1
                    found = other if flow.source[other] else found
        if found >= 0:
            value += _augment(graph, flow, found, sink, creep)
        for i in range(size):
            flow.towards_sink[flow.side[i]] = -1
        if found < 0:
            break
    return value, size


@subroutine
def _augment(graph: Graph, flow: _Flow, source: int, sink: int, creep: int) -> int:
    amount, vertex = _UNIT, source
    while vertex != sink:
        arc = flow.towards_sink[vertex]
        amount, vertex = min(amount, flow.residual[arc] + creep * flow.usable[arc]), graph.target[arc]
    while source != sink:
        arc = flow.towards_sink[source]
        flow.residual[arc] -= amount
        flow.residual[arc ^ 1] += amount
        source = graph.target[arc]
    return amount


@subroutine
def _write_cut(graph: Graph, flow: _Flow, size: int, arcs: NDArray[np.int64], end: int) -> int:
    """Append the arcs into the sink's side, and widen them so that the next cut lies further out."""
    for i in range(size):
        flow.towards_sink[flow.side[i]] = 0
    for i in range(size):
        for slot in range(graph.start[flow.side[i]], graph.start[flow.side[i] + 1]):
            arc = graph.arcs[slot] ^ 1
            if flow.usable[arc] and flow.towards_sink[graph.target[arc ^ 1]] < 0:
                flow.residual[arc] += _UNIT
                arcs[end] = arc
                end += 1
    for i in range(size):
        flow.towards_sink[flow.side[i]] = -1
    return end


@kernel
def _separate(
    graph: Graph,
    flow: _Flow,
    capacity: NDArray[np.int64],
    sinks: NDArray[np.int64],
    start: NDArray[np.int64],
    arcs: NDArray[np.int64],
    stop: NDArray[np.uint8],
) -> int:
    """Each sink then joins the sources. That keeps flows local, and a violated cut still meets its first sink."""
    count = 0
    for sink in sinks:
        for arc in range(len(capacity)):
            flow.residual[arc] = capacity[arc]
        value = _saturate(graph, flow, sink, np.int64(0), np.int64(0))[0]
        for _ in range(_NESTED_CUTS):
            if stop[0] or start[count] + len(capacity) > len(arcs):
                return count
            value, size = _saturate(graph, flow, sink, value, np.int64(_CREEP))
            if value >= _ENOUGH:
                break
            start[count + 1] = _write_cut(graph, flow, size, arcs, start[count])
            count += 1
        flow.source[sink] = True
    return count
