"""Checking a tree decomposition against its definition."""

from collections.abc import Callable

import numpy as np

from decompositions.bags import Bags, Ints
from decompositions.reshaping.shape import holds, in_parent, owners, reaches_root


def tree_fault(parent: Ints) -> str | None:
    if (roots := np.count_nonzero(parent == -1)) != 1:
        return f"the bags do not form a tree: {roots} of them have no parent"
    if parent.min() < -1 or parent.max() >= len(parent):
        return "the bags do not form a tree: a parent is not the index of a bag"
    return None if reaches_root(parent).all() else "the bags do not form a tree: there is a cycle"


def first_fault(
    n: int, tail: Ints, head: Ints, bags: Bags, name: Callable[[int], str] = lambda v: str(v + 1)
) -> str | None:
    """The first property that `bags` breaks, with a witness, or None for a decomposition of the graph."""
    if fault := tree_fault(bags.parent):
        return fault
    if len(strangers := bags.members[bags.members >= n]):
        return f"a bag holds vertex {name(int(strangers[0]))}, which is not in the graph"

    # The bags of a vertex are connected iff just one of them has a parent without it.
    is_top = ~in_parent(bags)
    tops = np.bincount(bags.members[is_top], minlength=n)
    if (tops == 0).any():
        return f"vertex {name(int(tops.argmin()))} is in no bag"
    if (tops > 1).any():
        return f"the bags that hold vertex {name(int(tops.argmax()))} are not connected"

    # Two subtrees meet iff one holds the other's top.
    top = np.empty(n, np.intp)
    top[bags.members[is_top]] = owners(bags)[is_top]
    covered = holds(bags, np.concatenate([top[tail], top[head]]), np.concatenate([head, tail]))
    if len(missed := np.flatnonzero(~covered.reshape(2, -1).any(axis=0))):
        return f"edge {name(int(tail[missed[0]]))} - {name(int(head[missed[0]]))} is in no bag"
    return None
