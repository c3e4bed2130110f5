"""Violated rows about one vertex or one edge. They hold for every minimal design."""

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.adjacency import Ints
from _twdp_runtime.jit import borrowing, borrowing_kernel
from twdp.methods.cuts.network import Network
from twdp.methods.cuts.rows import RowBuffer, Values, close, put


@borrowing
def _write_star(
    network: Network,
    vertex: int,
    weights: tuple[int, int, int],
    special: int,
    special_weights: tuple[int, int, int],
    lower: int,
    rows: RowBuffer,
) -> None:
    """A row that weighs the core edges, arcs in and arcs out at a vertex, and one slot differently."""
    for slot in range(network.start[vertex], network.start[vertex + 1]):
        core, inward, outward = special_weights if slot == special else weights
        put(rows, network.core[slot], core)
        put(rows, network.inward[slot], inward)
        put(rows, network.inward[network.twin[slot]], outward)
    close(rows, lower)


@borrowing_kernel
def find_degree_rows(
    network: Network,
    demand: Ints,
    alone: NDArray[np.bool_],
    root: int,
    arc: int,
    values: Values,
    violation: float,
    rows: RowBuffer,
) -> None:
    """`values` ends with an extra 0 for the columns that do not exist, and `arc` is an arc's weight.

    A vertex that is not `alone` stands for a set of them, which can have several parents.
    """
    zero, one, none = np.int64(0), np.int64(1), np.int64(-1)
    for vertex in range(len(demand)):
        if vertex == root or demand[vertex] >= 2:
            continue
        core = inward = outward = most_core = 0.0
        heaviest = -1
        for slot in range(network.start[vertex], network.start[vertex + 1]):
            value = values[network.core[slot]]
            core += value
            inward += values[network.inward[slot]]
            outward += values[network.inward[network.twin[slot]]]
            if value > most_core:
                most_core, heaviest = value, slot
        if core + inward + outward <= abs(violation):
            continue
        # A vertex has one parent, or is in the core.
        if alone[vertex] and inward > 0 and inward + most_core > 1 + violation:
            _write_star(
                network, vertex, (zero, -one, zero), np.int64(heaviest), (-one, -one, zero), -one, rows
            )
        # Only terminals are leaves.
        if demand[vertex] == 0 and inward > 0 and outward < inward - violation:
            _write_star(network, vertex, (zero, -one, one), none, (zero, zero, zero), zero, rows)
        # The ends of a bought edge have a parent or two core edges.
        for slot in range(network.start[vertex], network.start[vertex + 1]):
            bought = values[network.core[slot]] + values[network.inward[slot]]
            if core / 2 + inward < bought + values[network.inward[network.twin[slot]]] - violation:
                _write_star(network, vertex, (one, arc, zero), slot, (-one, zero, -arc), zero, rows)
