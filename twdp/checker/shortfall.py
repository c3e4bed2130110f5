"""Checking a design against its instance, by flows that share nothing with any solver."""

import numpy as np

from twdp.checker.connectivity import violated_cut
from twdp.instance import Instance
from twdp.problem import Design
from twdp.result import Shortfall


def root_of(instance: Instance) -> int:
    """The given root, or else the first vertex of highest demand."""
    return int(instance.demand.argmax()) if instance.root is None else instance.root


def find_shortfall(instance: Instance, design: Design | None = None) -> Shortfall | None:
    """Proof that `design`, or the whole network, misses a demand. None if it meets them all."""
    if not instance.demand.any():
        return None
    root = root_of(instance)
    edges = np.arange(len(instance.tail)) if design is None else np.flatnonzero(design)
    violation = violated_cut(instance.tail[edges], instance.head[edges], root, instance.demand)
    if violation is None:
        return None
    vertex, cut = violation
    labels = instance.labels
    return Shortfall(labels[vertex], labels[root], int(instance.demand[vertex]), tuple(edges[cut].tolist()))
