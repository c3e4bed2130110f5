"""Lowering a join tree by contracting it, in rounds of joins that share no operand.

Each node of the old tree may *own* a part of the new one. At first the leaves own their edges. A node without
children hands its part up to a parent that owns none, and a node with one child can join that child's part to
its own. So a part meets the others along at most two edges of the old tree, and its boundary lies within
two old ones.

A join at the lower end of a chain makes a part of the old tree again, which is never put off. Joins within a
chain make parts with two boundaries, so a round takes only those with the smallest tables, until a share of
the parts is gone. If it takes all that it can, that share is at least a fifth, and the height for `m` edges
is at most 3.2·log2(m) + 1.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.intrinsics import at
from _twdp_runtime.jit import borrowing_inline, borrowing_kernel
from twdp.budget import Budget
from twdp.methods.dp.estimate import Model, table_sizes
from twdp.methods.dp.tree import BOUNDARY, CHILDREN, COUNTS, LOW, MAX_BOUNDARY, JoinTree, merge

Nodes = NDArray[np.int64]


class _Contraction(NamedTuple):
    """For each node of the old tree."""

    own: Nodes
    up: Nodes
    down: Nodes
    """Its only child, −1 without one, or else the exclusive or of its two."""


@borrowing_inline
def _hand_up(old: _Contraction, node: int) -> None:
    parent = old.up[node]
    if old.down[node] < 0 and parent >= 0 and old.own[parent] < 0:
        old.own[parent], old.own[node] = old.own[node], -1
        old.down[parent] ^= node


@borrowing_kernel
def _start(children: Nodes, old: _Contraction) -> None:
    leaves = len(children) // 2 + 1
    for node in range(leaves, len(children)):
        left, right = children[node] >> 32, children[node] & LOW
        old.up[left], old.up[right], old.down[node] = node, node, left ^ right
    for leaf in range(leaves):
        old.own[leaf] = leaf
        _hand_up(old, leaf)


@borrowing_kernel
def _rate(new: JoinTree, model: Model, old: _Contraction, owners: Nodes, rating: NDArray[np.float64]) -> None:
    """Rate the join of each owner's part with its child's: 0 at the end of a chain, else by its table."""
    spare, room = at(new.nodes, new.nodes.size - new.nodes.shape[1]), new.nodes.shape[1] - BOUNDARY
    for i, node in enumerate(owners):
        child, rating[i] = old.down[node], math.inf
        if child >= 0 and old.own[child] >= 0:
            first = at(new.nodes, old.own[node] * new.nodes.shape[1])
            second = at(new.nodes, old.own[child] * new.nodes.shape[1])
            if merge(first, second, spare, at(new.degree, 0), room) <= room:
                # Among equal tables, short stretches go first.
                size = table_sizes(spare, new, model)[0] * (1 + 0.1 * math.log(spare[COUNTS] >> 32))
                rating[i] = size if old.down[child] >= 0 else 0.0


@borrowing_kernel
def _contract(new: JoinTree, old: _Contraction, ranked: Nodes, certain: int, quota: int, made: int) -> int:
    """Try the first `certain` joins, and go on until `quota` are done. Return the next unused node."""
    width, first_new = new.nodes.shape[1], made
    for rank, node in enumerate(ranked):
        if rank >= certain and made - first_new >= quota:
            break
        child = old.down[node]
        if 0 <= old.own[node] < first_new and 0 <= old.own[child] < first_new:
            first, second, part = old.own[node], old.own[child], at(new.nodes, made * width)
            merge(
                at(new.nodes, first * width),
                at(new.nodes, second * width),
                part,
                at(new.degree, 0),
                width - BOUNDARY,
            )
            part[CHILDREN], new.level[made] = (
                second << 32 | first,
                max(new.level[first], new.level[second]) + 1,
            )
            old.own[node], old.own[child], old.down[node], made = made, -1, old.down[child], made + 1
            if old.down[node] >= 0:
                old.up[old.down[node]] = node
            _hand_up(old, node)
    return made


def lowered(tree: JoinTree, model: Model, share: float, highest: int, budget: Budget) -> JoinTree | None:
    """A tree on the same leaves, in which each round joins `share` of the parts if it can.

    Its `level` is each node's height. None if it is higher than `highest` or too wide, or if the budget ends.
    """
    count, width = tree.nodes.shape
    made = count // 2 + 1
    nodes = np.zeros((count, BOUNDARY + min(2 * (width - BOUNDARY), MAX_BOUNDARY)), np.int64)
    nodes[:made, :width] = tree.nodes[:made]
    new, old = (
        tree._replace(nodes=nodes, level=np.zeros(count, np.int32)),
        _Contraction(*np.full((3, count), -1)),
    )
    _start(tree.nodes[:, CHILDREN].copy(), old)
    while made < count:
        owners = np.flatnonzero(old.own >= 0)
        rating = np.empty(len(owners))
        _rate(new, model, old, owners, rating)
        ranked = owners[np.argsort(rating)[: np.count_nonzero(rating < math.inf)]]
        before, made = (
            made,
            _contract(new, old, ranked, int((rating == 0).sum()), math.ceil(share * len(owners)), made),
        )
        if made == before or new.level[before:made].max() > highest or budget.expired:
            return None
    return new
