"""What every solver takes and returns: integers in arrays, without labels."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Design = NDArray[np.bool_]
"""Which edges are bought."""


class Problem(NamedTuple):
    """A feasible rSNDP instance on a multigraph without loops.

    Costs are non-negative and sum to less than 2^62. The root carries the highest demand of the other
    vertices. Edge connectivity is transitive, so any vertex of that demand can stand in for the root.
    """

    tail: NDArray[np.int32]
    head: NDArray[np.int32]
    cost: NDArray[np.int64]
    demand: NDArray[np.int32]
    root: int

    @property
    def n(self) -> int:
        return len(self.demand)

    @property
    def m(self) -> int:
        return len(self.cost)

    @property
    def c(self) -> int:
        return int(self.demand[self.root])

    def cost_of(self, design: Design) -> int:
        return int(self.cost[design].sum())

    def restricted(self, edges: Design) -> "Problem":
        """The same vertices and demands with only `edges`, which must hold a feasible design."""
        return self._replace(tail=self.tail[edges], head=self.head[edges], cost=self.cost[edges])


def make_problem(tail: ArrayLike, head: ArrayLike, cost: ArrayLike, demand: ArrayLike, root: int) -> Problem:
    """Copy into the one set of array types that kernels are compiled for, and set the root's demand."""
    demands = np.array(demand, np.int32)
    demands[root] = 0
    demands[root] = demands.max()
    ends = np.array(tail, np.int32), np.array(head, np.int32)
    return Problem(*ends, np.array(cost, np.int64), demands, int(root))


@dataclass(frozen=True)
class Outcome:
    """A solver's best design, if it has one, and a proved bound. The two meet exactly at an optimum."""

    design: Design | None
    lower_bound: int
    proof: str
    """What proved the bound, in a few words for the user."""
    width: int | None = None
    largest_table: int | None = None

    def is_optimal(self, problem: Problem) -> bool:
        return self.design is not None and problem.cost_of(self.design) <= self.lower_bound

    def combined(self, other: "Outcome", problem: Problem) -> "Outcome":
        """The cheaper design and the higher bound of two attempts at one problem."""
        designs = [design for design in (self.design, other.design) if design is not None]
        stronger = other if other.lower_bound > self.lower_bound or not self.proof else self
        return replace(stronger, design=min(designs, key=problem.cost_of, default=None))
