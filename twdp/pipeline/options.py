"""How a solve is to go about its problem."""

from typing import NamedTuple

from decompositions.bags import Bags


class Options(NamedTuple):
    method: str
    reduce: bool
    balanced: bool
    bags: Bags | None
    """A decomposition of the problem before reduction."""
