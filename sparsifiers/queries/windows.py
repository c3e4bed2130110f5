"""Two ways to turn a window of a timeline into a shorter timeline on a smaller graph, and their prices."""

import math
from dataclasses import dataclass, field, fields

import numpy as np

from _twdp_runtime.worker import Signals
from sparsifiers.cuts.subgraphs import marked
from sparsifiers.graph import Graph, Indices, components, indices, make_graph, quotient, singletons
from sparsifiers.queries.compression import CALL_WORK, PASS_WORK, Compressor, size_of
from sparsifiers.queries.hierarchy import Hierarchy
from sparsifiers.queries.replay import ADD, QUERY, REMOVE, Timeline, Times, after_graph

# A window is made so short that its graph should shrink by this factor.
_GAIN = 3.5
# Cutting out a window and setting up its flows takes this much work, whatever its size.
_WINDOW_WORK = 10 * CALL_WORK
# A hierarchy opens about this many edges for each touched vertex.
_OPENED = 50
# With fewer touched vertices, a window is not worth its fixed price.
_LEAST_TOUCHED = 40

Window = tuple[Timeline, int, Times]
"""A timeline, its number of vertices, and the time that each operation had, where it had just one."""


@dataclass
class Experience:
    """What the sweeps at one depth of the division have shown."""

    price: float
    """The work for each vertex and edge."""
    residue: float
    """The vertices and edges that remain for each touched vertex."""
    is_thin: bool = False

    @classmethod
    def guessed(cls, c: int) -> "Experience":
        return cls(8 * PASS_WORK, max(1, min(c, 16) / 2))

    def learn(self, price: float, residue: float) -> None:
        """Bad news counts at once, and good news by half."""
        self.price = max(price, math.sqrt(price * self.price))
        self.residue = max(residue, math.sqrt(residue * self.residue))


@dataclass
class FromSweeps:
    """Compresses the fixed edges anew for each window. Windows must come in order."""

    timeline: Timeline
    n: int
    with_cuts: bool
    signals: Signals
    experience: Experience
    work: int = 0
    _time: int = 0
    _present: Times = field(default_factory=lambda: np.arange(0))

    def most_touched(self, size: int) -> int:
        return math.ceil(size / (_GAIN * self.experience.residue))

    def price(self, size: int, operations: int = 0) -> float:
        return _WINDOW_WORK + self.experience.price * size + PASS_WORK * operations

    def present(self, time: int) -> Times:
        """When the edges were added that are present just before this time."""
        added = np.append(
            self._present, self._time + np.flatnonzero(self.timeline.kind[self._time : time] == ADD)
        )
        self._time, self._present = time, added[self.timeline.partner[added] >= time]
        return self._present

    def graph(self, times: Times) -> Graph:
        return Graph(self.n, self.timeline.u[times], self.timeline.v[times], self.timeline.amount[times])

    def highest_cap(self, begin: int, end: int) -> int:
        kind, u, v, amount, _ = (column[begin:end] for column in self.timeline)
        return int(amount[(kind == QUERY) & (u != v)].max(initial=1))

    def compressed(self, begin: int, end: int, allowance: float) -> Window:
        _, u, v, _, partner = self.timeline
        present, touched = self.present(begin), marked(self.n, np.append(u[begin:end], v[begin:end]))
        fixed, leaving = present[partner[present] >= end], present[partner[present] < end]
        graph, compressor = (
            self.graph(fixed),
            Compressor(self.highest_cap(begin, end), allowance, self.signals),
        )
        compressor.is_thin = self.experience.is_thin
        small, vertex_of = compressor.network(graph, touched)
        self.experience.is_thin = compressor.is_thin
        self.work += compressor.work
        self.experience.learn(compressor.work / size_of(graph), size_of(small) / int(touched.sum()))
        if self.with_cuts:
            # Parallel edges stay apart, so that a cut of the network is a cut of the input.
            fixed = fixed[vertex_of[graph.tail] != vertex_of[graph.head]]
            small = Graph(small.n, vertex_of[u[fixed]], vertex_of[v[fixed]], self.timeline.amount[fixed])
        times = np.append(leaving, np.arange(begin, end))
        times = self.without_parted(small, times, vertex_of[u[times]], vertex_of[v[times]])
        return self.window(small, fixed, times, vertex_of[u[times]], vertex_of[v[times]])

    def without_parted(self, small: Graph, times: Times, u: Indices, v: Indices) -> Times:
        """Answer 0 to the queries whose ends all edges of a window together do not join."""
        is_edge = np.append(np.ones(len(small.tail), np.bool_), self.timeline.kind[times] == ADD)
        union = make_graph(small.n, np.append(small.tail, u), np.append(small.head, v))
        component = components(union, is_edge)[1]
        is_parted = component[u] != component[v]
        self.timeline.amount[times[is_parted]] = 0
        return times[~is_parted]

    def window(self, small: Graph, fixed: Times, times: Times, u: Indices, v: Indices) -> Window:
        """A network, then operations with new ends. Loops go, and so do queries that the cap answers."""
        self.work += _WINDOW_WORK + PASS_WORK * len(times)
        (kind, _, _, amount, partner), kept = self.timeline, u != v
        times, origins = times[kept], fixed if self.with_cuts else np.zeros(len(small.tail), np.intp)
        later = Timeline(
            kind[times], u[kept], v[kept], amount[times], indices(times.searchsorted(partner[times]))
        )
        return after_graph(small, later), small.n, np.append(origins, times)


