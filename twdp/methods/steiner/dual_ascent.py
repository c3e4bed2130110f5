"""Lower bounds from packings of directed cuts (Wong 1984), and the edges that they rule out.

Direct a tree away from a root terminal. It enters every vertex set that holds a terminal and not the root. So
if such cuts get weights that overload no arc, the tree costs their sum plus the reduced costs of its arcs.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.heap import heap_pop, heap_push
from _twdp_runtime.jit import borrowing, borrowing_kernel
from twdp.methods.paths import FAR
from twdp.methods.steiner.paths import Graph, degree_of, distances_from, reverse, slots_of
from twdp.problem import Design


class Dual(NamedTuple):
    """A tree directed away from `root`, with terminals as its leaves, costs at least `bound` plus the
    reduced costs of its arcs. Both are multiplied by `scale`."""

    root: int
    bound: int
    reduced: NDArray[np.int64]
    scale: int = 1

    @property
    def lower_bound(self) -> int:
        return -(-self.bound // self.scale)


class Record(NamedTuple):
    """What an ascent writes down, as far as there is room."""

    potential: NDArray[np.int64]
    """For the `i`-th terminal and each vertex, the weight of that terminal's cuts without the vertex."""
    cut_arcs: NDArray[np.int64]
    cut_start: NDArray[np.int64]
    """Where each cut starts in `cut_arcs`. The number of cuts is in the last place."""
    cut_weight: NDArray[np.int64]


class _Component(NamedTuple):
    """The vertices that reach a terminal over arcs of reduced cost 0, and the arcs that enter them."""

    visit: NDArray[np.int64]
    members: NDArray[np.int64]
    cut: NDArray[np.int64]
    active: NDArray[np.bool_]


class _Terminals(NamedTuple):
    vertex: NDArray[np.int64]
    raised: NDArray[np.int64]
    """The weight of each one's cuts."""
    keys: NDArray[np.int64]
    items: NDArray[np.int32]
    """A heap of the active ones, by the last known size of their cuts."""


def new_record(graph: Graph, potentials: bool = False, cut_arcs: int = 0) -> Record:
    shape = (np.count_nonzero(graph.terminal) if potentials else 0, len(graph.terminal))
    start, weight = np.zeros((2, len(graph.target) + 2), np.int64)
    return Record(np.full(shape, FAR), np.empty(cut_arcs, np.int64), start, weight)


def ascend(graph: Graph, root: int, stop: NDArray[np.uint8], record: Record | None = None) -> Dual:
    """Pack cuts in a connected graph, always raising one with about the fewest arcs."""
    reduced = graph.length.copy()
    record = new_record(graph) if record is None else record
    n, terminals = len(graph.terminal), np.flatnonzero(graph.terminal)
    component = _Component(
        np.full(n, -1), np.empty(n, np.int64), np.empty_like(reduced), graph.terminal.copy()
    )
    raised = np.zeros_like(terminals)
    queue = _Terminals(terminals, raised, np.empty_like(terminals), np.empty(len(terminals), np.int32))
    _ascend(graph._replace(length=reduced), queue, root, component, record, stop)
    np.minimum(record.potential, raised[: len(record.potential), None], out=record.potential)
    return Dual(root, int(raised.sum()), reduced)


def useless_arcs(graph: Graph, dual: Dual, upper: int) -> Design:
    """The arcs of no tree below `upper`: even the best path from the root over them to a terminal is dear."""
    leaves = np.flatnonzero(graph.terminal)
    from_root = distances_from(graph._replace(length=dual.reduced), np.array([dual.root]))
    to_leaf = distances_from(graph._replace(length=reverse(dual.reduced)), leaves[leaves != dual.root])
    through = from_root[reverse(graph.target)].clip(max=FAR // 4) + to_leaf[graph.target].clip(max=FAR // 4)
    through += dual.reduced
    return (through > (upper - 1) * dual.scale - dual.bound) | (graph.target == dual.root)


@borrowing
def _grow(
    graph: Graph, component: _Component, visit: int, done: int, size: int, arcs: int
) -> tuple[int, int]:
    """Close `members[:size]` under saturated arcs, and return its size and that of its cut.

    The cut has size −1 if the component holds another active terminal, which then grows for both.
    """
    while done < size:
        vertex = component.members[done]
        if done and component.active[vertex]:
            return size, -1
        done += 1
        for slot in slots_of(graph, vertex):
            arc = graph.arcs[slot]
            other = graph.target[arc]
            if component.visit[other] == visit:
                continue
            if graph.length[arc ^ 1] == 0:
                component.visit[other], component.members[size] = visit, other
                size += 1
            else:
                component.cut[arcs] = arc ^ 1
                arcs += 1
    entering = 0
    for i in range(arcs):
        component.cut[entering] = arc = component.cut[i]
        entering += component.visit[graph.target[arc ^ 1]] != visit
    return size, entering


@borrowing
def _raise_cut(graph: Graph, component: _Component, visit: int, size: int, arcs: int) -> tuple[int, int]:
    """Give the cut all the weight that it bears. Returns that, and the size with the arcs' tails added."""
    weight = FAR
    for i in range(arcs):
        weight = min(weight, graph.length[component.cut[i]])
    for i in range(arcs):
        arc = component.cut[i]
        graph.length[arc] -= weight
        tail = graph.target[arc ^ 1]
        if graph.length[arc] == 0 and component.visit[tail] != visit:
            component.visit[tail], component.members[size] = visit, tail
            size += 1
    return weight, size


@borrowing
def _write_down(
    record: Record,
    component: _Component,
    index: int,
    raised: int,
    done: int,
    size: int,
    arcs: int,
    weight: int,
) -> None:
    if len(record.potential):
        for i in range(done, size):
            record.potential[index, component.members[i]] = min(
                record.potential[index, component.members[i]], raised
            )
    start = record.cut_start[record.cut_start[-1]]
    if start + arcs <= len(record.cut_arcs):
        for i in range(arcs):
            record.cut_arcs[start + i] = component.cut[i]
        record.cut_weight[record.cut_start[-1]] = weight
        record.cut_start[-1] += 1
        record.cut_start[record.cut_start[-1]] = start + arcs


@borrowing_kernel
def _ascend(
    graph: Graph, queue: _Terminals, root: int, component: _Component, record: Record, stop: NDArray[np.uint8]
) -> None:
    """Turn the lengths into reduced costs."""
    terminals, raised, keys, items = queue
    queued = np.int64(0)
    for i in range(len(terminals)):
        if terminals[i] != root:
            queued = heap_push(keys, items, queued, degree_of(graph, terminals[i]), i)
    visit = np.int64(0)
    while queued and not stop[0]:
        index = np.int64(items[0])
        queued = heap_pop(keys, items, queued)
        rival = keys[0] if queued else FAR
        visit += 1
        component.members[0], component.visit[terminals[index]] = terminals[index], visit
        done, size, arcs = np.int64(0), np.int64(1), np.int64(0)
        while not stop[0]:
            size, arcs = _grow(graph, component, visit, done, size, arcs)
            if arcs < 0:
                component.active[terminals[index]] = False
                break
            if arcs > rival + rival // 4:
                queued = heap_push(keys, items, queued, arcs, index)
                break
            weight, grown = _raise_cut(graph, component, visit, size, arcs)
            _write_down(record, component, index, raised[index], done, size, arcs, weight)
            done, size = size, grown
            raised[index] += weight
