"""Eight 64-bit words as one value in a kernel, compiled to whatever vector registers the machine has.

Signatures are a few words long, too short for the compiler to vectorise loops over them. With lanes a kernel
works on eight signatures at once instead. The operators `& | ^ + * << >>` take lanes or integers on either
side, `>>` fills with zeros, and `==` and `<` give an integer with one bit per lane.
"""

from typing import Any

from _twdp_runtime.intrinsics import Pointer

LANES = 8
Lanes = Any

_COMPILED_ONLY = "lanes exist only in compiled code"


def filled(word: Any) -> Lanes:
    """The same word in every lane."""
    raise NotImplementedError(_COMPILED_ONLY)


def as_lanes(pointer: Pointer) -> Pointer:
    """Words read as lanes. The pointer must come from `aligned`, give or take whole lanes."""
    raise NotImplementedError(_COMPILED_ONLY)


def aligned(pointer: Pointer) -> Pointer:
    """The first address from this one on that can hold lanes: at most `LANES` − 1 words further."""
    raise NotImplementedError(_COMPILED_ONLY)
