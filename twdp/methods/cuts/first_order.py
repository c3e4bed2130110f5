"""Approximate primal and dual solutions of a sparse LP, by the primal-dual hybrid gradient method.

Steps are diagonally preconditioned (Pock and Chambolle 2011), reflected and anchored (Lu and Yang 2024). The
costs of a real network span many powers of ten, so each row's step follows the *scales* of its own columns.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.jit import borrowing_kernel
from twdp.methods.cuts.certificate import Certificate, certify
from twdp.methods.cuts.rows import NO_ROWS, Rows, Values, stack

_ADAPTATION = 0.15
_FIRST_BALANCE = 0.5
_LONG_ROW = 40
_RESTING = 0.25
"""A column at 0 sits out a round if its reduced cost is above this share of its scale."""

_VALUE, _ANCHOR, _STATE, _STEP, _PULL, _LOWEST, _HIGHEST = range(7)
_REFLECTED, _SLOPE = range(2)


class _Matrix(NamedTuple):
    """The rows on the columns that take part, in the types and the order that are quickest to sweep."""

    start: NDArray[np.uint32]
    column: NDArray[np.uint32]
    coefficient: NDArray[np.float32]


class FirstOrder:
    """The least `cost · x` over `required ≤ x ≤ 1` and `rows`, of which the first `equations` hold exactly.

    No array is changed in place, so copies share them.
    """

    def __init__(self, cost: NDArray[np.int64], scales: Values, equations: int = 0) -> None:
        """`scales` says by about how much each column's reduced cost will move. All must be positive."""
        self.cost, self.equations, self.rows = cost, equations, NO_ROWS
        self.required = np.zeros(len(cost), np.bool_)
        self.values, self.duals = np.zeros(len(cost)), np.zeros(0)
        self._idle, self._balance = np.zeros(0, np.int64), _FIRST_BALANCE
        self._scales = scales

    def add(self, rows: Rows, duals: Values | float = 0.0) -> None:
        self.rows, self.duals = stack(self.rows, rows), np.append(self.duals, np.zeros(rows.size) + duals)
        self._idle = np.append(self._idle, np.zeros(rows.size, np.int64))

    def drop_idle_rows(self, rounds: int, first: int = 0) -> None:
        """Drop those from `first` on whose duals have been 0 for this many rounds."""
        kept = self._idle < rounds
        kept[:first] = True
        self.rows, self.duals, self._idle = self.rows.select(kept), self.duals[kept], self._idle[kept]

    def forbid(self, columns: NDArray[np.bool_]) -> None:
        self.rows, self.values = self.rows.without(columns), self.values * ~columns

    def certificate(self) -> Certificate:
        return certify(self.cost, self.rows, self.duals, self.equations)

    def advance(self, steps: int, stop: NDArray[np.uint8]) -> None:
        """One round towards the optimum, from where the last one ended."""
        rows, reduced = self.rows, self.cost.astype(np.float64)
        _subtract_loads(rows, self.duals, reduced)
        moves = (self.values > 0) | self.required | (reduced <= _RESTING * self._scales)
        columns = np.flatnonzero(moves)
        place = np.where(moves, np.cumsum(moves) - 1, -1).astype(np.int32)
        # A sweep is quickest if rows of one length follow each other.
        lengths = np.empty(rows.size, np.int16)
        _count(rows, place, lengths)
        order = np.argsort(lengths, kind="stable")

        x, y = np.zeros((7, len(columns))), np.zeros((7, rows.size))
        x[:_STEP], x[_PULL], x[_LOWEST] = self.values[columns], self.cost[columns], self.required[columns]
        y[:_STEP], y[_PULL] = self.duals[order], rows.lower[order]
        y[_LOWEST, order < self.equations] = -np.inf
        entries = len(rows.column)
        matrix = _Matrix(
            np.zeros(rows.size + 1, np.uint32), np.empty(entries, np.uint32), np.empty(entries, np.float32)
        )
        _arrange(rows, order, place, 1 / self._scales, reduced, matrix, x, y)
        x[_STEP] = 1 / (self._balance * np.maximum(x[_STEP], 1e-3 * self._scales[columns]))
        y[_STEP] *= self._balance
        shared = np.column_stack([reduced[columns]] * 2)
        _iterate(matrix, x, y, shared, steps, stop)

        primal, dual = (np.sum((side[_VALUE] - side[_ANCHOR]) ** 2 / side[_STEP]) for side in (x, y))
        if min(primal, dual) > 0:
            self._balance *= np.clip((dual / primal) ** _ADAPTATION, 0.5, 2)
        self.values, self.duals = np.zeros(len(moves)), np.empty(rows.size)
        self.values[columns], self.duals[order] = x[_VALUE], y[_VALUE]
        self._idle = np.where(self.duals == 0, self._idle + 1, 0)


