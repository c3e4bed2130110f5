"""Eight 64-bit words as one value in a kernel, compiled to whatever vector registers the machine has.

Signatures are a few words long, too short for the compiler to vectorise loops over them. With lanes a kernel
works on eight signatures at once instead. The operators `& | ^ + * << >>` take lanes or integers on either
side, `>>` fills with zeros, and `==` and `<` give an integer with one bit per lane.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
Lanes = Any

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


def _filled(typing: Any, word: Any) -> Any:
    """The same word in every lane."""
    return _LANES(types.int64), lambda context, builder, signature, words: _vector(builder, words[0])


def _as_lanes(typing: Any, pointer: Any) -> Any:
    """Words read as lanes. The pointer must come from `aligned`, give or take whole lanes."""
    return types.CPointer(_LANES)(pointer), lambda context, builder, signature, pointers: builder.bitcast(
        pointers[0], _VECTOR.as_pointer()
    )


def _aligned(typing: Any, pointer: Any) -> Any:
    """The first address from this one on that can hold lanes: at most `LANES` − 1 words further."""

    def generate(context: Any, builder: Any, signature: Any, pointers: Any) -> Any:
        words = builder.lshr(builder.neg(builder.ptrtoint(pointers[0], _WORD)), _WORD(3))
        return builder.gep(pointers[0], [builder.and_(words, _WORD(LANES - 1))])

    return pointer(pointer), generate


filled: Any = intrinsic(_filled)
as_lanes: Any = intrinsic(_as_lanes)
aligned: Any = intrinsic(_aligned)
