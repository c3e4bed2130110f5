"""Violated cuts, by maximum flows.

Terminals are taken by falling demand, and each becomes a source for those after it. That loses no round's
last violated cut, since the first terminal inside a cut finds it, and it keeps the searches local.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.jit import inline, kernel
from twdp.methods.lp.formulation import Network
from twdp.methods.lp.rows import VIOLATION, RowBuffer, Values, close, put

_EMPTY = 1e-9
_THIN = 10
_UNSEEN, _BEHIND = -1, -2


class Flow(NamedTuple):
    """Searches run against the flow, from the terminal to the sources."""

    capacity: Values
    """By slot, from the neighbour."""
    residual: Values
    changed: NDArray[np.int32]
    is_changed: NDArray[np.bool_]
    is_source: NDArray[np.bool_]
    via: NDArray[np.int32]
    queue: NDArray[np.int32]
    tally: NDArray[np.int64]
    """Changed slots, and vertices searched."""


def new_flow(network: Network) -> Flow:
    n, slots = len(network.demand), len(network.twin)
    return Flow(
        capacity=np.empty(slots),
        residual=np.empty(slots),
        changed=np.empty(slots, np.int32),
        is_changed=np.zeros(slots, np.bool_),
        is_source=np.zeros(n, np.bool_),
        via=np.full(n, _UNSEEN, np.int32),
        queue=np.empty(n, np.int32),
        tally=np.zeros(2, np.int64),
    )


@inline
def _change(flow: Flow, slot: int, amount: float) -> None:
    flow.residual[slot] += amount
    if not flow.is_changed[slot]:
        flow.is_changed[slot], flow.changed[flow.tally[0]] = True, slot
        flow.tally[0] += 1


@inline
def _augment(network: Network, flow: Flow, terminal: int, last: int, need: float) -> float:
    """Send what the search tree can carry from slot `last` to the terminal."""
    amount, slot = need, last
    while amount > _EMPTY:
        amount, vertex = min(amount, flow.residual[slot]), network.neighbour[network.twin[slot]]
        if vertex == terminal:
            break
        slot = flow.via[vertex]
    slot = last
    while amount > _EMPTY:
        _change(flow, slot, -amount)
        _change(flow, network.twin[slot], amount)
        vertex = network.neighbour[network.twin[slot]]
        if vertex == terminal:
            return amount
        slot = flow.via[vertex]
    return 0.0


@inline
def _search(network: Network, flow: Flow, terminal: int, need: float, least: float) -> tuple[float, int]:
    """Breadth first over slots that can carry more than `least`. Return the flow and the search's size.

    The search goes on for a while after its first path.
    """
    start, neighbour = network.start, network.neighbour
    residual, via, queue, is_source = flow.residual, flow.via, flow.queue, flow.is_source
    queue[0], via[terminal] = terminal, 0
    done, seen, last, sent = 0, 1, len(queue), 0.0
    while done < min(seen, last) and need - sent > VIOLATION:
        vertex, done = queue[done], done + 1
        for slot in range(start[vertex], start[vertex + 1]):
            other = neighbour[slot]
            if residual[slot] > least and via[other] == _UNSEEN:
                if is_source[other]:
                    sent += _augment(network, flow, terminal, slot, need - sent)
                    last = min(last, 2 * seen)
                else:
                    via[other], queue[seen], seen = slot, other, seen + 1
    flow.tally[1] += seen
    return sent, seen


@inline
def _forget(flow: Flow, seen: int) -> None:
    for i in range(seen):
        flow.via[flow.queue[i]] = _UNSEEN


@inline
def _widen(network: Network, flow: Flow, seen: int) -> int:
    """Grow the terminal's side of a minimum cut to the back cut, the one nearest to the sources."""
    start, neighbour, via, queue = network.start, network.neighbour, flow.via, flow.queue
    n = done = end = len(via)
    for vertex in range(n):
        if flow.is_source[vertex]:
            end -= 1
            via[vertex], queue[end] = _BEHIND, vertex
    while done > end:
        done -= 1
        for slot in range(start[queue[done]], start[queue[done] + 1]):
            if via[neighbour[slot]] == _UNSEEN and flow.residual[network.twin[slot]] > _EMPTY:
                end -= 1
                via[neighbour[slot]], queue[end] = _BEHIND, neighbour[slot]
    done = 0
    while done < seen:
        for slot in range(start[queue[done]], start[queue[done] + 1]):
            if via[neighbour[slot]] == _UNSEEN:
                via[neighbour[slot]], queue[seen], seen = slot, neighbour[slot], seen + 1
        done += 1
    for i in range(end, n):
        via[queue[i]] = _UNSEEN
    flow.tally[1] += n
    return seen


@inline
def _write_cut(network: Network, flow: Flow, seen: int, demand: int, rows: RowBuffer) -> None:
    """Write the row of the searched set, and open its edges so that the next cut is nested beyond them."""
    for i in range(seen):
        for slot in range(network.start[flow.queue[i]], network.start[flow.queue[i] + 1]):
            if flow.via[network.neighbour[slot]] == _UNSEEN:
                put(rows, network.core[slot], np.int64(1))
                put(rows, network.inward[slot], network.arc_weight * (demand == 1))
                _change(flow, slot, 1.0 * demand)
    close(rows, max(demand, network.arc_weight))


@kernel
def find_cuts(
    network: Network,
    values: Values,
    terminals: NDArray[np.int32],
    creep: float,
    nested: int,
    work: int,
    flow: Flow,
    rows: RowBuffer,
    stop: NDArray[np.uint8],
) -> None:
    """Write up to `nested` cuts per terminal. `values` ends with a 0 for the columns that do not exist.

    `creep` is added to every capacity, which favours cuts of few edges but hides those that barely fail.
    Back cuts need a search of the whole graph, so they are sought only for the first `work` vertices.
    """
    for vertex in range(len(flow.is_source)):
        flow.is_source[vertex] = vertex == network.root
    flow.tally[1], level = 0, 0
    for terminal in terminals:
        demand = np.int64(network.demand[terminal])
        if level != 1 + (demand > 1):
            level = 2 if demand > 1 else 1
            for slot in range(len(flow.capacity)):
                core, arc = values[network.core[slot]], values[network.inward[slot]]
                flow.residual[slot] = flow.capacity[slot] = creep + (core if level == 2 else core / 2 + arc)
        # Paths of creep alone are short and carry next to nothing, so they come last.
        need, found, least = 1.0 * demand, 0, _EMPTY + _THIN * creep
        while need > VIOLATION and found < nested and not stop[0]:
            sent, seen = _search(network, flow, terminal, need, least)
            need -= sent
            if sent == 0 and least > _EMPTY:
                least = _EMPTY
            elif sent == 0:
                wide = _widen(network, flow, seen) if flow.tally[1] < work else seen
                for side in range(1 + (wide > seen)):
                    _write_cut(network, flow, seen if side else wide, demand, rows)
                    for i in range(seen, wide):
                        flow.via[flow.queue[i]] = _UNSEEN
                found, least = found + 1, _EMPTY + _THIN * creep
            _forget(flow, seen)
        for i in range(flow.tally[0]):
            slot = flow.changed[i]
            flow.residual[slot], flow.is_changed[slot] = flow.capacity[slot], False
        flow.tally[0], flow.is_source[terminal] = 0, True
