"""Large-neighbourhood search: keep a design outside a few windows of the graph, and solve the inside."""

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.adjacency import Adjacency, adjacency
from _twdp_runtime.jit import kernel
from twdp.budget import Budget
from twdp.checker.connectivity import root_connectivity
from twdp.methods.lp.timeshare import quiet_share
from twdp.methods.pieces import Solver, pieces_of
from twdp.problem import Design, Problem, make_problem
from twdp.reduce import reduce

_FIRST_EDGES, _FEWEST_EDGES = 400, 50
_SECONDS = 0.4
"""A window gets this long. Windows grow while they are solved in time, and shrink otherwise."""
_COVERED_SHARE = 0.1
"""With more of the graph open at once, windows would depend on each other."""
_MOST_AT_ONCE = 16


class Windows:
    def __init__(self, problem: Problem, solver: Solver) -> None:
        self.problem, self._solver = problem, solver
        self._lists = adjacency(problem.n, problem.tail, problem.head)
        self._random = np.random.default_rng(0)
        self._visits = np.zeros(problem.n)
        self._edges: float = _FIRST_EDGES

    def improved(self, design: Design, budget: Budget) -> Design:
        """A feasible design that differs only within the next windows, and is usually no dearer."""
        problem = self.problem
        inside = self._next_windows()
        is_open = inside[problem.tail] & inside[problem.head]
        kept = design & ~is_open
        part, edges = self._around(kept, is_open, inside)
        reduction = reduce(part, budget)
        chosen = np.zeros(reduction.problem.m, np.bool_)
        for piece, ids in pieces_of(reduction.problem):
            outcome = self._solver(piece, quiet_share(budget, _SECONDS))
            if budget.expired:
                return design
            chosen[ids] = outcome.design
            factor = 1.05 if outcome.is_optimal(piece) else 0.75
            self._edges = min(max(self._edges * factor, _FEWEST_EDGES), problem.m / 3)
        kept[edges] |= reduction.lift(chosen)
        return kept

    def _next_windows(self) -> NDArray[np.bool_]:
        """Balls round the vertices that have been open least often."""
        n, inside = self.problem.n, np.zeros(self.problem.n, np.bool_)
        order = self._visits + self._random.random(n)
        for _ in range(int(np.clip(_COVERED_SHARE * self.problem.m / self._edges, 1, _MOST_AT_ONCE))):
            seen, queue = np.zeros(n, np.bool_), np.empty(n, np.int32)
            size = _ball(self._lists, int(order.argmin()), int(self._edges), seen, queue)
            inside[queue[:size]], order[queue[:size]] = True, np.inf
            self._visits[queue[: size // 2 + 1]] += 1
        return inside

    def _around(
        self, kept: Design, is_open: Design, inside: NDArray[np.bool_]
    ) -> tuple[Problem, NDArray[np.intp]]:
        """The problem that `kept` leaves, and its edges' ids. What `kept` ties fully to the root joins it."""
        problem = self.problem
        if problem.failures is not None:
            part = problem._replace(cost=problem.cost * is_open).restricted(kept | is_open)
            return part, np.flatnonzero(kept | is_open)
        roots = np.flatnonzero((problem.demand == problem.c) & ~inside)
        root = int(self._random.choice(roots)) if len(roots) else problem.root
        cap = np.full(problem.n, problem.c, np.int32)
        paths = root_connectivity(problem.n, problem.tail[kept], problem.head[kept], root, cap)
        image = np.where(paths == problem.c, root, np.arange(problem.n))
        tail, head = image[problem.tail], image[problem.head]
        edges = np.flatnonzero((kept | is_open) & (tail != head))
        cost, demand = (problem.cost * is_open)[edges], problem.demand * (paths < problem.demand)
        return make_problem(tail[edges], head[edges], cost, demand, root), edges


@kernel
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