class FromHierarchy(FromSweeps):
    """Reads each window's network off one hierarchy of the edges that stay for good."""

    hierarchy: Hierarchy
    permanent: Times
    c: int
    changing: int
    """The most other edges that are present at once."""

    @classmethod
    def if_better(cls, sweeps: FromSweeps, begin: int, allowance: float) -> FromSweeps:
        """It is better if few edges change, and narrow blocks hold most of the others."""
        (kind, u, v, amount, partner), present = sweeps.timeline, sweeps.present(begin)
        stays = partner[present] == len(kind)
        growth = np.cumsum((kind[begin:] == ADD).astype(np.int32) - (kind[begin:] == REMOVE))
        changing, permanent = int(np.count_nonzero(~stays) + growth.max()), present[stays]
        permanent = permanent[(u[permanent] != v[permanent]) & (amount[permanent] > 0)]
        if _GAIN * _OPENED * changing >= len(permanent):
            return sweeps
        compressor = Compressor(sweeps.highest_cap(begin, len(kind)), allowance, sweeps.signals)
        hierarchy = Hierarchy(sweeps.graph(permanent), compressor)
        sweeps.work += compressor.work
        if 2 * _GAIN * len(hierarchy.top) > len(permanent):
            return sweeps
        result = cls(*(getattr(sweeps, each.name) for each in fields(sweeps)))
        result.hierarchy, result.permanent, result.c, result.changing = (
            hierarchy,
            permanent,
            compressor.c,
            changing,
        )
        result._present = present[~stays]
        return result

    def most_touched(self, size: int) -> int:
        return max(_LEAST_TOUCHED, 2 * self.changing, len(self.hierarchy.top) // _OPENED)

    def price(self, size: int, operations: int = 0) -> float:
        edges = len(self.hierarchy.top) + _OPENED * self.most_touched(size)
        return _WINDOW_WORK + PASS_WORK * (2 * edges + operations)

    def compressed(self, begin: int, end: int, allowance: float) -> Window:
        times = np.append(self.present(begin), np.arange(begin, end))
        small, edges, ends = self.hierarchy.network(np.append(self.timeline.u[times], self.timeline.v[times]))
        self.work += 2 * PASS_WORK * len(edges)
        if not self.with_cuts:
            small = quotient(small, small.n, singletons(small.n), self.c)
        return self.window(small, self.permanent[edges], times, ends[: len(times)], ends[len(times) :])
