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
from twdp.methods.cuts.rows import VIOLATION, RowBuffer, Values, close, put

_EMPTY = 1e-9
_THIN = 10
_UNSEEN, _BEHIND, _SOURCE = -1, -2, 2**31 - 1
_NEVER = 2**40
_CHANGED, _SEARCHED = range(2)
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


class _Flow(NamedTuple):
    """Searches run against the flow, from the terminal to the sources."""

    capacity: Values
    residual: Values
    changed: Ints
    is_changed: NDArray[np.bool_]
    is_failed: NDArray[np.bool_]
    rank: Ints
    """Each vertex's place in `queue`, or what else it is."""
    queue: Ints
    cursor: Ints
    path: Ints
    asked: Values
    lacking: Values
    tally: NDArray[np.int64]
    load: Values
    """What each group carries."""
    cases: Ints
    """A stack of pairs of groups that are yet to fail."""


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
        n, slots, groups = len(network.outlet), len(network.twin), len(self.groups.start) - 1
        # The last two entries are those of SITE and NO_COLUMN.
        padded = np.append(np.maximum(values, 0), [1, 0])
        capacity = padded[network.core] + weight * padded[network.inward] if weight else padded[network.core]
        capacity += effort.creep * max(weight, 1) * (np.maximum(network.core, network.inward) >= 0)
        flow = _Flow(
            capacity=capacity,
            residual=capacity.copy(),
            changed=np.empty(slots, np.int32),
            is_changed=np.zeros(slots, np.bool_),
            is_failed=np.zeros(slots, np.bool_),
            rank=np.where(self.is_source, _SOURCE, _UNSEEN).astype(np.int32),
            queue=np.empty(n + 1, np.int32),
            cursor=np.empty(n, np.int32),
            path=np.empty(n, np.int32),
            asked=np.empty(n),
            lacking=np.empty(n),
            tally=np.zeros(2, np.int64),
            load=np.zeros(groups),
            cases=np.empty((2 * groups + 1, 2), np.int32),
        )
        terminals = self.ranked(random)
        skipped = int(effort.skipped * len(terminals))
        flow.rank[terminals[:skipped]] = _SOURCE
        _find(network, self.groups, flow, terminals[skipped:], self.demand, weight, effort, rows, stop)


@borrowing_inline
def _change(flow: _Flow, slot: int, amount: float) -> None:
    flow.residual[slot] += amount
    if not flow.is_changed[slot]:
        flow.is_changed[slot], flow.changed[flow.tally[_CHANGED]] = True, slot
        flow.tally[_CHANGED] += 1


@borrowing_inline
def _search(network: Network, flow: _Flow, sink: int, least: float) -> tuple[bool, int]:
    """Number the vertices breadth first, over slots that can carry more than `least`.

    Return whether a source was met, and the search's size. It goes on for a while after the first source.
    """
    start, neighbour, residual, rank, queue = (
        network.start,
        network.neighbour,
        flow.residual,
        flow.rank,
        flow.queue,
    )
    queue[0], rank[sink] = sink, 0
    done, seen, last = 0, 1, _NEVER
    while done < min(seen, last):
        vertex, done = np.uint32(queue[done]), done + 1
        for slot in range(np.uint32(start[vertex]), np.uint32(start[vertex + 1])):
            other = np.uint32(neighbour[np.uint32(slot)])
            state, is_open = rank[other], residual[np.uint32(slot)] > least
            is_new = is_open & (state == _UNSEEN)
            rank[other], queue[np.uint32(seen)] = seen if is_new else state, other
            seen += is_new
            if is_open & (state == _SOURCE):
                last = min(last, 2 * seen)
    flow.tally[_SEARCHED] += seen
    return last < _NEVER, seen


@borrowing_inline
def _draw(network: Network, flow: _Flow, seen: int, need: float, least: float) -> float:
    """Draw a blocking flow from the sources, along paths of rising rank. Return what is still needed.

    This is a depth-first search in which each vertex asks the next for what it lacks itself.
    """
    start, neighbour, residual, rank = network.start, network.neighbour, flow.residual, flow.rank
    cursor, path, asked, lacking = flow.cursor, flow.path, flow.asked, flow.lacking
    for i in range(seen):
        cursor[i] = start[flow.queue[i]]
    depth, path[0], lacking[0] = 0, 0, need
    while True:
        here = np.uint32(path[depth])
        slot, end = np.uint32(cursor[here]), np.uint32(start[flow.queue[here] + 1])
        while slot < end and not (residual[slot] > least and rank[np.uint32(neighbour[slot])] > here):
            slot = np.uint32(slot + 1)
        cursor[here] = slot
        if slot < end and lacking[depth] > _EMPTY:
            depth += 1
            path[depth] = rank[neighbour[slot]]
            asked[depth] = lacking[depth] = min(lacking[depth - 1], residual[slot])
            if path[depth] != _SOURCE:
                continue
            lacking[depth] = 0.0
        elif depth == 0:
            return float(lacking[0])
        amount, is_spent = asked[depth] - lacking[depth], lacking[depth] > _EMPTY
        depth -= 1
        slot = cursor[path[depth]]
        cursor[path[depth]] += is_spent
        if amount > 0:
            lacking[depth] -= amount
            _change(flow, slot, -amount)
            _change(flow, network.twin[slot], amount)


