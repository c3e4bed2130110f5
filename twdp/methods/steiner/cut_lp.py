"""The directed cut LP of a core, started from a dual ascent's cuts.

Besides cuts, a tree directed away from the root enters each terminal once, leaves each non-terminal that it
enters, and leaves a vertex only if it entered by another edge. The LP is solved roughly and in floating
point, but its duals are rounded and the bound is recomputed from them in integers.
"""

import copy

import numpy as np
from numpy.typing import NDArray

from twdp.budget import Budget
from twdp.methods.cuts.first_order import Vector, iterate, side
from twdp.methods.steiner.dual_ascent import Dual, ascend, new_record
from twdp.methods.steiner.paths import graph_of, reverse
from twdp.methods.steiner.separation import violated_cuts
from twdp.problem import Design, Problem

Indices = NDArray[np.int64]

_STEPS = 150
_ADAPTATION = 0.15
_VIOLATION = 1e-4
_MAX_IDLE_ROUNDS = 3
_FIRST_ENTRIES_PER_ARC = 50
_ENTRIES_PER_ARC = 15
_LOOSENING = 0.05
_DEEP = 0.99
_BYTES_PER_ENTRY = 200
_MAX_MAGNITUDE = 2.0**59
_MAX_SCALE = 2**30
_WORK_PER_ENTRY = 20


def _in_integers(lengths: Vector) -> Indices:
    return (lengths * (_MAX_MAGNITUDE / lengths.sum())).astype(np.int64)


