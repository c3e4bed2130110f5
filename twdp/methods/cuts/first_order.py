"""Approximate primal and dual solutions of a sparse LP, by the primal-dual hybrid gradient method.

Steps are diagonally preconditioned (Pock and Chambolle 2011), reflected and anchored (Lu and Yang 2024). The
costs of a real network span many powers of ten, so each row's step follows the *scales* of its own columns.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.jit import borrowing, borrowing_kernel
from twdp.methods.cuts.certificate import Certificate, certify
from twdp.methods.cuts.rows import NO_ROWS, Rows, Values, stack, subtract_loads

_ADAPTATION = 0.15
_FIRST_BALANCE = 0.5
_LONG_ROW = 40
_RESTING = 0.25
"""A column at 0 sits out a round if its reduced cost is above this share of its scale."""

_VALUE, _ANCHOR, _STATE, _STEP, _PULL, _LOWEST, _HIGHEST, _PRODUCT, _FIELDS = range(9)


class _Matrix(NamedTuple):
    """The part that moves, by rows or by columns, in the types and the order that are quickest to sweep."""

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
        self._idle, self.balance = np.zeros(0, np.int64), _FIRST_BALANCE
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
        subtract_loads(rows, self.duals, reduced)
        moves = (self.values > 0) | self.required | (reduced <= _RESTING * self._scales)
        # A sweep is quickest if rows of one length follow each other, and so do columns.
        lengths, heights = np.empty(rows.size, np.int32), np.zeros(len(moves), np.int32)
        _count(rows, moves, lengths, heights)
        order, columns = _shortest_first(lengths), np.flatnonzero(moves)[_shortest_first(heights[moves])]
        place = np.full(len(moves), -1, np.int32)
        place[columns] = np.arange(len(columns))

        x, y = np.zeros((_FIELDS, len(columns))), np.zeros((_FIELDS, rows.size))
        x[:_STEP], x[_PULL], x[_LOWEST] = self.values[columns], self.cost[columns], self.required[columns]
        y[:_STEP], y[_PULL] = self.duals[order], rows.lower[order]
        y[_LOWEST, order < self.equations] = -np.inf
        by_row, by_column = _empty_matrix(lengths[order]), _empty_matrix(heights[columns])
        _arrange(rows, order, place, 1 / self._scales, reduced, by_row, x, y)
        _transpose(by_row, by_column, by_column.start.copy())
        x[_HIGHEST], x[_STEP] = 1, -1 / (self.balance * np.maximum(x[_STEP], 1e-3 * self._scales[columns]))
        y[_STEP] *= self.balance
        _iterate(by_row, by_column, x, y, steps, stop)

        primal, dual = (np.sum((side[_VALUE] - side[_ANCHOR]) ** 2 / abs(side[_STEP])) for side in (x, y))
        if min(primal, dual) > 0:
            self.balance *= np.clip((dual / primal) ** _ADAPTATION, 0.5, 2)
        self.values, self.duals = np.zeros(len(moves)), np.empty(rows.size)
        self.values[columns], self.duals[order] = x[_VALUE], y[_VALUE]
        self._idle = np.where(self.duals == 0, self._idle + 1, 0)


def _shortest_first(lengths: NDArray[np.int32]) -> NDArray[np.intp]:
    return np.argsort(np.minimum(lengths, _LONG_ROW).astype(np.uint8), kind="stable")


def _empty_matrix(lengths: NDArray[np.int32]) -> _Matrix:
    start = np.append(0, np.cumsum(lengths)).astype(np.uint32)
    return _Matrix(start, np.empty(start[-1], np.uint32), np.empty(start[-1], np.float32))


@borrowing_kernel
def _count(
    rows: Rows, moves: NDArray[np.bool_], lengths: NDArray[np.int32], heights: NDArray[np.int32]
) -> None:
    for i in range(len(lengths)):
        length = 0
        for entry in range(rows.start[i], rows.start[i + 1]):
            length += moves[rows.column[entry]]
            heights[rows.column[entry]] += 1
        lengths[i] = length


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
        y[_STEP, i], y[_HIGHEST, i] = size / max(width, largest), y[_VALUE, i] + room
        for entry in range(first, end):
            x[_STEP, matrix.column[entry]] += abs(matrix.coefficient[entry]) * size


@borrowing_kernel
def _transpose(matrix: _Matrix, turned: _Matrix, ends: NDArray[np.uint32]) -> None:
    for i in range(len(matrix.start) - 1):
        for entry in range(matrix.start[i], matrix.start[i + 1]):
            end = ends[matrix.column[entry]]
            turned.column[end], turned.coefficient[end] = i, matrix.coefficient[entry]
            ends[matrix.column[entry]] = end + 1


@borrowing
def _multiply(matrix: _Matrix, vector: Values, product: Values) -> None:
    start, column, coefficient = matrix
    entry = np.uint64(0)
    for i in range(len(product)):
        total, end = 0.0, np.uint64(start[i + 1])
        while entry < end:
            total += coefficient[entry] * vector[column[entry]]
            entry += np.uint64(1)
        product[i] = total


@borrowing
def _step(side: Values, share: float) -> None:
    """Move along the pull less the product, and leave the reflected point in the product's place."""
    value, anchor, state, step = side[_VALUE], side[_ANCHOR], side[_STATE], side[_STEP]
    pull, lowest, highest, product = side[_PULL], side[_LOWEST], side[_HIGHEST], side[_PRODUCT]
    for i in range(len(value)):
        value[i] = min(max(state[i] + step[i] * (pull[i] - product[i]), lowest[i]), highest[i])
    for i in range(len(value)):
        product[i] = reflected = 2.0 * value[i] - state[i]
        state[i] = reflected + share * (anchor[i] - reflected)


@borrowing_kernel
def _iterate(
    by_row: _Matrix, by_column: _Matrix, x: Values, y: Values, steps: int, stop: NDArray[np.uint8]
) -> None:
    """The products have loops of their own, so that the others run in vector registers."""
    for step in range(steps):
        if stop[0]:
            break
        _multiply(by_column, y[_STATE], x[_PRODUCT])
        _step(x, 1.0 / (step + 2))
        _multiply(by_row, x[_PRODUCT], y[_PRODUCT])
        _step(y, 1.0 / (step + 2))
