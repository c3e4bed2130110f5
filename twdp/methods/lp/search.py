"""The root on HiGHS, then the tree on SCIP, which is loaded only if the root leaves a gap."""

from collections.abc import Callable

from twdp.budget import Budget
from twdp.methods.lp.bracket import Bracket
from twdp.methods.lp.cutting_planes import CuttingPlanes
from twdp.problem import Outcome


def search(
    bracket: Bracket, budget: Budget, make_planes: Callable[[Bracket, Budget], CuttingPlanes] = CuttingPlanes
) -> Outcome:
    """Close the bracket, or tighten it until the budget ends."""
    if not bracket.closed and not budget.expired:
        planes = make_planes(bracket, budget)
        planes.solve_root()
        if planes.running:
            from twdp.methods.lp.branching import branch_and_cut

            branch_and_cut(planes)
    return bracket.outcome()
