"""A decomposition of logarithmic height and at most three times the bag size (Bodlaender's bound).

The tree is cut into heavy paths. The light children of a node are joined under copies of its bag. The nodes
of a path are then joined in order: a stretch of the path meets the rest of the graph only in the separators
at its two ends, so the join of two stretches needs three separators.

Both kinds of join make the lowest tree that they can. Give a tree of height h the weight 2^h: joining
children less than doubles their total weight, and joining a path less than quadruples it. A leaf lies below
at most log2(N) light edges, so the height for N ≤ n nodes is at most 4·log2(N) + 3.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from decompositions.bags import Bags
from decompositions.reshaping.shape import children_first, compact, gathered, in_parent, owners

_Sources = tuple[int, int, int]
"""Rows to unite into a bag: row `t` is the bag of node `t`, row N + `t` what it shares with its parent."""


class _Part(NamedTuple):
    """The new tree for the stretch of a heavy path from node `top` down to, and without, node `below`."""

    height: int
    node: int
    top: int
    below: int


class _Builder:
    def __init__(self) -> None:
        self.parent: list[int] = []
        self.sources: list[_Sources] = []

    def add(self, sources: _Sources) -> int:
        self.parent.append(-1)
        self.sources.append(sources)
        return len(self.parent) - 1

    def joined(self, parts: list[_Part], bag: Callable[[_Part, _Part], _Sources]) -> _Part:
        """The lowest binary tree with `parts` in this order. Heights on the stack decrease."""
        stack: list[_Part] = []

        def join_last() -> None:
            second, first = stack.pop(), stack.pop()
            node = self.parent[first.node] = self.parent[second.node] = self.add(bag(first, second))
            stack.append(_Part(max(first.height, second.height) + 1, node, first.top, second.below))

        for part in parts:
            while len(stack) > 1 and stack[-2].height <= max(part.height, stack[-1].height):
                join_last()
            if stack and stack[-1].height < part.height:
                stack[-1] = stack[-1]._replace(height=part.height)
            stack.append(part)
        while len(stack) > 1:
            join_last()
        return stack[0]


def balance(bags: Bags) -> Bags:
    """Every inner node has two children, the width is at most 3w + 2, and the root is the last node."""
    bags = compact(bags)
    count, parent, order = len(bags.parent), bags.parent.tolist(), children_first(bags.parent).tolist()
    heavy, builder = _heavy_children(parent, order), _Builder()
    light: dict[int, list[_Part]] = {}

    def with_light_children(node: int) -> _Part:
        bag, parts = (node, node, node), sorted(light.pop(node, ()))
        if len(parts) < 2:
            parts.insert(0, _Part(0, builder.add(bag), node, node))
        whole = builder.joined(parts, lambda *_: bag)
        return _Part(whole.height, whole.node, node, heavy[node])

    def separators(first: _Part, second: _Part) -> _Sources:
        return (
            count + first.top,
            count + second.top,
            count + (first.top if second.below < 0 else second.below),
        )

    for top in order:
        if parent[top] < 0 or heavy[parent[top]] != top:
            path = [with_light_children(top)]
            while path[-1].below >= 0:
                path.append(with_light_children(path[-1].below))
            light.setdefault(parent[top], []).append(builder.joined(path, separators))
    return _united(bags, builder)


def _heavy_children(parent: list[int], order: list[int]) -> list[int]:
    size, heavy = [1] * len(parent), [-1] * len(parent)
    for node in order[:-1]:
        above = parent[node]
        size[above] += size[node]
        if heavy[above] < 0 or size[node] > size[heavy[above]]:
            heavy[above] = node
    return heavy


def _united(bags: Bags, builder: _Builder) -> Bags:
    is_shared = in_parent(bags)
    shared_sizes = np.bincount(owners(bags)[is_shared], minlength=len(bags.parent))
    row_start = np.concatenate([bags.start, bags.start[-1] + np.cumsum(shared_sizes)])
    rows = np.concatenate([bags.members, bags.members[is_shared]])
    start, entries = gathered(row_start, np.array(builder.sources).ravel())
    nodes = np.arange(len(builder.parent) + 1)
    keys = np.sort(np.repeat(nodes[:-1], np.diff(start[::3])) << 32 | rows[entries])
    keys = keys[np.diff(keys, prepend=-1) != 0]
    return Bags(np.array(builder.parent, np.int32), np.searchsorted(keys, nodes << 32), keys.astype(np.int32))
