"""Reductions that keep the optimum for any demands. docs/reductions.md gives each rule's reason."""

from twdp.reduce.parts import split
from twdp.reduce.reduction import Reduction, reduce

__all__ = ["Reduction", "reduce", "split"]
