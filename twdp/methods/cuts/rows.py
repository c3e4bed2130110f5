"""Sparse inequalities with integer coefficients, and the buffer in which kernels write them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.jit import borrowing_inline

Values = NDArray[np.float64]
"""One number per column."""

VIOLATION = 1e-4
"""A row is worth adding when it fails by more than this."""


class Rows(NamedTuple):
    """Row `i` says that `Σ coefficient[k] · x[column[k]] ≥ lower[i]`, over `start[i] ≤ k < start[i + 1]`."""

    start: NDArray[np.int32]
    column: NDArray[np.int32]
    coefficient: NDArray[np.int32]
    lower: NDArray[np.int32]

    @property
    def size(self) -> int:
        return len(self.lower)

    @property
    def lengths(self) -> NDArray[np.int32]:
        return np.diff(self.start)

    def slack(self, values: Values) -> Values:
        """Negative where a row is violated. No row may be empty."""
        return np.add.reduceat(self.coefficient * values[self.column], self.start[:-1]) - self.lower

    def largest(self) -> NDArray[np.int32]:
        """The size of each row's largest coefficient. No row may be empty."""
        return np.maximum.reduceat(np.abs(self.coefficient), self.start[:-1])

    def weights(self) -> Values:
        """Powers of two that bring the rows' coefficients down to a size that suits simplex."""
        return np.ldexp(np.ones(self.size), -np.maximum(np.frexp(self.largest())[1] - 3, 0))

    def without(self, columns: NDArray[np.bool_]) -> "Rows":
        """The same rows if `columns` are 0."""
        kept = ~columns[self.column]
        start = np.append(0, np.cumsum(kept))[self.start].astype(np.int32)
        return Rows(start, self.column[kept], self.coefficient[kept], self.lower)

    def select(self, chosen: NDArray[np.bool_]) -> "Rows":
        entries = np.repeat(chosen, self.lengths)
        return _of(self.lengths[chosen], self.column[entries], self.coefficient[entries], self.lower[chosen])


def _of(lengths: NDArray[np.int32], *fields: NDArray[np.int32]) -> Rows:
    return Rows(np.append(0, np.cumsum(lengths)).astype(np.int32), *fields)


NO_ROWS = _of(*np.empty((4, 0), np.int32))


def stack(*parts: Rows) -> Rows:
    fields = zip(*((part.lengths, *part[1:]) for part in parts), strict=True)
    return _of(*map(np.concatenate, fields))


class RowBuffer(NamedTuple):
    """Room for rows. One that does not fit is dropped, which only leaves it for the next round."""

    start: NDArray[np.int32]
    column: NDArray[np.int32]
    coefficient: NDArray[np.int32]
    lower: NDArray[np.int32]
    filled: NDArray[np.int64]
    """How many rows are closed, and how many entries are written."""

    def take(self) -> Rows:
        """Empty the buffer."""
        rows, entries = self.filled
        self.filled[:] = 0
        fields = self.start[: rows + 1], self.column[:entries], self.coefficient[:entries], self.lower[:rows]
        return Rows(*(field.copy() for field in fields))


def row_buffer(entries: int) -> RowBuffer:
    start, column, coefficient, lower = np.zeros((4, entries + 1), np.int32)
    return RowBuffer(start, column, coefficient, lower, np.zeros(2, np.int64))


@borrowing_inline
def put(buffer: RowBuffer, column: int, coefficient: int) -> None:
    """Add a term to the open row. Column −1 stands for a variable that is fixed at 0."""
    entry = buffer.filled[1]
    if column >= 0 and coefficient != 0 and entry < len(buffer.column):
        buffer.column[entry], buffer.coefficient[entry] = column, coefficient
        buffer.filled[1] += 1


@borrowing_inline
def close(buffer: RowBuffer, lower: int) -> None:
    row, entry = buffer.filled[0], buffer.filled[1]
    if buffer.start[row] < entry < len(buffer.column):
        buffer.lower[row], buffer.start[row + 1] = lower, entry
        buffer.filled[0] += 1
    discard(buffer)


@borrowing_inline
def discard(buffer: RowBuffer) -> None:
    """Forget the open row."""
    buffer.filled[1] = buffer.start[buffer.filled[0]]
