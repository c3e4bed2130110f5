"""Raising the lower bound until some decomposition meets it."""

from collections.abc import Generator, Iterator

import numpy as np

from _twdp_runtime.clock import Deadline
from decompositions.bags import Bags, Ints
from decompositions.finding.greedy import contracted, greedy_bags, ordered_bags
from decompositions.finding.regions import Regions
from decompositions.graph import Graph, ball
from decompositions.proving import blocks, sat
from decompositions.proving.separators import atoms

_MAX_BYTES = 1 << 31
_MAX_VERTICES = 1 << 14
_FIRST_MINOR = 24


class Prover:
    """Solves the atoms of a graph, widest first, asking each only whether it meets the bound so far."""

    def __init__(self, graph: Graph, lower_bound: int, deadline: Deadline) -> None:
        self.graph, self.lower_bound, self._deadline = graph, lower_bound, deadline
        self.optimum: Bags | None = None
        self._size = _FIRST_MINOR

    def steps(self, tree: Bags) -> Iterator[float]:
        """Work in short steps, yielding the effort of each. Ends without `optimum` if memory runs out."""
        regions = Regions(self.graph, tree)
        parts = yield from atoms(regions)
        for nodes in sorted(parts, key=lambda nodes: (-regions.size[nodes].max(), len(nodes))):
            width = regions.size[nodes].max()
            if width <= self.lower_bound:
                break
            torso, order = regions.torso(nodes), None
            self._size = _FIRST_MINOR
            while order is None and self.lower_bound < width:
                try:
                    order = yield from self._decide(torso.graph, int(np.argmax(regions.size[nodes])))
                except MemoryError:
                    return
                self.lower_bound += order is None
                yield 1e-4
            if order is not None:
                if (solved := ordered_bags(torso.graph, order, self._deadline.expired)) is None:
                    return
                regions.replace(torso, solved)
        self.optimum = regions.rebuilt(self._deadline.expired)

    def _decide(self, graph: Graph, centre: int) -> Generator[float, None, Ints | None]:
        """An order that meets the bound, or None. Small minors go first, as any of them may refute it."""
        k, expired = self.lower_bound, self._deadline.expired
        while 2 * self._size <= graph.n and self._size <= _MAX_VERTICES:
            for minor in self._minors(graph, centre):
                yield 3e-4 + 1e-6 * len(graph.tail)
                is_in_doubt = greedy_bags(*minor, max_width=k, expired=expired) is None
                if is_in_doubt and (yield from _decide_exactly(minor, k)) is None:
                    return None
            self._size += self._size // 2
        return (yield from _decide_exactly(graph, k))

    def _minors(self, graph: Graph, centre: int) -> Iterator[Graph]:
        """The whole graph contracted, and then balls around its widest bag: one contracted, one as it is."""
        for reach in graph.n, 2 * self._size, self._size:
            yield contracted(ball(graph, centre, reach), self._size, self._size, self._deadline.expired).graph


def _decide_exactly(graph: Graph, k: int) -> Generator[float, None, Ints | None]:
    if graph.n > _MAX_VERTICES:
        raise MemoryError("too many vertices")
    try:
        return (yield from blocks.decide(graph, k, _MAX_BYTES))
    except MemoryError:
        if graph.n > sat.MAX_VERTICES:
            raise
    return (yield from sat.decide(graph, k))