@borrowing_kernel
def _subtract_loads(rows: Rows, duals: Values, reduced: Values) -> None:
    for i in range(len(duals)):
        if duals[i] != 0:
            for entry in range(rows.start[i], rows.start[i + 1]):
                reduced[rows.column[entry]] -= rows.coefficient[entry] * duals[i]


@borrowing_kernel
def _count(rows: Rows, place: NDArray[np.int32], lengths: NDArray[np.int16]) -> None:
    for i in range(len(lengths)):
        length = 0
        for entry in range(rows.start[i], rows.start[i + 1]):
            length += place[rows.column[entry]] >= 0
        lengths[i] = min(length, _LONG_ROW)


@borrowing_kernel
def _arrange(
    rows: Rows,
    order: NDArray[np.intp],
    place: NDArray[np.int32],
    cheapness: Values,
    reduced: Values,
    matrix: _Matrix,
    x: Values,
    y: Values,
) -> None:
    """Fill the matrix, the rows' steps, and the inverses of the columns' steps.

    No dual may rise so far that it alone uses up the reduced cost of a column that sits out.
    """
    end = 0
    for i, row in enumerate(order):
        first, width, cheap, largest, room = end, 0.0, 0.0, 1.0, np.inf
        for entry in range(rows.start[row], rows.start[row + 1]):
            column, coefficient = rows.column[entry], rows.coefficient[entry]
            largest = max(largest, abs(coefficient))
            if place[column] >= 0:
                matrix.column[end], matrix.coefficient[end], end = place[column], coefficient, end + 1
                width, cheap = width + abs(coefficient), cheap + abs(coefficient) * cheapness[column]
            elif coefficient > 0:
                room = min(room, reduced[column] / coefficient)
        size = width / cheap / largest if width else min(room, 1e30)
        matrix.start[i + 1], y[_STEP, i], y[_HIGHEST, i] = (
            end,
            size / max(width, largest),
            y[_VALUE, i] + room,
        )
        for entry in range(first, end):
            x[_STEP, matrix.column[entry]] += abs(matrix.coefficient[entry]) * size


@borrowing_kernel
def _iterate(
    matrix: _Matrix, x: Values, y: Values, shared: Values, steps: int, stop: NDArray[np.uint8]
) -> None:
    """`shared` has for each column what the rows read and what they write, side by side."""
    start, column, coefficient = matrix
    for step in range(steps):
        if stop[0]:
            break
        share = 1.0 / (step + 2)
        for j in range(len(shared)):
            x[_VALUE, j] = min(max(x[_STATE, j] - x[_STEP, j] * shared[j, _SLOPE], x[_LOWEST, j]), 1.0)
            reflected = 2.0 * x[_VALUE, j] - x[_STATE, j]
            x[_STATE, j] = reflected + share * (x[_ANCHOR, j] - reflected)
            shared[j, _REFLECTED], shared[j, _SLOPE] = reflected, x[_PULL, j]
        for i in range(y.shape[1]):
            lack = y[_PULL, i]
            for entry in range(start[i], start[i + 1]):
                lack -= coefficient[np.uint32(entry)] * shared[column[np.uint32(entry)], _REFLECTED]
            y[_VALUE, i] = min(max(y[_STATE, i] + y[_STEP, i] * lack, y[_LOWEST, i]), y[_HIGHEST, i])
            reflected = 2.0 * y[_VALUE, i] - y[_STATE, i]
            dual = y[_STATE, i] = reflected + share * (y[_ANCHOR, i] - reflected)
            for entry in range(start[i], start[i + 1]):
                shared[column[np.uint32(entry)], _SLOPE] -= coefficient[np.uint32(entry)] * dual
