"""Checking a design against its instance, by searches that share nothing with any solver."""

import numpy as np

from twdp.checker.exposure import ends_of, exposure_of
from twdp.checker.tolerance import first_blow, hubs
from twdp.instance import Instance
from twdp.problem import Design
from twdp.result import Shortfall


def root_of(instance: Instance) -> int:
    """The given root, or else the first source, or else the first vertex of highest demand."""
    return ends[0] if (ends := ends_of(instance)) else int(instance.demand.argmax())


def find_shortfall(instance: Instance, design: Design | None = None) -> Shortfall | None:
    """Proof that `design`, or the whole network, misses a demand. None if it meets them all."""
    if not instance.demand.any():
        return None
    network, labels, ends = exposure_of(instance).within(design), instance.labels, ends_of(instance)
    tests = [(ends[0], network, instance.demand)] if ends else hubs(network, instance.demand)
    for root, exposure, demand in tests:
        if hit := first_blow(exposure, ends or [root], demand):
            vertex, blow = hit
            return Shortfall(
                labels[vertex],
                None if instance.sources else labels[root],
                int(demand[vertex]),
                tuple(blow.edges if design is None else np.flatnonzero(design)[blow.edges].tolist()),
                tuple(labels[site] for site in blow.vertices),
                tuple(instance.risks.names[group] for group in blow.groups if instance.risks),
            )
    return None
