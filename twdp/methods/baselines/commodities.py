"""The compact flow model: one commodity for each terminal, within the columns of the cut formulation.

Terminals are ranked by falling demand, and each draws its flow from the root and all earlier terminals. The
first terminal inside any cut then draws across it, so the bound is that of flows from the root alone. But
paths are shorter, and a commodity needs no variables beyond its sources.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.jit import inline, kernel
from twdp.budget import Budget
from twdp.errors import TooLargeError
from twdp.methods.heuristic.routing import ranked_terminals
from twdp.methods.lp.formulation import Formulation, Network
from twdp.methods.lp.rows import NO_ROWS, RowBuffer, Rows, close, put, row_buffer, stack

_MOST_FLOWS = 4_000_000


class FlowModel(NamedTuple):
    """The formulation's columns come first, then the flows, which also lie between 0 and 1."""

    rows: Rows
    flows: int


class _Commodity(NamedTuple):
    is_source: NDArray[np.bool_]
    is_reached: NDArray[np.bool_]
    reached: NDArray[np.int32]
    flow: NDArray[np.int32]
    """By slot, the column of the flow from the neighbour, or −1."""


def flow_model(formulation: Formulation, budget: Budget, bytes_per_flow: int) -> FlowModel | None:
    """None if the budget ends first. Raises TooLargeError if the model is too large to build."""
    problem, network = formulation.problem, formulation.network
    terminals = ranked_terminals(problem, seed=0).tolist()
    most = min(_MOST_FLOWS, max(budget.free_bytes // bytes_per_flow, 10_000))

    commodity, flows = _new_commodity(problem.n, problem.m, problem.root), 0
    for terminal in terminals:
        flows += _reach(network, terminal, commodity)[1]
        if flows > most:
            limit = "the limit" if most == _MOST_FLOWS else "what fits in memory"
            raise TooLargeError(
                f"the flow model for {len(terminals) + 1:,} terminals and {problem.m:,} edges would have "
                f"over {most:,} variables, which is {limit}; use method auto or ilp"
            )

    commodity, column = _new_commodity(problem.n, problem.m, problem.root), formulation.size
    buffer, parts = row_buffer(12 * problem.m), [NO_ROWS]
    for terminal in terminals:
        if budget.expired:
            return None
        vertices, count = _reach(network, terminal, commodity)
        _write(network, commodity, vertices, column, buffer)
        parts.append(buffer.take())
        column += count
    return FlowModel(stack(*parts), flows)


def _new_commodity(n: int, m: int, root: int) -> _Commodity:
    is_source = np.arange(n) == root
    return _Commodity(is_source, np.zeros(n, np.bool_), np.empty(n, np.int32), np.full(2 * m, -1, np.int32))


@kernel
def _reach(network: Network, terminal: int, commodity: _Commodity) -> tuple[int, int]:
    """List the vertices between `terminal` and the sources, and make it one. Count them and their flows."""
    is_source, is_reached, reached, _ = commodity
    reached[0], is_reached[terminal], done, size, flows = terminal, True, 0, 1, 0
    while done < size:
        vertex, done = reached[done], done + 1
        for slot in range(network.start[vertex], network.start[vertex + 1]):
            other = network.neighbour[slot]
            flows += other != terminal
            if not is_source[other] and not is_reached[other]:
                is_reached[other], reached[size], size = True, other, size + 1
    for i in range(size):
        is_reached[reached[i]] = False
    is_source[terminal] = True
    return size, flows


@inline
def _write_capacity(
    network: Network, flow: NDArray[np.int32], slot: int, demand: int, rows: RowBuffer
) -> None:
    """A demand of 1 may use arcs. Any other uses core edges, in one direction at a time."""
    back = flow[network.twin[slot]]
    if flow[slot] > (-1 if demand == 1 else back):
        put(rows, network.core[slot], np.int64(1))
        put(rows, flow[slot], -network.arc_weight if demand == 1 else np.int64(-1))
        if demand == 1:
            put(rows, network.inward[slot], network.arc_weight)
        else:
            put(rows, back, np.int64(-1))
        close(rows, np.int64(0))


@kernel
def _write(network: Network, commodity: _Commodity, vertices: int, column: int, rows: RowBuffer) -> None:
    """The rows of the commodity that was reached last, with its flows numbered from `column`."""
    start, flow, reached = network.start, commodity.flow, commodity.reached[:vertices]
    terminal, demand = reached[0], np.int64(network.demand[reached[0]])
    for vertex in reached:
        for slot in range(start[vertex], start[vertex + 1]):
            if network.neighbour[slot] != terminal:
                flow[slot], column = column, column + 1
    for vertex in reached:
        for slot in range(start[vertex], start[vertex + 1]):
            put(rows, flow[slot], np.int64(1))
            put(rows, flow[network.twin[slot]], np.int64(-1))
        close(rows, demand * (vertex == terminal))
        for slot in range(start[vertex], start[vertex + 1]):
            _write_capacity(network, flow, slot, demand, rows)
    for vertex in reached:
        for slot in range(start[vertex], start[vertex + 1]):
            flow[slot] = -1
