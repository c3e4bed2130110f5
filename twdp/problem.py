"""What every solver takes and returns: integers in arrays, without labels."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Design = NDArray[np.bool_]
"""Which edges are bought."""


NO_RISKS = np.empty((0, 2), np.int32)


class Failures(NamedTuple):
    """What can fail besides one edge. A vertex of demand `d` stays connected after any `d − 1` failures."""

    fragile: NDArray[np.bool_]
    """The vertices that can fail. One never fails in the test of its own demand."""
    risks: NDArray[np.int32] = NO_RISKS
    """Rows of an edge and a group, in rising order. All edges of a group fail as one."""
    all_pairs: bool = False
    """Each two terminals stay connected to each other, for the lower of their demands, and the root is just a
    terminal of highest demand. Otherwise terminals stay connected to the root, which is not fragile."""

    def on_edges(self, edges: NDArray[np.integer]) -> "Failures":
        """The same model on the distinct edges `edges`, which are numbered by their place there."""
        if not len(self.risks):
            return self
        place = np.full(max(self.risks[-1, 0], edges.max(initial=0)) + 1, -1, np.int32)
        place[edges] = np.arange(len(edges))
        rows = np.column_stack([place[self.risks[:, 0]], self.risks[:, 1]])
        return self._replace(risks=np.unique(rows[rows[:, 0] >= 0], axis=0))


class Problem(NamedTuple):
    """A feasible rSNDP instance on a multigraph without loops.

    Costs are non-negative and sum to less than 2^62. The root carries the highest demand of the other
    vertices. Edge connectivity is transitive, so without `failures` any vertex of that demand can stand in
    for the root. With `failures`, a feasible design is feasible without them too.
    """

    tail: NDArray[np.int32]
    head: NDArray[np.int32]
    cost: NDArray[np.int64]
    demand: NDArray[np.int32]
    root: int
    failures: Failures | None = None
    """None if only single edges fail, as is always so at `c = 1`."""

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
        failures = self.failures and self.failures.on_edges(np.flatnonzero(edges))
        return Problem(self.tail[edges], self.head[edges], self.cost[edges], self.demand, self.root, failures)

    def rooted(self) -> list["Problem"]:
        """Problems on the same edges, none for all pairs, whose common designs are the designs of this one.

        Of the `d` terminals of highest demand, one outlives any `d − 1` failures, and two terminals that both
        reach it reach each other. So the `i`-th of them, from 0, is a root for the demands above `i`.
        """
        if self.failures is None or not self.failures.all_pairs:
            return [self]
        hubs = np.lexsort((np.arange(self.n) != self.root, -self.demand))[: self.c].tolist()
        views = []
        for i, hub in enumerate(hubs):
            demand = np.minimum(self.demand, self.demand[hub])
            demand[demand <= i] = demand[hubs[: i + 1]] = 0
            if demand.any():
                failures = Failures(self.failures.fragile, self.failures.risks)
                views.append(make_problem(self.tail, self.head, self.cost, demand, hub, failures))
        return views


def make_problem(
    tail: ArrayLike,
    head: ArrayLike,
    cost: ArrayLike,
    demand: ArrayLike,
    root: int,
    failures: Failures | None = None,
) -> Problem:
    """Copy into the one set of array types that kernels are compiled for, and set the root's demand.

    The model is brought to its simplest form, which may be None.
    """
    demands = np.array(demand, np.int32)
    demands[root] = 0
    demands[root] = demands.max()
    ends = np.array(tail, np.int32), np.array(head, np.int32)
    if failures is not None:
        failures = failures._replace(fragile=np.array(failures.fragile, np.bool_))
        if not (failures.all_pairs and failures.fragile[root] and np.count_nonzero(demands > 1) > 2):
            # Paths between terminals can then be put together from paths to the root.
            failures.fragile[root], failures = False, failures._replace(all_pairs=False)
        if demands[root] < 2 or not (failures.fragile.any() or len(failures.risks)):
            failures = None
    return Problem(*ends, np.array(cost, np.int64), demands, int(root), failures)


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
