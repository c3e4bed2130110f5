"""Connectivity-1 mimicking networks: partitions of a boundary, packed into one integer.

Position `i` keeps the label of its block in bits `4i .. 4i + 3`, and label 0 says that the vertex is not in
the network. In *canonical form* the labels first occur in the order 1, 2, 3, …, so equal partitions are
equal integers. A list of positions is packed in the same way. The compiled functions are for kernels only.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.jit import borrowing, borrowing_inline

MAX_POSITIONS = 15
MAX_REDUCED_SUPPORT = 13
"""On more positions, elimination costs more than the joins that it saves."""
CYCLE = -1

_ONES = 0x111111111111111
_IDENTITY = 0xFEDCBA987654321


class Seam(NamedTuple):
    """How two boundaries meet: the positions that they share, and those that stay after gluing."""

    shared: int
    shared_left: int
    shared_right: int
    kept: int
    kept_positions: int
    kept_from_right: int
    """Bit `i` is set if the `i`-th kept position is one of the right boundary."""


class Basis(NamedTuple):
    """Room for Gaussian elimination on rows that have one bit for each cut of a support."""

    words: NDArray[np.int64]
    row_with_pivot: NDArray[np.int64]
    members: NDArray[np.int64]


def new_basis() -> Basis:
    columns = 1 << (MAX_REDUCED_SUPPORT - 1)
    sizes = (columns + 1) * columns // 64, columns, MAX_POSITIONS + 1
    return Basis(*(np.empty(size, np.int64) for size in sizes))


@borrowing_inline
def entry(packed: int, position: int) -> int:
    return (packed >> (4 * position)) & 15


@borrowing_inline
def _occupied(packed: int) -> int:
    """The lowest bit of every entry that is not 0."""
    packed |= packed >> 2
    return (packed | packed >> 1) & _ONES


@borrowing_inline
def count_blocks(partition: int) -> int:
    blocks = 0
    while partition:
        blocks = max(blocks, partition & 15)
        partition >>= 4
    return blocks


@borrowing_inline
def support(partition: int, count: int, positions: int) -> int:
    """Bit `i` tells whether the `i`-th of `positions` is in the network."""
    mask = 0
    for i in range(count):
        mask |= (entry(partition, entry(positions, i)) != 0) << i
    return mask


@borrowing_inline
def project(partition: int, count: int, positions: int) -> int:
    """The canonical form of what `partition` induces on `positions`."""
    names = blocks = projection = np.int64(0)
    for i in range(count):
        label = entry(partition, entry(positions, i))
        if label:
            if entry(names, label - 1) == 0:
                blocks += 1
                names |= blocks << (4 * (label - 1))
            projection |= entry(names, label - 1) << (4 * i)
    return int(projection)


@borrowing_inline
def _merge_blocks(left: int, right: int, seam: Seam) -> tuple[int, int]:
    """For each left block its class, and for each right block a left block that it touches, or 0."""
    class_of, partner = np.int64(_IDENTITY), np.int64(0)
    for i in range(seam.shared):
        block = entry(left, entry(seam.shared_left, i))
        if block == 0:
            continue
        other = entry(right, entry(seam.shared_right, i)) - 1
        if entry(partner, other) == 0:
            partner |= block << (4 * other)
            continue
        old, new = entry(class_of, block - 1), entry(class_of, entry(partner, other) - 1)
        if old == new:
            return CYCLE, 0
        class_of ^= (_occupied(class_of ^ (old * _ONES)) ^ _ONES) * (old ^ new)
    return int(class_of), int(partner)


@borrowing_inline
def glue(left: int, right: int, seam: Seam) -> tuple[int, int]:
    """Unite two forests with equal support on the shared positions, and project onto the kept ones.

    Returns the canonical partition and its number of blocks, or `CYCLE` if the union is no forest.
    """
    class_of, partner = _merge_blocks(left, right, seam)
    if class_of == CYCLE:
        return CYCLE, 0
    left_names = right_names = np.int64(0)
    blocks = glued = 0
    for i in range(seam.kept):
        position = entry(seam.kept_positions, i)
        if (seam.kept_from_right >> i) & 1:
            other = entry(right, position) - 1
            if other < 0:
                continue
            block = entry(partner, other)
            if block == 0:
                if entry(right_names, other) == 0:
                    blocks += 1
                    right_names |= blocks << (4 * other)
                glued |= entry(right_names, other) << (4 * i)
                continue
        else:
            block = entry(left, position)
            if block == 0:
                continue
        merged = entry(class_of, block - 1) - 1
        if entry(left_names, merged) == 0:
            blocks += 1
            left_names |= blocks << (4 * merged)
        glued |= entry(left_names, merged) << (4 * i)
    return glued, blocks


@borrowing_inline
def _lowest_bit(word: int) -> int:
    """The index of the lowest set bit, read from the exponent of a float."""
    return int((np.float64(word & -word).view(np.int64) >> 52) & 2047) - 1023


@borrowing
def _write_cuts(partition: int, row: NDArray[np.int64], members: NDArray[np.int64]) -> None:
    """Set the bit of every set of positions that avoids the first block and splits no other."""
    blocks = count_blocks(partition)
    for block in range(blocks + 1):
        members[block] = 0
    for i in range(1, MAX_POSITIONS):
        members[entry(partition, i)] |= 1 << (i - 1)
    for word in range(len(row)):
        row[word] = 0
    row[0], cut = 1, 0
    for step in range(1, 1 << (blocks - 1)):
        cut ^= members[2 + _lowest_bit(step)]
        row[cut >> 6] |= 1 << (cut & 63)


@borrowing
def representatives(partitions: NDArray[np.int64], keep: NDArray[np.bool_], basis: Basis) -> int:
    """Clear `keep` for each partition that earlier ones stand in for, and return the word operations spent.

    The partitions have the same support, of `u` positions with `1 ≤ u ≤ MAX_REDUCED_SUPPORT`.
    If a dropped one is glued into a single block
    by some partition, then so is a kept one before it, and at most `2^(u − 1)` are kept (Bodlaender, Cygan,
    Kratsch, Nederlof 2015).
    """
    used = positions = 0
    for i in range(MAX_POSITIONS):
        if entry(partitions[0], i):
            positions |= i << (4 * used)
            used += 1
    columns = 1 << (used - 1)
    words = (columns + 63) >> 6
    row_with_pivot = basis.row_with_pivot
    for column in range(columns):
        row_with_pivot[column] = 0
    rank = work = 0
    for index in range(len(partitions)):
        if rank == columns:
            keep[index] = False
            continue
        row = basis.words[rank * words : (rank + 1) * words]
        _write_cuts(project(partitions[index], np.int64(used), np.int64(positions)), row, basis.members)
        # Pivots are taken from the last word down, because every row has the empty cut in its first.
        word = words - 1
        while word >= 0:
            if row[word] == 0:
                word -= 1
                continue
            column = 64 * word + _lowest_bit(row[word])
            pivot = row_with_pivot[column] - 1
            if pivot < 0:
                rank += 1
                row_with_pivot[column] = rank
                break
            earlier = basis.words[pivot * words : (pivot + 1) * words]
            for other in range(word + 1):
                row[other] ^= earlier[other]
            work += word + 8
        keep[index] = word >= 0
    return work
