"""Questions about a decomposition's tree, and changes to it that keep every bag."""

import numpy as np
from numpy.typing import NDArray

from decompositions.bags import Bags

Indices = NDArray[np.intp]


def owners(bags: Bags) -> Indices:
    """The node of each entry of `members`."""
    return np.repeat(np.arange(len(bags.parent)), np.diff(bags.start))


def holds(bags: Bags, nodes: NDArray[np.integer], vertices: NDArray[np.integer]) -> NDArray[np.bool_]:
    """Whether each node's bag holds the vertex beside it. Node −1 holds nothing."""
    known = np.append(np.sort(owners(bags) << 32 | bags.members), np.iinfo(np.int64).max)
    asked = nodes.astype(np.int64) << 32 | vertices
    return known[np.searchsorted(known, asked)] == asked


def in_parent(bags: Bags) -> NDArray[np.bool_]:
    """For each entry of `members`, whether the parent's bag has that vertex too."""
    return holds(bags, bags.parent[owners(bags)], bags.members)


def _follow(pointer: NDArray[np.integer]) -> tuple[Indices, Indices]:
    """Where each chain of pointers ends, at a node that points to itself, and after how many steps."""
    end = pointer.astype(np.intp)
    steps = (end != np.arange(len(end))).astype(np.intp)
    for _ in range(len(end).bit_length()):
        if not (further := steps[end]).any():
            break
        steps, end = steps + further, end[end]
    return end, steps


def _upwards(parent: NDArray[np.int32]) -> Indices:
    return np.where(parent < 0, np.arange(len(parent)), parent)


def depths(parent: NDArray[np.int32]) -> Indices:
    return _follow(_upwards(parent))[1]


def reaches_root(parent: NDArray[np.int32]) -> NDArray[np.bool_]:
    return parent[_follow(_upwards(parent))[0]] < 0


def children_first(parent: NDArray[np.int32]) -> Indices:
    return np.argsort(-depths(parent), kind="stable")


def gathered(start: NDArray[np.integer], rows: NDArray[np.integer]) -> tuple[NDArray[np.int64], Indices]:
    """The starts of the given rows laid end to end, and the position that each entry came from."""
    sizes = start[rows + 1] - start[rows]
    new_start = np.concatenate([[0], np.cumsum(sizes)])
    return new_start, np.repeat(start[rows] - new_start[:-1], sizes) + np.arange(new_start[-1])


def _copies(bags: Bags, nodes: Indices, parent: NDArray[np.integer]) -> Bags:
    start, entries = gathered(bags.start, nodes)
    return Bags(parent.astype(np.int32), start, bags.members[entries])


def _contracted(bags: Bags, absorber: Indices) -> Bags:
    """Merge each node into its absorber, a neighbour whose bag contains its own, or itself."""
    group = _follow(absorber)[0]
    is_kept = group == np.arange(len(group))
    number = np.append((np.cumsum(is_kept) - 1)[group], -1)
    own, above = number[:-1], number[bags.parent]
    parent = np.empty(np.count_nonzero(is_kept), np.int32)
    parent[own[own != above]] = above[own != above]
    return _copies(bags, np.flatnonzero(is_kept), parent)


def _shared_sizes(bags: Bags) -> Indices:
    return np.bincount(owners(bags)[in_parent(bags)], minlength=len(bags.parent))


def compact(bags: Bags) -> Bags:
    """Drop every bag that lies inside another. At most one node per vertex remains, and at least one node."""
    is_inside = (_shared_sizes(bags) == np.diff(bags.start)) & (bags.parent >= 0)
    bags = _contracted(bags, np.where(is_inside, bags.parent, np.arange(len(bags.parent))))
    covers = np.flatnonzero((_shared_sizes(bags) == np.diff(bags.start)[bags.parent]) & (bags.parent >= 0))
    absorber = np.arange(len(bags.parent))
    absorber[bags.parent[covers]] = covers
    return _contracted(bags, absorber)


def binary(bags: Bags) -> Bags:
    """Give each node at most two children, by hanging the others on a chain of copies of it."""
    parent, source = bags.parent.tolist(), list(range(len(bags.parent)))
    left = np.bincount(bags.parent + 1, minlength=len(parent) + 1)[1:].tolist()
    hook = source.copy()
    for child, above in enumerate(bags.parent.tolist()):
        if above >= 0:
            parent[child] = hook[above]
            left[above] -= 1
            if left[above] >= 2:
                parent.append(hook[above])
                source.append(above)
                hook[above] = len(parent) - 1
    return _copies(bags, np.array(source), np.array(parent))
