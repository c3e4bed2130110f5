"""The best tree so far, and bounds that hold for whatever is cheaper."""

from typing import NamedTuple

import numpy as np

from twdp.methods.steiner.core import Core
from twdp.problem import Design, Problem


class Bound(NamedTuple):
    """No tree that a core stands for costs less than both this value and the incumbent."""

    value: int
    proof: str
    width: int | None = None
    largest_table: int | None = None

    def raised(self, other: "Bound") -> "Bound":
        return other if other.value > self.value else self


class Incumbent:
    """A core need only keep an optimal tree if that is cheaper than this design."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.design = np.ones(problem.m, np.bool_)
        self.cost = problem.cost_of(self.design) + 1
        """Until the first offer, more than any tree costs."""

    def to_beat(self, core: Core) -> int:
        """A tree of `core` is an improvement if it costs less than this."""
        return self.cost - core.fixed_cost

    def offer(self, core: Core, tree: Design | None) -> None:
        if tree is not None and core.problem.cost_of(tree) < self.to_beat(core):
            self.design = core.lift(tree)
            self.cost = self._problem.cost_of(self.design)

    def meets(self, bound: Bound) -> bool:
        return self.cost <= bound.value
