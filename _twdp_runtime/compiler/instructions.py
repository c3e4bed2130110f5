"""Types and machine code for the functions of `intrinsics` and `lanes`, and for the operators on lanes."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from _twdp_runtime.intrinsics import at, lowest_bit, popcount, prefetch
from _twdp_runtime.lanes import LANES, aligned, as_lanes, filled

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes_type: Any) -> None:
        super().__init__(manager, lanes_type, _VECTOR)


def _vector(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    single = builder.insert_element(_VECTOR(None), value, _WORD(0))
    return builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), LANES)(None))


def _define(function: Any, result: Any, build: Callable[[Any, Any, Any], Any]) -> None:
    def typer(first: Any, second: Any) -> Any:
        return result if _LANES in (first, second) else None

    def lower(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return build(builder, *(_vector(builder, operand) for operand in operands))

    type_callable(function)(lambda context: typer)
    for operands in (_LANES, _LANES), (_LANES, types.Integer), (types.Integer, _LANES):
        lower_builtin(function, *operands)(lower)


def _comparison(relation: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: builder.zext(
        builder.bitcast(builder.icmp_signed(relation, a, b), ir.IntType(LANES)), _WORD
    )


for _name, _instruction in (
    ("and", "and_"),
    ("or", "or_"),
    ("xor", "xor"),
    ("add", "add"),
    ("mul", "mul"),
    ("lshift", "shl"),
    ("rshift", "lshr"),
):
    for _prefix in "", "i":
        _define(getattr(operator, f"__{_prefix}{_name}__"), _LANES, getattr(ir.IRBuilder, _instruction))
_define(operator.eq, types.int64, _comparison("=="))
_define(operator.lt, types.int64, _comparison("<"))


def _code_of(function: Any, signature_for: Callable[..., Any]) -> Callable[[Any], Any]:
    """`signature_for` maps the types of the arguments to the signature that they are cast to."""
    type_callable(function)(lambda context: signature_for)
    return lower_builtin(function, types.VarArg(types.Any))


def _data(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    return context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value


@_code_of(at, lambda base, offset: types.CPointer(base.dtype)(base, types.int64))
def _at(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.gep(_data(context, builder, signature.args[0], arguments[0]), [arguments[1]])


@_code_of(popcount, lambda word: types.int64(types.int64))
def _popcount(context: Any, builder: Any, signature: Any, words: Any) -> Any:
    return builder.ctpop(words[0])


@_code_of(lowest_bit, lambda word: types.int64(types.int64))
def _lowest_bit(context: Any, builder: Any, signature: Any, words: Any) -> Any:
    return builder.cttz(words[0], context.get_constant(types.boolean, False))


@_code_of(prefetch, lambda array, index: types.void(array, types.int64))
def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointer, word = ir.IntType(8).as_pointer(), ir.IntType(32)
    address = builder.bitcast(_at(context, builder, signature, arguments), pointer)
    shape = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
    function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], shape)
    builder.call(function, [address, word(0), word(3), word(1)])  # read, keep in all caches, data
    return context.get_dummy_value()


@_code_of(filled, lambda word: _LANES(types.int64))
def _filled(context: Any, builder: Any, signature: Any, words: Any) -> Any:
    return _vector(builder, words[0])


@_code_of(as_lanes, lambda pointer: types.CPointer(_LANES)(pointer))
def _as_lanes(context: Any, builder: Any, signature: Any, pointers: Any) -> Any:
    return builder.bitcast(pointers[0], _VECTOR.as_pointer())


@_code_of(aligned, lambda pointer: pointer(pointer))
def _aligned(context: Any, builder: Any, signature: Any, pointers: Any) -> Any:
    words = builder.lshr(builder.neg(builder.ptrtoint(pointers[0], _WORD)), _WORD(3))
    return builder.gep(pointers[0], [builder.and_(words, _WORD(LANES - 1))])
