"""Important cuts, and the search for a violating cut that rests on them."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.worker import checkpoint
from sparsifiers.cuts.flow import BACKWARD, closest_side, empty_flow, max_flow
from sparsifiers.cuts.subgraphs import crossing, marked
from sparsifiers.graph import Graph, Mask, arcs_of, components, indices

Weights = NDArray[np.int64]


class ImportantCuts:
    """A cut between sources and sinks is *important* if every vertex of its side is connected to a source
    within the side, and any larger such side has a larger cut."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.arcs = graph, arcs_of(graph)
        self.flow = empty_flow(self.arcs)

    def _furthest(self, sources: list[int], sinks: list[int], size: int) -> tuple[int, Mask] | None:
        checkpoint()
        value = max_flow(self.arcs, self.flow, indices(sources), indices(sinks), size + 1)
        if value > size:
            return None
        graph = self.graph
        near = ~marked(graph.n, closest_side(self.arcs, self.flow, indices(sinks), BACKWARD))
        count, component = components(graph, near[graph.tail] & near[graph.head])
        return value, marked(count, component[sources])[component]

    def candidates(self, sources: list[int], sinks: list[int], size: int) -> Iterator[tuple[int, Mask]]:
        """The values and sides of at most 4^size cuts, among them every important one up to the size.

        Each important side holds the furthest minimum one. If it is larger, it has a first neighbour of that
        side, and adding this to the sources raises the minimum.
        """
        pending = [(sources, sinks)]
        while pending:
            sources, sinks = pending.pop()
            cut = self._furthest(sources, sinks, size)
            if cut is None:
                continue
            yield cut
            value, side = cut
            if value < size:
                edges = crossing(self.graph, side)
                ends = np.union1d(self.graph.tail[edges], self.graph.head[edges])
                beyond = np.setdiff1d(ends[~side[ends]], sinks).tolist()
                inside = np.flatnonzero(side).tolist()
                pending += [([*inside, v], sinks + beyond[:i]) for i, v in enumerate(beyond)]

    def exactly(self, sources: list[int], sinks: list[int], size: int) -> Iterator[tuple[int, Mask]]:
        for value, side in self.candidates(sources, sinks, size):
            furthest = self._furthest(np.flatnonzero(side).tolist(), sinks, size)
            if furthest is not None and (furthest[1] == side).all():
                yield value, side


def _searches(weight: Weights, size: int) -> Iterator[tuple[list[int], list[int]]]:
    """Pairs of sources and sinks. The sinks weigh more than the size.

    Take a *core* of weight above twice the size. A cut has more than half of it on one side. A component of
    the other side either has no core vertex, or has one that this majority lacks.
    """
    weighted = np.flatnonzero(weight)
    heaviest = weighted[np.argsort(-weight[weighted], kind="stable")].tolist()
    core = heaviest[: np.searchsorted(np.cumsum(weight[heaviest]), 2 * size + 1) + 1]
    yield heaviest[len(core) :], core
    for count in range(1, min(len(core), size + 1) + 1):
        for majority in map(list, combinations(core, count)):
            if size < weight[majority].sum() <= size + weight[majority[-1]]:
                yield [v for v in core if v not in majority], majority


def violating_side(graph: Graph, weight: Weights, c: int) -> Mask | None:
    """One side of a cut whose value is below c and below the weight of either side, if there is one.

    Each side of such a cut has a component that weighs more than its own cut. So does an important cut
    between a weighted vertex of that component and any sinks on the other side.
    """
    size = min(c - 1, int(weight.sum()) // 2 - 1)
    if size < 0:
        return None
    cuts = ImportantCuts(graph)
    for sources, sinks in _searches(weight, size):
        for i, source in enumerate(sources):
            # No side that is still sought holds an earlier source.
            for value, side in cuts.candidates([source], sinks + sources[:i], size):
                if value < weight[side].sum():
                    return side
    return None
