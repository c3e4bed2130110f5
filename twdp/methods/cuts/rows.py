"""Sparse inequalities with integer coefficients, and the buffer in which kernels write them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.jit import borrowing_inline, borrowing_kernel

Values = NDArray[np.float64]
"""One number per column."""

VIOLATION = 1e-4
"""A row is worth adding when it fails by more than this."""
_SUFFICIENT = 1 << 30
"""A column with this coefficient meets any row by itself."""
_MIXER = 0x2545F4914F6CDD1D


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
        return self.start[1:] - self.start[:-1]

    def slack(self, values: Values) -> Values:
        """Negative where a row is violated."""
        slack = np.empty(self.size)
        _subtract_lower(self, values, slack)
        return slack

    def largest(self) -> NDArray[np.int32]:
        """The size of each row's largest coefficient. No row may be empty."""
        return np.maximum.reduceat(np.abs(self.coefficient), self.start[:-1])

    def norms(self) -> Values:
        """The Euclidean length of each row. No row may be empty."""
        return np.sqrt(np.add.reduceat(np.square(self.coefficient, dtype=np.float64), self.start[:-1]))

    def without(self, columns: NDArray[np.bool_]) -> "Rows":
        """The same rows if `columns` are 0."""
        kept = ~columns[self.column]
        start = np.append(0, np.cumsum(kept))[self.start].astype(np.int32)
        return Rows(start, self.column[kept], self.coefficient[kept], self.lower)

    def renamed(self, place: NDArray[np.int32]) -> "Rows":
        """The same rows if each column equals the one at its `place`, or is 0 where that is −1."""
        rows, size = self.without(place < 0), int(place.max()) + 1
        owner = np.repeat(np.arange(rows.size), rows.lengths)
        terms, term = np.unique(owner * size + place[rows.column], return_inverse=True)
        sums = np.minimum(np.bincount(term, rows.coefficient, len(terms)), _SUFFICIENT).astype(np.int32)
        owner, column = np.divmod(terms[sums != 0], size)
        lengths = np.bincount(owner, minlength=rows.size).astype(np.int32)
        return _of(lengths, column.astype(np.int32), sums[sums != 0], rows.lower)

    def fingerprints(self) -> NDArray[np.int64]:
        """Equal for equal rows, in whatever order their terms are, and hardly ever else."""
        keys = np.empty(self.size, np.int64)
        _hash(self, keys)
        return keys

    def distinct(self) -> "Rows":
        return self.beyond(NO_ROWS)

    def beyond(self, known: "Rows") -> "Rows":
        """Each row that is not `known`, once."""
        keys = (
            np.concatenate([known.fingerprints(), self.fingerprints()]) if known.size else self.fingerprints()
        )
        return self.select(are_first(keys)[known.size :])

    def deepest(self, values: Values, count: int) -> "Rows":
        """Those that are violated most for the squares of their coefficients, which favours short ones."""
        if self.size <= count:
            return self
        return self.select((self.slack(values) / self.norms() ** 2).argsort().argsort() < count)

    def select(self, chosen: NDArray[np.bool_]) -> "Rows":
        lower = self.lower[chosen]
        if len(lower) in (0, self.size):
            return self if len(lower) else NO_ROWS
        entries = np.empty((2, self.lengths[chosen].sum()), np.int32)
        rows = Rows(np.zeros(len(lower) + 1, np.int32), entries[0], entries[1], lower)
        _copy(self, chosen, rows)
        return rows


def are_first(keys: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Which of these fingerprints equal no earlier one."""
    first = np.ones(len(keys), np.bool_)
    _mark_repeats(keys, np.full(2 << len(keys).bit_length(), -1, np.int32), first)
    return first


@borrowing_kernel
def _mark_repeats(keys: NDArray[np.int64], table: NDArray[np.int32], first: NDArray[np.bool_]) -> None:
    for i in range(len(keys)):
        slot = keys[i] & (len(table) - 1)
        while table[slot] >= 0 and keys[table[slot]] != keys[i]:
            slot = (slot + 1) & (len(table) - 1)
        first[i], table[slot] = table[slot] < 0, i


@borrowing_kernel
def _subtract_lower(rows: Rows, values: Values, slack: Values) -> None:
    for i in range(len(slack)):
        total = 0.0
        for entry in range(np.uint32(rows.start[i]), np.uint32(rows.start[i + 1])):
            total += rows.coefficient[np.uint32(entry)] * values[np.uint32(rows.column[np.uint32(entry)])]
        slack[i] = total - rows.lower[i]


@borrowing_kernel
def _hash(rows: Rows, keys: NDArray[np.int64]) -> None:
    for i in range(len(keys)):
        key = np.int64(rows.lower[i])
        for entry in range(rows.start[i], rows.start[i + 1]):
            mixed = (rows.column[entry] + 1) * _MIXER
            mixed = (mixed ^ (mixed >> 29)) * _MIXER
            key += (mixed ^ (mixed >> 32)) * rows.coefficient[entry]
        keys[i] = key


@borrowing_kernel
def _copy(rows: Rows, chosen: NDArray[np.bool_], into: Rows) -> None:
    size = end = 0
    for i in range(len(chosen)):
        if chosen[i]:
            for entry in range(rows.start[i], rows.start[i + 1]):
                into.column[end], into.coefficient[end] = rows.column[entry], rows.coefficient[entry]
                end += 1
            size += 1
            into.start[size] = end


@borrowing_kernel
def subtract_loads(rows: Rows, duals: NDArray[Any], reduced: NDArray[Any]) -> None:
    """In floating point, or exactly in integers."""
    for i in range(len(duals)):
        if duals[i] != 0:
            for entry in range(rows.start[i], rows.start[i + 1]):
                reduced[rows.column[entry]] -= rows.coefficient[entry] * duals[i]


def _of(lengths: NDArray[np.int32], *fields: NDArray[np.int32]) -> Rows:
    start = np.zeros(len(lengths) + 1, np.int32)
    np.add.accumulate(lengths, out=start[1:])
    return Rows(start, *fields)


NO_ROWS = _of(*np.empty((4, 0), np.int32))


def stack(*parts: Rows) -> Rows:
    parts = tuple(part for part in parts if part.size)
    if len(parts) < 2:
        return parts[0] if parts else NO_ROWS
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
