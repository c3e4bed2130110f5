"""The picture of a graph beside its tree decomposition, with the largest bag marked in both."""

import numpy as np

from decompositions.bags import Bags
from twdp.geometry import Points
from twdp.pictures.canvas import Drawing, caption, page
from twdp.pictures.colours import BLUE, GREY, RED
from twdp.pictures.layout import positions
from twdp.reading.network import Network
from twdp.wording import counted

_MOST_NAMED = 80
_MOST_SPELLED_OUT = 25


def plot_decomposition(network: Network, bags: Bags, path: str) -> None:
    n, sizes = len(network.labels), np.diff(bags.start)
    largest = int(sizes.argmax())
    members = bags.members[bags.start[largest] : bags.start[largest + 1]].tolist()
    xy = positions(n, network.tail, network.head, network.coordinates)
    with page(path, xy, panels=2) as (left, right):
        graph = Drawing(left, xy, network.tail, network.head, caption(network.name))
        graph.edges(np.ones(len(network.tail), np.bool_), "", GREY, 1.2)
        graph.vertices(np.arange(n), "", GREY, 6)
        graph.vertices(members, "a largest bag", RED, 10 / graph.scale**0.5)
        graph.names([*members, *range(n if n <= _MOST_NAMED else 0)], network.labels)

        children = np.flatnonzero(bags.parent >= 0).astype(np.int32)
        title = f"{counted(len(sizes), 'bag')}, width {bags.width}"
        title += "; numbers are bag sizes" * (_MOST_SPELLED_OUT < len(sizes) <= _MOST_NAMED)
        tree = Drawing(right, _tree_layout(bags), children, bags.parent[children], title)
        right.set_aspect("auto")
        tree.edges(np.ones(len(children), np.bool_), "", GREY, 1.2)
        for size in np.unique(sizes).tolist():
            tree.vertices(sizes == size, "", BLUE, 3 + 9 * size / max(sizes[largest], 1))
        tree.vertices([largest], "", RED, 13 / tree.scale**0.5)
        if len(sizes) <= _MOST_SPELLED_OUT:
            contents = np.split(bags.members, bags.start[1:-1])
            texts = [", ".join(str(network.labels[v]) for v in bag) for bag in contents]
            tree.names([largest, *range(len(sizes))], texts)
        elif len(sizes) <= _MOST_NAMED:
            tree.names([largest, *range(len(sizes))], sizes.tolist())


def _tree_layout(bags: Bags) -> Points:
    """The root on top, the leaves side by side in depth-first order, and each node above its own leaves."""
    parent = bags.parent.tolist()
    children: list[list[int]] = [[] for _ in parent]
    for node, above in enumerate(parent):
        if above >= 0:
            children[above].append(node)
    xy, order, stack, leaves = np.zeros((len(parent), 2)), [], [parent.index(-1)], 0
    while stack:
        order.append(node := stack.pop())
        xy[node] = leaves, 0 if parent[node] < 0 else xy[parent[node], 1] - 1
        leaves += not children[node]
        stack += children[node]
    for node in reversed(order):
        if children[node]:
            xy[node, 0] = (xy[children[node][0], 0] + xy[children[node][-1], 0]) / 2
    return xy
