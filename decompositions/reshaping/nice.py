"""Nice decompositions, in which each node does one thing: start, introduce, forget or join."""

from collections import deque

from decompositions.bags import Bags, bags_from_lists
from decompositions.reshaping.shape import children_first


def nice(bags: Bags) -> Bags:
    """The same width, with empty leaves and an empty root. Children come before their parents."""
    members: list[list[int]] = []
    parent: list[int] = []

    def add(bag: list[int], *children: int) -> int:
        for child in children:
            parent[child] = len(parent)
        members.append(bag)
        parent.append(-1)
        return len(parent) - 1

    def changed(node: int, bag: list[int]) -> int:
        """Forgetting comes first, so that no bag on the way is larger than both ends."""
        for vertex in sorted(set(members[node]).difference(bag)):
            node = add([v for v in members[node] if v != vertex], node)
        for vertex in sorted(set(bag).difference(members[node])):
            node = add([*members[node], vertex], node)
        return node

    start, old_members, old_parent = bags.start.tolist(), bags.members.tolist(), bags.parent.tolist()
    below: dict[int, list[int]] = {}
    for old in children_first(bags.parent).tolist():
        bag = old_members[start[old] : start[old + 1]]
        # A queue joins many children in a tree of logarithmic height.
        tops = deque(changed(child, bag) for child in below.pop(old, None) or [add([])])
        while len(tops) > 1:
            tops.append(add(bag, tops.popleft(), tops.popleft()))
        below.setdefault(old_parent[old], []).append(tops[0])
    changed(below[-1][0], [])
    return bags_from_lists(members, parent)
