"""Tree decompositions on a graph's own labels."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from decompositions.bags import Bags, bags_from_lists
from decompositions.labels import Numbered, numbered
from decompositions.reshaping import shape
from decompositions.reshaping.balance import balance
from decompositions.reshaping.nice import nice
from decompositions.validation import first_fault, tree_fault

if TYPE_CHECKING:
    import networkx as nx


class InvalidDecomposition(ValueError):
    """The message names the broken property, and a vertex or edge that breaks it."""


class TreeDecomposition:
    """A rooted tree of bags. `parent[t]` is the index of the bag above bag `t`, and −1 at the root.

    Every vertex and every edge lies in some bag, and the bags that hold one vertex are connected.

    Examples:
        >>> import networkx as nx
        >>> TreeDecomposition([{0, 1}, {1, 2}], [-1, 0]).validate(nx.cycle_graph(3))
        Traceback (most recent call last):
        decompositions.decomposition.InvalidDecomposition: edge 0 - 2 is in no bag
    """

    lower_bound: int
    """No decomposition of the graph is narrower. Only `decompose` proves a bound above −1."""

    def __init__(self, bags: Iterable[Iterable[Hashable]], parent: Sequence[int]) -> None:
        number: dict[Hashable, int] = {}
        members = [{number.setdefault(label, len(number)) for label in bag} for bag in bags]
        if len(members) != len(parent):
            raise InvalidDecomposition(f"there are {len(members)} bags, but {len(parent)} parents")
        self._arrays, self.lower_bound = bags_from_lists(members, parent), -1
        self._labels: Sequence[Hashable] = list(number)
        if fault := tree_fault(self._arrays.parent):
            raise InvalidDecomposition(fault)

    @cached_property
    def bags(self) -> list[frozenset[Hashable]]:
        members = [self._labels[v] for v in self._arrays.members.tolist()]
        return [frozenset(members[begin:end]) for begin, end in pairwise(self._arrays.start.tolist())]

    @cached_property
    def parent(self) -> list[int]:
        return self._arrays.parent.tolist()

    @cached_property
    def children(self) -> list[list[int]]:
        """The indices of the bags right below each bag."""
        children: list[list[int]] = [[] for _ in self.parent]
        for node, above in enumerate(self.parent):
            if above >= 0:
                children[above].append(node)
        return children

    @property
    def width(self) -> int:
        """The size of the largest bag, less one."""
        return self._arrays.width

    @cached_property
    def height(self) -> int:
        """The most edges on a way down from the root."""
        return int(shape.depths(self._arrays.parent).max())

    @property
    def optimal(self) -> bool:
        """Whether the width is proved to be the treewidth."""
        return self.width <= self.lower_bound

    def binary(self) -> "TreeDecomposition":
        """The same width, with at most two children at each node."""
        return from_arrays(shape.binary(self._arrays), self._labels, self.lower_bound)

    def balanced(self) -> "TreeDecomposition":
        """Two children at each inner node, width at most 3w + 2, and height at most 4·log2(n) + 8."""
        return from_arrays(balance(self._arrays), self._labels, self.lower_bound)

    def nice(self) -> "NiceDecomposition":
        """The same width, with empty leaves and root, and only introduce, forget and join nodes between.

        Examples:
            >>> td = TreeDecomposition(["ab", "bc"], [-1, 0]).nice()
            >>> list(zip(td.kind, td.vertex))[:4]
            [('leaf', None), ('introduce', 'b'), ('introduce', 'c'), ('forget', 'c')]
        """
        result = NiceDecomposition.__new__(NiceDecomposition)
        result._arrays, result._labels = nice(self._arrays), self._labels
        result.lower_bound = self.lower_bound
        return result

    def validate(self, graph: "nx.Graph") -> None:
        """Raise InvalidDecomposition unless this is a decomposition of `graph`."""
        checked_arrays(self, numbered(graph))

    def to_networkx(self) -> "nx.Graph":
        """The tree on the bags' indices, with each bag in the node attribute "bag"."""
        import networkx as nx

        tree = nx.Graph(root=self.parent.index(-1))
        tree.add_nodes_from((t, {"bag": bag}) for t, bag in enumerate(self.bags))
        tree.add_edges_from((above, t) for t, above in enumerate(self.parent) if above >= 0)
        return tree

    def __repr__(self) -> str:
        width = f"width {self.width}{' (optimal)' if self.optimal else ''}"
        return f"<{type(self).__name__}: {width}, height {self.height}, bags {len(self._arrays.parent)}>"


class NiceDecomposition(TreeDecomposition):
    """What `TreeDecomposition.nice` returns. Children come before their parents, so the root is last."""

    def __init__(self, bags: Iterable[Iterable[Hashable]], parent: Sequence[int]) -> None:
        raise TypeError("make a nice decomposition with TreeDecomposition(bags, parent).nice()")

    @cached_property
    def kind(self) -> list[str]:
        """For each node "leaf", "introduce", "forget" or "join".

        A leaf is empty. An introduce node has one vertex more than its only child, and a forget node one
        fewer. A join node has two children with its own bag.
        """
        size, kinds = np.diff(self._arrays.start).tolist(), {1: "introduce", -1: "forget", 0: "join"}
        return [kinds[size[t] - size[below[0]]] if below else "leaf" for t, below in enumerate(self.children)]

    @cached_property
    def vertex(self) -> list[Hashable]:
        """The vertex that each node introduces or forgets, and None at leaves and joins."""
        return [
            next(iter(bag ^ self.bags[below[0]])) if len(below) == 1 else None
            for bag, below in zip(self.bags, self.children, strict=True)
        ]

    def to_networkx(self) -> "nx.Graph":
        """The tree on the bags' indices, with the node attributes "bag", "kind" and "vertex"."""
        tree = super().to_networkx()
        for node, data in tree.nodes(data=True):
            data.update(kind=self.kind[node], vertex=self.vertex[node])
        return tree


def from_arrays(arrays: Bags, labels: Sequence[Hashable], lower_bound: int = -1) -> TreeDecomposition:
    decomposition = TreeDecomposition.__new__(TreeDecomposition)
    decomposition._arrays, decomposition._labels, decomposition.lower_bound = arrays, labels, lower_bound
    return decomposition


def checked_arrays(decomposition: TreeDecomposition, graph: Numbered) -> Bags:
    """The bags in the graph's numbering. Raises InvalidDecomposition unless they decompose it."""
    number = {label: v for v, label in enumerate(graph.labels)}
    renumber = np.array([number.setdefault(label, len(number)) for label in decomposition._labels], np.int32)
    bags = decomposition._arrays._replace(members=renumber[decomposition._arrays.members])
    if fault := first_fault(len(graph.labels), graph.tail, graph.head, bags, lambda v: repr(list(number)[v])):
        raise InvalidDecomposition(fault)
    return bags