class CutLP:
    """Column `a` is arc `a`. Column `2m + v` is how often the tree enters vertex `v`.

    No array is changed in place, so copies share them.
    """

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.graph = self.plain_graph = graph = graph_of(problem)
        """With and without the terminals that branching has added."""
        self._root, self._budget = problem.root, budget
        self._usable = graph.target != problem.root
        self._values = np.zeros(2 * problem.m + problem.n)
        self._cost = np.append(graph.length, np.zeros(problem.n, np.int64))
        self._balance = float(np.median(graph.length))
        self._random = np.random.default_rng(0)
        self._duals = np.empty(0)
        self._row, self._column, self._sign, self._lower, self._idle = np.empty((5, 0), np.int64)
        self._add_degree_rows()
        self._permanent = len(self._lower)
        start, arcs, weights = self._ascent_cuts(graph.length, _FIRST_ENTRIES_PER_ARC)
        self._add_cuts(start, arcs)
        self._duals[self._permanent :] = weights

    @property
    def work(self) -> int:
        """About what one round of solving and separating takes."""
        return _WORK_PER_ENTRY * len(self._row)

    @property
    def usable_edges(self) -> Design:
        return self._usable[::2] | self._usable[1::2]

    @property
    def edge_values(self) -> Vector:
        return self._values[: len(self._usable)].reshape(-1, 2).sum(axis=1).clip(max=1)

    def discounted_lengths(self) -> Indices:
        """Arc lengths that lead shortest paths along the LP's solution."""
        return _in_integers(np.repeat(1.001 - self.edge_values, 2) * self.graph.length)

    def solve(self) -> Dual:
        """Move towards the optimum, from where the last call stopped."""
        n, count = len(self.graph.terminal), len(self._lower)
        columns = side(
            (self._column, self._row, -self._sign),
            1 / self._balance,
            (-self._cost, self._required, self._allowed, self._values),
        )
        lowest, highest = np.where(np.arange(count) < n, -np.inf, 0.0), np.full(count, np.inf)
        rows = side(
            (self._row, self._column, self._sign), self._balance, (self._lower, lowest, highest, self._duals)
        )
        iterate(columns, rows, _STEPS, self._budget.stop)
        primal_move = np.sum((columns.value - self._values) ** 2 / columns.step)
        dual_move = np.sum((rows.value - self._duals) ** 2 / rows.step)
        if min(primal_move, dual_move) > 0:
            self._balance *= np.clip((dual_move / primal_move) ** _ADAPTATION, 0.5, 2)
        self._values, self._duals = columns.value, rows.value
        self._idle = np.where(self._duals == 0, self._idle + 1, 0)
        return self._exact_dual()

    def separate(self, dual: Dual) -> None:
        """Swap idle rows for violated ones, from flows and from an ascent on the reduced costs."""
        self._drop_idle_rows()
        arcs, target = len(self._usable), self.graph.target
        flow, room = self._values[:arcs], self._room(_ENTRIES_PER_ARC)
        sinks = self._random.permutation(np.flatnonzero(self._required[arcs:]))
        self._add_cuts(
            *violated_cuts(self.graph, self._root, flow, self._usable, sinks, room, self._budget.stop)
        )
        slack = np.minimum(
            dual.reduced / dual.scale + _LOOSENING * self.graph.length, self._cost.sum(dtype=np.float64)
        )
        start, entries, _ = self._ascent_cuts(_in_integers(slack), _ENTRIES_PER_ARC)
        violated, sizes = np.add.reduceat(flow[entries], start[:-1]) < _DEEP, np.diff(start)
        self._add_cuts(np.append(0, np.cumsum(sizes[violated])), entries[np.repeat(violated, sizes)])
        overused = flow + reverse(flow) > self._values[arcs + target] + _VIOLATION
        self._add_edge_rows(np.flatnonzero(overused & (target != self._root)))

    def forbid(self, arcs: NDArray[np.bool_]) -> None:
        self._usable = self._usable & ~arcs
        self._values = self._values * self._allowed
        self._keep_entries(self._allowed[self._column])

    def most_fractional_vertex(self) -> int:
        """A non-terminal with a usable edge."""
        target = self.graph.target
        choices = np.unique(target[np.repeat(self.usable_edges, 2) & ~self.graph.terminal[target]])
        return int(choices[np.argmin(np.abs(self._values[len(target) + choices] - 0.5))])

    def without(self, vertex: int) -> "CutLP":
        other, entering = copy.copy(self), self.graph.target == vertex
        other.forbid(entering | reverse(entering))
        return other

    def including(self, vertex: int) -> "CutLP":
        other = copy.copy(self)
        other.graph = self.graph._replace(terminal=self.graph.terminal.copy())
        other.graph.terminal[vertex] = True
        return other

    @property
    def _allowed(self) -> NDArray[np.bool_]:
        return np.append(self._usable, np.ones_like(self.graph.terminal))

    @property
    def _required(self) -> NDArray[np.bool_]:
        required = np.append(np.zeros_like(self._usable), self.graph.terminal)
        required[len(self._usable) + self._root] = False
        return required

    def _room(self, entries_per_arc: int) -> int:
        return max(0, min(entries_per_arc * len(self._usable), self._budget.free_bytes // _BYTES_PER_ENTRY))

    def _ascent_cuts(self, lengths: Indices, entries_per_arc: int) -> tuple[Indices, Indices, Indices]:
        """Where each cut starts, the arcs of all cuts, and their weights."""
        record = new_record(self.graph, cut_arcs=self._room(entries_per_arc))
        ascend(self.graph._replace(length=lengths), self._root, self._budget.stop, record)
        start = record.cut_start[: record.cut_start[-1] + 1]
        return start, record.cut_arcs[: start[-1]], record.cut_weight[: len(start) - 1]

    def _add_degree_rows(self) -> None:
        n, arcs, target = len(self.graph.terminal), len(self._usable), self.graph.target
        vertices, columns, signs = np.arange(n), np.arange(arcs + n), np.repeat([1, -1], [arcs, n])
        self._add(np.append(target, vertices), columns, signs, np.zeros(n, np.int64))
        owner, optional = np.append(reverse(target), vertices), ~self.graph.terminal
        chosen = optional[owner]
        rows = (np.cumsum(optional) - 1)[owner[chosen]]
        self._add(rows, columns[chosen], signs[chosen], np.zeros(np.count_nonzero(optional), np.int64))

    def _add_edge_rows(self, arcs: Indices) -> None:
        columns = np.column_stack([len(self._usable) + self.graph.target[arcs], arcs, arcs ^ 1]).ravel()
        self._add(np.arange(len(columns)) // 3, columns, np.tile([1, -1, -1], len(arcs)), np.zeros_like(arcs))

    def _add_cuts(self, start: Indices, arcs: Indices) -> None:
        rows = np.repeat(np.arange(len(start) - 1), np.diff(start))
        self._add(rows, arcs, np.ones_like(arcs), np.ones(len(start) - 1, np.int64))

    def _add(self, rows: Indices, columns: Indices, signs: Indices, lower: Indices) -> None:
        entries = self._allowed[columns]
        self._row = np.append(self._row, len(self._lower) + rows[entries])
        self._column = np.append(self._column, columns[entries])
        self._sign = np.append(self._sign, signs[entries])
        self._duals = np.append(self._duals, np.zeros(len(lower)))
        self._lower, self._idle = np.append(self._lower, lower), np.append(self._idle, np.zeros_like(lower))

    def _keep_entries(self, kept: NDArray[np.bool_]) -> None:
        self._row, self._column, self._sign = self._row[kept], self._column[kept], self._sign[kept]

    def _drop_idle_rows(self) -> None:
        kept = self._idle < _MAX_IDLE_ROUNDS
        kept[: self._permanent] = True
        self._keep_entries(kept[self._row])
        self._row = (np.cumsum(kept) - 1)[self._row]
        self._duals, self._lower, self._idle = self._duals[kept], self._lower[kept], self._idle[kept]

    def _exact_dual(self) -> Dual:
        """Any multipliers of the right signs give a bound, once each column takes its cheaper end."""
        arcs, sizes = len(self._usable), np.abs(self._duals)
        magnitude = sizes[self._row].sum() + sizes.sum() + self._cost.sum(dtype=np.float64)
        if not magnitude < _MAX_MAGNITUDE:
            return Dual(self._root, 0, self.graph.length)
        scale = int(min(_MAX_MAGNITUDE / magnitude, _MAX_SCALE))
        weights = np.rint(self._duals * scale).astype(np.int64)
        reduced = self._cost * scale
        np.subtract.at(reduced, self._column, self._sign * weights[self._row])
        bound = int(weights @ self._lower) + int(reduced[self._required | (reduced < 0)].sum())
        # Entering a non-terminal is paid on the arc, where paths see it.
        entering = np.where(self.graph.terminal, 0, reduced[arcs:].clip(min=0))
        through = reduced[:arcs].clip(min=0) + entering[self.graph.target]
        return Dual(self._root, bound, np.where(self._usable, through, int(_MAX_MAGNITUDE)), scale)
