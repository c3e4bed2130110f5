"""The core of a graph: what the safe rules leave of it."""

from typing import NamedTuple

from decompositions.bags import Bags
from decompositions.elimination import Remainder, completed
from decompositions.graph import Graph
from decompositions.greedy import Expired, contracted, safely_eliminated

_ROUNDS = 4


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


def core_of(graph: Graph, expired: Expired = None) -> Core:
    """Reduce and bound in turns, since a higher bound makes more vertices safe to eliminate."""
    # Lowest degrees go first, so a vertex of degree 2 goes only once a cycle has proved that width.
    allowed, bound, steps = 2, -1, []
    for _ in range(_ROUNDS):
        steps.append(safely_eliminated(graph, allowed, expired))
        graph, bound = steps[-1].graph, max(bound, steps[-1].width)
        if graph.n == 0 or (expired and expired()):
            break
        bound = max(bound, contracted(graph, 0, len(steps), expired).width)
        if bound <= allowed:
            break
        allowed = bound
    return Core(graph, bound, steps)
