"""Finds directed cuts that a fractional tree enters less than once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.jit import borrowing, borrowing_kernel
from twdp.methods.steiner.paths import Graph, slots_of

_UNITS = 1 << 7, 1 << 11, 1 << 16
"""Values are rounded to these fractions. A coarse one needs few augmentations, and finds short, deep cuts."""
_NESTED_CUTS = 4
_FEW_CUTS = 0.1
"""With fewer cuts than this for each sink, the next finer unit is tried."""


class _Flow(NamedTuple):
    unit: int
    capacity: NDArray[np.int32]
    residual: NDArray[np.int32]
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
    """Where each cut starts, and the usable arcs of all cuts."""
    n = len(graph.terminal)
    start, arcs = np.zeros(_NESTED_CUTS * len(sinks) + 1, np.int64), np.empty(room, np.int64)
    for unit in _UNITS:
        capacity = np.rint(values.clip(0, 1) * unit).astype(np.int32)
        source = np.arange(n) == root
        flow = _Flow(unit, capacity, capacity.copy(), usable, source, np.full(n, -1), np.empty(n, np.int64))
        count = _separate(graph, flow, sinks, start, arcs, stop)
        if count >= _FEW_CUTS * len(sinks):
            break
    return start[: count + 1], arcs[: start[count]]


@borrowing
def _saturate(graph: Graph, flow: _Flow, sink: int, value: int, creep: int) -> tuple[int, int]:
    """Raise the flow's `value` to a unit if possible. If not, also return the size of the sink's side.

    Every usable arc carries `creep` more, which picks among equally violated cuts one of few arcs. A search
    goes on for a while after its first source, to augment from several.
    """
    size = 0
    while value < flow.unit:
        flow.side[0], flow.towards_sink[sink] = sink, 0
        size, done, before, limit = 1, 0, value, len(flow.side)
        while done < min(size, limit) and value < flow.unit:
            vertex = flow.side[done]
            done += 1
            for slot in slots_of(graph, vertex):
                arc = graph.arcs[slot] ^ 1
                other = graph.target[arc ^ 1]
                if flow.towards_sink[other] < 0 and flow.residual[arc] + creep * flow.usable[arc] > 0:
                    if flow.source[other]:
                        value += _augment(graph, flow, arc, sink, creep)
                        limit = min(limit, 2 * size)
                    else:
                        flow.side[size], flow.towards_sink[other] = other, arc
                        size += 1
        for i in range(size):
            flow.towards_sink[flow.side[i]] = -1
        if value == before:
            break
    return value, size


@borrowing
def _augment(graph: Graph, flow: _Flow, first: int, sink: int, creep: int) -> int:
    amount, arc = flow.unit, first
    while amount:
        amount = min(amount, flow.residual[arc] + creep * flow.usable[arc])
        if graph.target[arc] == sink:
            break
        arc = flow.towards_sink[graph.target[arc]]
    arc = first
    while amount:
        flow.residual[arc] -= amount
        flow.residual[arc ^ 1] += amount
        if graph.target[arc] == sink:
            break
        arc = flow.towards_sink[graph.target[arc]]
    return amount


@borrowing
def _write_cut(graph: Graph, flow: _Flow, size: int, arcs: NDArray[np.int64], end: int) -> int:
    """Append the arcs into the sink's side, and widen them so that the next cut lies further out."""
    for i in range(size):
        flow.towards_sink[flow.side[i]] = 0
    for i in range(size):
        for slot in slots_of(graph, flow.side[i]):
            arc = graph.arcs[slot] ^ 1
            if flow.usable[arc] and flow.towards_sink[graph.target[arc ^ 1]] < 0:
                flow.residual[arc] += flow.unit
                arcs[end] = arc
                end += 1
    for i in range(size):
        flow.towards_sink[flow.side[i]] = -1
    return end


@borrowing
def _clear(residual: NDArray[np.int32], capacity: NDArray[np.int32]) -> None:
    for arc in range(len(capacity)):
        residual[arc] = capacity[arc]


@borrowing_kernel
def _separate(
    graph: Graph,
    flow: _Flow,
    sinks: NDArray[np.int64],
    start: NDArray[np.int64],
    arcs: NDArray[np.int64],
    stop: NDArray[np.uint8],
) -> int:
    """Each sink then joins the sources, which keeps flows local. A violated cut still has a first sink."""
    count = 0
    for sink in sinks:
        _clear(flow.residual, flow.capacity)
        value = _saturate(graph, flow, sink, np.int64(0), np.int64(0))[0]
        for _ in range(_NESTED_CUTS):
            if stop[0] or start[count] + len(flow.capacity) > len(arcs):
                return count
            value, size = _saturate(graph, flow, sink, value, np.int64(1))
            if value >= flow.unit:
                break
            start[count + 1] = _write_cut(graph, flow, size, arcs, start[count])
            count += 1
        flow.source[sink] = True
    return count
