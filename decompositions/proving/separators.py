"""Safe separators: those that can be made cliques without raising the treewidth.

A separator is safe if each side can be contracted into a clique on it (Bodlaender and Koster, 2006). That is
tested for the boundaries of an elimination tree that are cliques but for at most one vertex. The subtree
below is connected and touches the whole boundary, so only the other side is in doubt.
"""

from collections.abc import Callable, Generator

import numpy as np

from decompositions.bags import Ints
from decompositions.finding.regions import Regions
from decompositions.graph import neighbour_sets

_LONGEST_SEARCH = 500


def atoms(regions: Regions) -> Generator[float, None, list[Ints]]:
    """Cut the tree at safe separators. The torso of each region is a connected minor of the graph."""
    neighbours, parent, order = neighbour_sets(regions.graph), regions.parent.tolist(), regions.order.tolist()
    subtree = _subtrees(parent, order)
    top, members = list(range(len(parent))), dict[int, list[int]]()
    for node in reversed(range(len(parent))):
        if parent[node] >= 0 and not _is_safe(
            neighbours, set(regions.boundary(node).tolist()), subtree(node)
        ):
            top[node] = top[parent[node]]
        members.setdefault(top[node], []).append(node)
        yield 1e-5
    return [np.array(nodes[::-1], np.int32) for nodes in members.values()]


def _subtrees(parent: list[int], order: list[int]) -> Callable[[int], Callable[[int], bool]]:
    """For a node, the test whether a vertex is in its subtree, which is an interval in preorder."""
    n = len(parent)
    size, first, free = [1] * n + [0], [0] * n, [0] * (n + 1)
    for node in range(n):
        size[parent[node]] += size[node]
    for node in reversed(range(n)):
        first[order[node]] = free[parent[node]]
        free[node] = first[order[node]] + 1
        free[parent[node]] += size[node]
    return lambda node: lambda v: 0 <= first[v] - first[order[node]] < size[node]


def _is_safe(neighbours: list[set[int]], separator: set[int], is_below: Callable[[int], bool]) -> bool:
    missing = {v: separator - neighbours[v] - {v} for v in separator}
    apex = max(separator, key=lambda v: len(missing[v]))
    if sum(map(len, missing.values())) != 2 * len(missing[apex]):
        return False
    # Contract into the apex what it reaches on the other side, until it has all its missing neighbours.
    wanted, seen, queue = missing[apex], set(separator), [apex]
    for v in queue:
        wanted -= neighbours[v]
        if not wanted or len(seen) > _LONGEST_SEARCH:
            break
        queue += [u for u in neighbours[v] - seen if not is_below(u)]
        seen |= neighbours[v]
    return not wanted
