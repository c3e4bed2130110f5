"""Raw pointers, bit counts and prefetching for kernels. `compiler/instructions.py` gives them machine code.

Passing an array slice between kernels costs atomic reference counts, and indexing it a test for negative
indices. A pointer has neither. It does not keep its array alive, so take pointers only into arrays that
the Python caller holds.
"""

from typing import Any

import numpy as np

Pointer = Any

_WORD = (1 << 64) - 1


def at(base: Any, offset: Any) -> Pointer:
    """A pointer to `base[offset]`, for a contiguous array or another pointer."""
    raise NotImplementedError("pointers exist only in compiled code")


def popcount(word: Any) -> Any:
    return (int(word) & _WORD).bit_count()


def lowest_bit(word: Any) -> Any:
    """The position of the lowest set bit, 64 if there is none."""
    return popcount(~int(word) & (int(word) - 1))


def prefetch(array: Any, index: Any) -> None:
    """Ask for an item of a contiguous array to be brought into the cache. Any index is harmless."""


int64: Any = np.int64
"""Numba compiles a function anew for each integer type and literal that it is called with."""
