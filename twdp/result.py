"""The answer to an instance."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Literal

from twdp.budget import StopReason
from twdp.instance import Instance
from twdp.problem import Design

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True)
class Shortfall:
    """Proof that a demand cannot be met: removing the edges `cut` separates `vertex` from `root`."""

    vertex: Hashable
    root: Hashable
    demand: int
    cut: tuple[int, ...]
    """Edge positions in the input."""

    @property
    def available(self) -> int:
        """The most edge-disjoint paths that the vertex can get."""
        return len(self.cut)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A verified design with a proved lower bound, or the reason that there is none."""

    instance: Instance
    status: Status
    method: str
    seconds: float
    design: Design | None = None
    """A mask over the instance's edges."""
    bound_units: int | None = None
    shortfall: Shortfall | None = None
    stopped_by: StopReason | None = None
    notes: tuple[str, ...] = ()
    """A line or two on what was reduced and what proved the bound."""
    width: int | None = None
    largest_table: int | None = None
