"""Violated cuts, by maximum flows.

A cut through `k` fragile vertices or groups lets those fail, and asks its edges for `k` less than the demand.

Terminals are taken by falling demand, and each becomes a source for those after it, of one unit if it is
fragile. That loses no round's last violated cut, since the first terminal inside a cut finds it, and it keeps
the searches local.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.adjacency import Ints
from _twdp_runtime.jit import borrowing, borrowing_inline, borrowing_kernel
from twdp.methods.cuts.network import SITE, Groups, Network
from twdp.methods.cuts.residual import (
    CHANGED,
    EMPTY,
    SEARCHED,
    SOURCE,
    Flow,
    change,
    draw,
    forget,
    is_inside,
    new_flow,
    search,
    widen,
)
from twdp.methods.cuts.rows import VIOLATION, RowBuffer, Values, close, put

_THIN = 10
_NO_GROUP = -1


class Effort(NamedTuple):
    """How cuts are sought. Without `creep`, none is found only if none is violated."""

    creep: float = 0.0
    """Is added to every edge's capacity, which favours cuts of few edges but hides those that barely fail."""
    nested: int = 3
    """The most cuts for one terminal, each beyond the one before."""
    back_cuts: int = 100_000
    """Back cuts need a search of the whole graph, so they end once this many vertices are searched."""
    violation: float = VIOLATION
    """By how much a cut must fail."""
    skipped: float = 0.0
    """This share of the terminals start as sources, which saves the long searches for large sets."""


class Cuts:
    """The cuts between `terminals` and the `sources`, which do not fail.

    With `arc_weight` 0, the core columns of a cut must sum to the demand. Otherwise every demand is 1, and
    they and `arc_weight` times the arcs must sum to `arc_weight`.
    """

    def __init__(
        self, network: Network, groups: Groups, demand: Ints, sources: NDArray[np.intp], arc_weight: int
    ) -> None:
        self.network, self.groups, self.arc_weight = network, groups, arc_weight
        self.demand = demand * np.int32(max(arc_weight, 1))
        self.is_source = np.zeros(len(network.outlet), np.bool_)
        self.is_source[sources] = self.is_source[network.outlet[sources]] = True
        self.terminals = np.flatnonzero(demand * ~self.is_source[: len(demand)]).astype(np.int32)

    def ranked(self, random: np.random.Generator) -> Ints:
        order = random.permutation(self.terminals)
        return order[np.argsort(-self.demand[order], kind="stable")]

    def find(
        self,
        values: Values,
        effort: Effort,
        random: np.random.Generator,
        rows: RowBuffer,
        stop: NDArray[np.uint8],
    ) -> None:
        """Write rows that `values` violate."""
        network, weight = self.network, self.arc_weight
        # The last two entries are those of SITE and NO_COLUMN.
        padded = np.append(np.maximum(values, 0), [1, 0])
        capacity = padded[network.core] + weight * padded[network.inward] if weight else padded[network.core]
        capacity += effort.creep * max(weight, 1) * (np.maximum(network.core, network.inward) >= 0)
        flow = new_flow(capacity, self.is_source, len(self.groups.start) - 1)
        terminals = self.ranked(random)
        skipped = int(effort.skipped * len(terminals))
        flow.rank[terminals[:skipped]] = SOURCE
        _find(network, self.groups, flow, terminals[skipped:], self.demand, weight, effort, rows, stop)


@borrowing
def _write_cut(network: Network, flow: Flow, seen: int, demand: int, weight: int, rows: RowBuffer) -> None:
    """Write the row of the searched set, and open its edges so that the next cut is nested beyond them."""
    lower = demand
    for i in range(seen):
        vertex = flow.queue[i]
        # The first half of a vertex leads only to its second, so it is of no use in the set without that.
        if not is_inside(flow, network.outlet[vertex]):
            continue
        for slot in range(network.start[vertex], network.start[vertex + 1]):
            if is_inside(flow, network.neighbour[slot]) or flow.is_failed[slot]:
                continue
            if network.core[slot] == SITE:
                lower -= 1
            elif max(network.core[slot], network.inward[slot]) >= 0:
                put(rows, network.core[slot], np.int64(1))
                put(rows, network.inward[slot], weight)
                change(flow, slot, 1.0 * demand)
    close(rows, lower)


