"""Tree decompositions: build, prove optimal, balance, validate, read and write, and run a DP on them."""

from typing import TYPE_CHECKING

from _twdp_runtime.exports import lazily

if TYPE_CHECKING:
    from decompositions.build import decompose as decompose
    from decompositions.decomposition import (
        InvalidDecomposition as InvalidDecomposition,
        NiceDecomposition as NiceDecomposition,
        TreeDecomposition as TreeDecomposition,
    )
    from decompositions.dynamic import DynamicProgram as DynamicProgram, Step as Step
    from decompositions.files import (
        read_gr as read_gr,
        read_td as read_td,
        write_gr as write_gr,
        write_td as write_td,
    )

__all__, __getattr__, __dir__ = lazily(
    __name__,
    {
        ".build": "decompose",
        ".decomposition": "InvalidDecomposition NiceDecomposition TreeDecomposition",
        ".dynamic": "DynamicProgram Step",
        ".files": "read_gr read_td write_gr write_td",
    },
)
