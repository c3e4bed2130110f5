"""Lowering demands to what a network allows."""

from dataclasses import replace

import numpy as np

from twdp.instance import Instance, Lowered
from twdp.verify import find_shortfall, root_connectivity
from twdp.wording import printable


def with_feasible_demands(instance: Instance) -> Instance:
    """Lower each demand to the number of edge-disjoint paths that its vertex can have to the root."""
    if find_shortfall(instance) is None:
        return instance
    root, notes = instance.root, instance.notes
    if root is None:
        root = _best_root(instance)
        notes += (f"the root is {printable(instance.labels[root])}, which keeps the most demand",)
    granted = root_connectivity(instance.n, instance.tail, instance.head, root, instance.demand)
    short = np.flatnonzero(granted < instance.demand).tolist()
    lowered = tuple(Lowered(instance.labels[v], int(instance.demand[v]), int(granted[v])) for v in short)
    return replace(instance, demand=granted, root=root, lowered=lowered, notes=notes)


def _best_root(instance: Instance) -> int:
    """The terminal that keeps the most demand in all, and among those one of the highest demand.

    A root keeps the k-th unit of each demand in its k-edge-connected class. Its own unit counts only if the
    class holds another terminal, or an isolated site with a high demand would win.
    """
    from sparsifiers.batches import connectivity_classes
    from sparsifiers.graph import make_graph

    links = instance.tail != instance.head
    graph = make_graph(instance.n, instance.tail[links], instance.head[links])
    terminals = np.flatnonzero(instance.demand)
    demand, kept = instance.demand[terminals], np.zeros(len(terminals))
    for k in range(1, instance.c + 1):
        classes = connectivity_classes(graph, k)[terminals]
        in_company = np.bincount(classes)[classes] > 1
        if not in_company.any():
            break
        kept += in_company * np.bincount(classes, demand >= k)[classes]
    return int(terminals[np.lexsort((-demand, -kept))[0]])
