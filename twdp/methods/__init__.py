"""The ways to solve a problem, by name. A method's module loads when it is first used."""

from typing import NamedTuple


class Method(NamedTuple):
    module: str
    """It has `solve(problem, budget) -> Outcome`, which gets the independent pieces one by one."""
    plans: bool = False
    """Its `solve` gets the whole problem instead, then a supplied decomposition or None, and `balanced`."""
    can_balance: bool = False


METHODS = {
    "auto": Method("twdp.methods.auto", plans=True, can_balance=True),
    "dp": Method("twdp.methods.treewidth", plans=True, can_balance=True),
    "paper": Method("twdp.methods.paper", plans=True, can_balance=True),
    "ilp": Method("twdp.methods.baselines.ilp"),
    "flow": Method("twdp.methods.baselines.flow"),
    "maxsat": Method("twdp.methods.baselines.maxsat"),
}
