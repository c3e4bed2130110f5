"""Large-neighbourhood search: keep a design outside a window of the graph, and solve the inside."""

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.adjacency import Adjacency, adjacency
from _twdp_runtime.clock import now
from _twdp_runtime.jit import borrowing_kernel
from twdp.budget import Budget
from twdp.methods.heuristic.recombine import Solver, cheapest_within
from twdp.problem import Design, Problem

_FIRST_EDGES, _FEWEST_EDGES = 300, 20
_GROWTH, _SHRINKAGE = 1.1, 0.85
_OVERRUN = 4


class Windows:
    """Windows grow while `solver` proves them in about `seconds`, and shrink otherwise."""

    def __init__(self, solver: Solver, seconds: float) -> None:
        self._solver, self._seconds = solver, seconds
        self._random = np.random.default_rng(0)
        self.edges: float = _FIRST_EDGES

    def move_to(self, problem: Problem) -> None:
        self._problem, self._lists = problem, adjacency(problem.n, problem.tail, problem.head)
        self._visits = self._random.random(problem.n)

    def improved(self, design: Design, budget: Budget) -> Design:
        """A design that is no dearer, and differs only round the vertex that has been open least."""
        problem, started = self._problem, now()
        inside, queue = np.zeros(problem.n, np.bool_), np.empty(problem.n, np.int32)
        size = _ball(self._lists, int(self._visits.argmin()), int(self.edges), inside, queue)
        self._visits[queue[:size]] += np.linspace(2, 0, size)
        is_open = inside[problem.tail] & inside[problem.head]
        found, is_best = cheapest_within(
            problem, design | is_open, design & ~is_open, self._solver, budget, _OVERRUN * self._seconds
        )
        factor = _GROWTH if is_best and now() - started < self._seconds else _SHRINKAGE
        self.edges = max(min(self.edges, problem.m) * factor, _FEWEST_EDGES)
        return design if found is None else min(found, design, key=problem.cost_of)


@borrowing_kernel
def _ball(
    lists: Adjacency, centre: int, edges: int, seen: NDArray[np.bool_], queue: NDArray[np.int32]
) -> int:
    """Queue the vertices nearest to `centre` until they span `edges` edges. Return how many."""
    queue[0], seen[centre], done, size = centre, True, 0, 1
    while done < size:
        for slot in range(lists.start[queue[done]], lists.start[queue[done] + 1]):
            vertex = lists.neighbour[slot]
            if not seen[vertex] and edges > 0:
                seen[vertex], queue[size], size = True, vertex, size + 1
                for other in range(lists.start[vertex], lists.start[vertex + 1]):
                    edges -= seen[lists.neighbour[other]]
        done += 1
    return size
