"""Raw pointers and bit counts for kernels.

Passing an array slice between kernels costs atomic reference counts, and indexing it a test for negative
indices. A pointer has neither. It does not keep its array alive, so take pointers only into arrays that
the Python caller holds.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

Pointer = Any


def _at(typing: Any, base: Any, offset: Any) -> Any:
    """`at(base, offset)` points at `base[offset]`, for a contiguous array or another pointer."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = arguments[0]
        if isinstance(base, types.Array):
            address = context.make_array(base)(context, builder, address).data
        return builder.gep(address, [arguments[1]])

    return types.CPointer(base.dtype)(base, types.int64), generate


def _popcount(typing: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, words: builder.ctpop(words[0])


def _lowest_bit(typing: Any, word: Any) -> Any:
    """The position of the lowest set bit, 64 if there is none."""

    def generate(context: Any, builder: Any, signature: Any, words: Any) -> Any:
        return builder.cttz(words[0], context.get_constant(types.boolean, False))

    return types.int64(types.int64), generate


at: Any = intrinsic(_at)
popcount: Any = intrinsic(_popcount)
lowest_bit: Any = intrinsic(_lowest_bit)

int64: Any = np.int64
"""Numba compiles a function anew for each integer type and literal that it is called with."""