@borrowing_inline
def _is_inside(flow: _Flow, vertex: int) -> bool:
    return bool(0 <= flow.rank[vertex] < _SOURCE)


@borrowing_inline
def _forget(flow: _Flow, first: int, seen: int) -> None:
    for i in range(first, seen):
        flow.rank[flow.queue[i]] = _UNSEEN


@borrowing_inline
def _widen(network: Network, flow: _Flow, seen: int) -> int:
    """Grow the terminal's side of a minimum cut to the back cut, the one nearest to the sources."""
    start, neighbour, rank, queue = network.start, network.neighbour, flow.rank, flow.queue
    n = done = end = len(rank)
    for vertex in range(n):
        if rank[vertex] == _SOURCE:
            end -= 1
            queue[end] = vertex
    sources = end
    while done > end:
        done -= 1
        for slot in range(start[queue[done]], start[queue[done] + 1]):
            if rank[neighbour[slot]] == _UNSEEN and flow.residual[network.twin[slot]] > _EMPTY:
                end -= 1
                rank[neighbour[slot]], queue[end] = _BEHIND, neighbour[slot]
    done = 0
    while done < seen:
        for slot in range(start[queue[done]], start[queue[done] + 1]):
            if rank[neighbour[slot]] == _UNSEEN:
                rank[neighbour[slot]], queue[seen], seen = slot, neighbour[slot], seen + 1
        done += 1
    _forget(flow, end, sources)
    flow.tally[_SEARCHED] += n
    return seen


@borrowing
def _write_cut(network: Network, flow: _Flow, seen: int, demand: int, weight: int, rows: RowBuffer) -> None:
    """Write the row of the searched set, and open its edges so that the next cut is nested beyond them."""
    lower = demand
    for i in range(seen):
        vertex = flow.queue[i]
        # The first half of a vertex leads only to its second, so it is of no use in the set without that.
        if not _is_inside(flow, network.outlet[vertex]):
            continue
        for slot in range(network.start[vertex], network.start[vertex + 1]):
            if _is_inside(flow, network.neighbour[slot]) or flow.is_failed[slot]:
                continue
            if network.core[slot] == SITE:
                lower -= 1
            elif max(network.core[slot], network.inward[slot]) >= 0:
                put(rows, network.core[slot], np.int64(1))
                put(rows, network.inward[slot], weight)
                _change(flow, slot, 1.0 * demand)
    close(rows, lower)


@borrowing_inline
def _cut_off(
    network: Network,
    flow: _Flow,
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
            _change(flow, slot, 1.0 * demand)
    # Paths of creep alone are short and carry next to nothing, so they come last.
    thick = _EMPTY + _THIN * effort.creep
    need, found, least = 1.0 * demand, 0, thick
    while need > effort.violation and found < effort.nested and not stop[0]:
        is_fed, seen = _search(network, flow, sink, least)
        if is_fed:
            need = _draw(network, flow, seen, need, least)
        elif least > _EMPTY:
            least = _EMPTY
        else:
            wide = _widen(network, flow, seen) if flow.tally[_SEARCHED] < effort.back_cuts else seen
            if wide > seen:
                _write_cut(network, flow, wide, demand, weight, rows)
                _forget(flow, seen, wide)
            _write_cut(network, flow, seen, demand, weight, rows)
            found, least = found + 1, thick
        _forget(flow, 0, seen)
    return found


@borrowing_inline
def _stack_heavy_groups(groups: Groups, flow: _Flow, failed: int, height: int) -> int:
    """Add a case for each group that carries more than one unit. The flow outlives any other's failure."""
    for stacking in range(2):
        for slot in flow.changed[: flow.tally[_CHANGED]]:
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
    flow: _Flow,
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
                        _change(flow, slot, -flow.residual[slot])
                        flow.is_failed[slot] = True
            found = _cut_off(network, flow, terminal, demand, weight, effort, rows, stop)
            if not found and demand > 1 and len(flow.load):
                height = _stack_heavy_groups(groups, flow, flow.cases[height, 0], height)
            for slot in flow.changed[: flow.tally[_CHANGED]]:
                flow.residual[slot], flow.is_changed[slot], flow.is_failed[slot] = (
                    flow.capacity[slot],
                    False,
                    False,
                )
            flow.tally[_CHANGED] = 0
        flow.rank[terminal] = _SOURCE
