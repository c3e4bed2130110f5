"""Making an elimination tree narrower or lighter, one round at a time.

A round anneals or dissects the whole graph, or the regions around its largest bags. Rounds grow longer while
they fail. Their effort is counted and not timed, so a seed gives the same trees on any machine.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from _twdp_runtime.clock import Deadline, now
from decompositions.bags import Bags
from decompositions.finding.anneal import Annealer
from decompositions.finding.dissection import dissected
from decompositions.finding.elimination import order_of
from decompositions.finding.greedy import greedy_bags, ordered_bags, swept_bags
from decompositions.finding.regions import Regions
from decompositions.graph import Graph

_EXTENTS = 56, 120, 180, 300, 500, 1000
_STEPS_PER_MEMBER = 1200
"""Annealing takes this many steps per vertex and unit of width, at first."""
_SECONDS_PER_STEP = 3e-9
_MOST_PATIENCE = 200
_DISSECTED_VERTICES = 10_000
"""Per round so far: a larger graph is dissected as a whole only once its regions have had their turns."""
_GROWTH = 6.0
"""The factor by which one more vertex in a bag raises its weight."""

_Score = Callable[[Bags], tuple[float, ...]]
_Method = Callable[[Graph, Bags], Bags | None]


def narrowness(tree: Bags) -> tuple[float, ...]:
    """The width, then how many bags have each size, from the largest down. Less is better."""
    return tree.width, *np.bincount(np.diff(tree.start))[::-1].tolist()


def lightness(tree: Bags) -> tuple[float, ...]:
    """The width, then the sum of the bags' weights."""
    return tree.width, float((_GROWTH ** (np.diff(tree.start) - tree.width)).sum())


class Improver:
    """Holds the narrowest tree so far, and the lightest of that width."""

    def __init__(self, graph: Graph, tree: Bags, seed: int, deadline: Deadline) -> None:
        self.graph, self.narrowest, self.lightest = graph, tree, tree
        self.effort = 0.0
        """Roughly the seconds that the rounds so far take."""
        self._rng, self._deadline = np.random.default_rng(seed % (1 << 64)), deadline
        self._rounds, self._patience = 0, 1.0
        self._rebuild_seconds = 1e-7 * len(tree.members)

    def offer(self, tree: Bags | None) -> None:
        if tree is not None:
            self.narrowest = min(tree, self.narrowest, key=narrowness)
            self.lightest = min(self.lightest, tree, key=lightness)

    def sweep(self) -> None:
        if not self._deadline.expired():
            self.offer(swept_bags(self.graph, self._seed(), self.narrowest.width - 1, self._deadline.expired))

    def narrow(self) -> None:
        before, turn = self.narrowest, self._rounds % 5
        self._rounds += 1
        if turn == 0 and (self._rounds > 1 or self.graph.n > _EXTENTS[3]):
            self._restart()
        elif turn == 3 and self.graph.n > _EXTENTS[3]:
            self.offer(self._in_regions(before, self._dissected, narrowness, before.width))
        else:
            self.offer(
                self._annealed(before, before.width - 1 - int(self._rng.integers(1 + before.width // 10)))
            )
            self._patience *= 0.8 if self.narrowest.width < before.width else 1.15
            self._patience = min(max(self._patience, 1), _MOST_PATIENCE)

    def lighten(self) -> None:
        self.offer(self._in_regions(self.lightest, self._lightened, lightness, self.lightest.width - 2))

    def _restart(self) -> None:
        """Sweep and dissect from scratch, and anneal the best of that for as long as it gains."""
        tree = None
        if self._rounds > 1:
            tree = swept_bags(self.graph, self._seed(), self.narrowest.width + 1, self._deadline.expired)
        for _ in range(min(_DISSECTED_VERTICES * self._rounds // self.graph.n, 3)):
            rival = self._dissected(self.graph, self.narrowest)
            tree = min(tree, rival, key=narrowness) if tree and rival else tree or rival
        width = self.narrowest.width
        while tree is not None and width <= tree.width <= 1.2 * width + 1 and not self._deadline.expired():
            self.offer(tree)
            last, tree = tree, self._annealed(tree, min(width, tree.width - 1))
            if tree is not None and tree.width >= last.width:
                break
        self.offer(tree)

    def _annealed(self, tree: Bags, target: int) -> Bags | None:
        return self._in_regions(tree, partial(self._narrowed, target), narrowness, target + 1)

    def _seed(self) -> int:
        return int(self._rng.integers(1 << 31))

    def _in_regions(self, tree: Bags, method: _Method, score: _Score, least: int) -> Bags | None:
        """Apply the method around the bags of width `least` or more, and keep what scores no worse."""
        extents = [extent for extent in _EXTENTS if extent >= min(5 * tree.width, _EXTENTS[-1])]
        extent = self._rng.choice(extents)
        if self.graph.n <= 1.5 * extent:
            return method(self.graph, tree)
        regions = Regions(self.graph, tree)
        with self._deadline.reserving(2 * self._rebuild_seconds):
            for nodes in regions.around_largest(least, extent, self._rng):
                if self._deadline.expired():
                    break
                torso = regions.torso(nodes)
                old = ordered_bags(
                    torso.graph, np.arange(torso.graph.n, dtype=np.int32), self._deadline.expired
                )
                new = old and method(torso.graph, old)
                if old and new and score(new) <= score(old):
                    regions.replace(torso, new)
        began = now()
        rebuilt = regions.rebuilt(self._deadline.expired)
        self._rebuild_seconds = now() - began
        return rebuilt

    def _steps(self, graph: Graph) -> int:
        steps = int(_STEPS_PER_MEMBER * self._patience * graph.n * min(self.narrowest.width, 40))
        self.effort += steps * _SECONDS_PER_STEP
        return steps

    def _narrowed(self, target: int, graph: Graph, tree: Bags) -> Bags | None:
        annealer, steps = Annealer(graph, tree, self._rng, self._deadline.expired), self._steps(graph)
        annealer.narrow(target, steps, self._rng.uniform(0.3, 0.7))
        annealer.lighten(steps // 12, 0.03)
        return ordered_bags(graph, annealer.order, self._deadline.expired)

    def _lightened(self, graph: Graph, tree: Bags) -> Bags | None:
        annealer = Annealer(graph, tree, self._rng, self._deadline.expired)
        annealer.lighten(self._steps(graph), self._rng.uniform(0.05, 0.4))
        return ordered_bags(graph, annealer.order, self._deadline.expired)

    def _dissected(self, graph: Graph, tree: Bags) -> Bags | None:
        expired, tries = self._deadline.expired, min(2 + self._rounds // 10, 6)
        self.effort += 1e-3 + 2e-7 * tries * len(tree.members)
        filled = dissected(graph, tree.width, tries, self._rng, expired)
        found = greedy_bags(*filled, "min-fill", self._seed(), 2 * tree.width, expired)
        return found and ordered_bags(graph, order_of(found), expired)
