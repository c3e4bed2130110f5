"""Ever better designs for one problem, a short step at a time."""

from collections import deque
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from twdp.budget import Budget
from twdp.methods.dp.plan import handles
from twdp.methods.heuristic.recombine import Solver, by_dp
from twdp.methods.heuristic.search import completed, variant
from twdp.methods.heuristic.windows import Windows
from twdp.problem import Design, Problem
from twdp.reduce import reduce

_VARIANTS = 3
_NOISE = 0.05, 0.2, 0.5
_DP_SECONDS, _SOLVER_SECONDS = 0.015, 0.15
_COVER = 1.5


class Improver:
    """Recombines quick designs, offered ones and an LP's support with the best design so far.

    `offer`, `guide` and `restrict` only store their argument, and any thread may call them.
    """

    def __init__(self, problem: Problem, design: Design, solver: Solver | None = None) -> None:
        """`design` must be feasible. `solver` is for small problems whose model the DP does not handle."""
        self.problem, self.design, self.cost = problem, design, problem.cost_of(design)
        self._offers: deque[Design] = deque(maxlen=_VARIANTS)
        self._guide: NDArray[np.float64] | None = None
        self._allowed: Design | None = None
        self._random = np.random.default_rng(0)
        exact = solver is not None and not handles(problem)
        self._windows = Windows(solver, _SOLVER_SECONDS) if solver and exact else Windows(by_dp, _DP_SECONDS)
        self._steps = self._generations()

    def offer(self, design: Design) -> None:
        """Any feasible design may have parts that are better than the best one's."""
        self._offers.append(design)

    def guide(self, values: NDArray[np.float64]) -> None:
        """How much of each edge an LP buys."""
        self._guide = values

    def restrict(self, allowed: Design) -> None:
        """Every better design lies within these edges."""
        self._allowed = allowed

    def step(self, budget: Budget) -> bool:
        """Work for a moment, and return whether `design` got cheaper. Each small DP tells the observer."""
        cost, self._budget = self.cost, budget
        for design in list(self._offers):
            self._keep(design)
        if not budget.expired:
            next(self._steps)
        return self.cost < cost

    def _keep(self, design: Design | None) -> None:
        if design is not None and (cost := self.problem.cost_of(design)) <= self.cost:
            self.design, self.cost = design, cost

    def _seed(self) -> int:
        return int(self._random.integers(1 << 30))

    def _generations(self) -> Iterator[None]:
        while True:
            union = self.design.copy()
            for _ in range(_VARIANTS):
                if (design := self._variant()) is not None:
                    self._keep(design)
                    union |= design
                yield
            while self._offers:
                union |= self._offers.pop()
            yield from self._search_within(union | self.design)

    def _variant(self) -> Design | None:
        random, problem = self._random, self.problem
        guide, pull = self._guide, random.uniform(0.7, 1)
        if guide is None:
            guide, pull = (None if random.random() < 0.5 else self.design), random.random()
        guide = None if guide is None else np.clip(guide, 0.0, 1.0)
        return variant(problem, self._budget, guide, pull, random.choice(_NOISE), self._seed())

    def _search_within(self, union: Design) -> Iterator[None]:
        reduction = reduce(self.problem.restricted(union), self._budget)
        core = reduction.problem
        design = completed(core, reduction.project(self.design[union]), self._budget, self._seed())
        if design is None:
            return
        self._windows.move_to(core)
        left, cost = _COVER * core.m, np.inf
        while True:
            if core.cost_of(design) < cost:
                cost, lifted = core.cost_of(design), union.copy()
                lifted[union] = reduction.lift(design)
                self._keep(lifted)
            yield
            if left <= 0:
                return
            left -= self._windows.edges if self._windows.edges < core.m else left
            design = self._windows.improved(design, self._budget)
