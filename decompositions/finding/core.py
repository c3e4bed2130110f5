"""The core of a graph: what the safe rules leave of it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from decompositions.bags import Bags
from decompositions.finding.elimination import Remainder, completed
from decompositions.finding.greedy import contracted, safely_eliminated
from decompositions.graph import Graph, ball

_ROUNDS = 4
_SAMPLE = 20_000
"""A larger graph is bounded on this many vertices around a hub."""


class Core(NamedTuple):
    """The whole graph's treewidth is that of `graph` or `lower_bound`, whichever is more."""

    graph: Graph
    lower_bound: int
    steps: list[Remainder]

    def expanded(self, tree: Bags) -> Bags:
        """An elimination tree of the core, as one of the whole graph."""
        for step in reversed(self.steps):
            tree = completed(step, tree)
        return tree


def core_of(graph: Graph, expired: Callable[[], bool]) -> Core:
    """Reduce and bound in turns, since a higher bound makes more vertices safe to eliminate."""
    # Lowest degrees go first, so a vertex of degree 2 goes only once a cycle has proved that width.
    allowed, steps = 2, []
    bound = 1 if (graph.tail != graph.head).any() else min(graph.n - 1, 0)
    for _ in range(_ROUNDS):
        steps.append(safely_eliminated(graph, allowed, expired))
        is_worth_a_bound = len(steps) == 1 or steps[-1].graph.n < 0.95 * graph.n
        graph, bound = steps[-1].graph, max(bound, steps[-1].width)
        if graph.n == 0 or not is_worth_a_bound or expired():
            break
        sample = ball(graph, int(np.argmax(np.bincount(graph.tail))), _SAMPLE) if graph.n > _SAMPLE else graph
        bound = max(bound, contracted(sample, 0, len(steps), expired).width)
        if bound <= allowed:
            break
        allowed = bound
    return Core(graph, bound, steps)