@borrowing_inline
def _cut_off(
    network: Network,
    flow: Flow,
    terminal: int,
    demand: int,
    weight: int,
    effort: Effort,
    rows: RowBuffer,
    stop: NDArray[np.uint8],
) -> int:
    """Send the demand to a terminal, and write the cuts that are in the way. Return how many there were."""
    sink = np.int64(network.outlet[terminal])
    for slot in range(network.start[sink], network.start[sink + 1]):
        if network.core[slot] == SITE:
            change(flow, slot, 1.0 * demand)
    # Paths of creep alone are short and carry next to nothing, so they come last.
    thick = EMPTY + _THIN * effort.creep
    need, found, least = 1.0 * demand, 0, thick
    while need > effort.violation and found < effort.nested and not stop[0]:
        is_fed, seen = search(network, flow, sink, least)
        if is_fed:
            need = draw(network, flow, seen, need, least)
        elif least > EMPTY:
            least = EMPTY
        else:
            wide = widen(network, flow, seen) if flow.tally[SEARCHED] < effort.back_cuts else seen
            if wide > seen:
                _write_cut(network, flow, wide, demand, weight, rows)
                forget(flow, seen, wide)
            _write_cut(network, flow, seen, demand, weight, rows)
            found, least = found + 1, thick
        forget(flow, 0, seen)
    return found


@borrowing_inline
def _stack_heavy_groups(groups: Groups, flow: Flow, failed: int, height: int) -> int:
    """Add a case for each group that carries more than one unit. The flow outlives any other's failure."""
    for stacking in range(2):
        for slot in flow.changed[: flow.tally[CHANGED]]:
            for group in groups.of[groups.first[slot] : groups.first[slot + 1]]:
                if stacking:
                    if flow.load[group] > 1 + VIOLATION:
                        flow.cases[height, 0], flow.cases[height, 1], height = group, failed, height + 1
                    flow.load[group] = 0.0
                elif not flow.is_failed[slot]:
                    flow.load[group] += max(flow.capacity[slot] - flow.residual[slot], 0.0)
    return height


@borrowing_kernel
def _find(
    network: Network,
    groups: Groups,
    flow: Flow,
    terminals: Ints,
    demands: Ints,
    weight: int,
    effort: Effort,
    rows: RowBuffer,
    stop: NDArray[np.uint8],
) -> None:
    """Each terminal is tried with no failed group, and then with up to two, as its demand is at most 3."""
    for terminal in terminals:
        flow.cases[0, 0], flow.cases[0, 1], height = _NO_GROUP, _NO_GROUP, 1
        while height and not stop[0]:
            height, demand = height - 1, np.int64(demands[terminal])
            for group in flow.cases[height]:
                if group != _NO_GROUP:
                    demand -= 1
                    for slot in groups.slots[groups.start[group] : groups.start[group + 1]]:
                        change(flow, slot, -flow.residual[slot])
                        flow.is_failed[slot] = True
            found = _cut_off(network, flow, terminal, demand, weight, effort, rows, stop)
            if not found and demand > 1 and len(flow.load):
                height = _stack_heavy_groups(groups, flow, flow.cases[height, 0], height)
            for slot in flow.changed[: flow.tally[CHANGED]]:
                flow.residual[slot], flow.is_changed[slot], flow.is_failed[slot] = (
                    flow.capacity[slot],
                    False,
                    False,
                )
            flow.tally[CHANGED] = 0
        flow.rank[terminal] = SOURCE
