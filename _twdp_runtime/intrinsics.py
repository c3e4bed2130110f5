"""Raw pointers, bit counts and prefetching for kernels.

Passing an array slice between kernels costs atomic reference counts, and indexing it a test for negative
indices. A pointer has neither. It does not keep its array alive, so take pointers only into arrays that
the Python caller holds.
"""

from typing import Any

import numpy as np
from llvmlite import ir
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


def _prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Ask for an item of a contiguous array to be brought into the cache. Any index is harmless."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        pointer, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        address = builder.bitcast(builder.gep(data, [arguments[1]]), pointer)
        shape = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], shape)
        builder.call(function, [address, word(0), word(3), word(1)])  # read, keep in all caches, data
        return context.get_dummy_value()

    return types.void(array, types.int64), generate


at: Any = intrinsic(_at)
prefetch: Any = intrinsic(_prefetch)
popcount: Any = intrinsic(_popcount)
lowest_bit: Any = intrinsic(_lowest_bit)

int64: Any = np.int64
"""Numba compiles a function anew for each integer type and literal that it is called with."""
