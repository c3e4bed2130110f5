"""Lowering demands to what a network allows."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from twdp.checker.connectivity import root_connectivity
from twdp.checker.shortfall import find_shortfall
from twdp.instance import Instance, Lowered
from twdp.wording import printable

_DIRECT_WORK = 50_000_000
"""Up to this many terminals times edges, a pass for each class is quicker than compiling the sparsifiers."""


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
    terminals = np.flatnonzero(instance.demand)
    demand, kept = instance.demand[terminals], np.zeros(len(terminals))
    for k in range(1, instance.c + 1):
        classes = _classes(instance, terminals, k)
        in_company = np.bincount(classes)[classes] > 1
        if not in_company.any():
            break
        kept += in_company * np.bincount(classes, demand >= k)[classes]
    return int(terminals[np.lexsort((-demand, -kept))[0]])


def _classes(instance: Instance, terminals: NDArray[np.intp], k: int) -> NDArray[np.int64]:
    """Equal numbers for the terminals that have `k` edge-disjoint paths between them."""
    n, tail, head = instance.n, instance.tail, instance.head
    if len(terminals) * (n + instance.m) > _DIRECT_WORK:
        from sparsifiers.graph import make_graph
        from sparsifiers.queries.batches import connectivity_classes

        return connectivity_classes(make_graph(n, tail[tail != head], head[tail != head]), k)[terminals]
    label, unplaced = np.zeros(n, np.int64), np.zeros(n, np.int32)
    unplaced[terminals] = k
    for terminal in terminals.tolist():
        if unplaced[terminal]:
            members = root_connectivity(n, tail, head, terminal, unplaced) == k
            label[members], unplaced[members] = terminal, 0
    return label[terminals]
