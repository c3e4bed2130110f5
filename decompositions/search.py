"""Searching for narrow decompositions: reduce, start greedily, then improve and prove in turns."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from decompositions.bags import Bags, Ints, single_bag
from decompositions.clock import Clock
from decompositions.graph import Graph
from decompositions.greedy import greedy_bags, hurried_bags, swept_bags
from decompositions.improve import Improver, lightness
from decompositions.proof import Prover
from decompositions.reduction import Core, core_of

_RESTARTS = 8
_RESTART_WORK = 1 << 22
"""Greedy restarts end when the squares of their bags' sizes add up to this."""
_GRACE_PER_EDGE = 4e-6
"""The seconds by which the first decomposition may overrun a limit: enough for a narrow graph."""
_PROOF_SHARE, _EXACT_SHARE = 0.5, 3.0
"""The effort on a proof for each unit of effort on the width."""


class Found(NamedTuple):
    """The bags are optimal if their width meets the bound."""

    bags: Bags
    lower_bound: int


def candidates(
    n: int, tail: Ints, head: Ints, seed: int, seconds: float, stop: NDArray[np.uint8]
) -> Iterator[Bags]:
    """Decompositions, each narrower than the last or as narrow and lighter.

    They end when `seconds` have passed or `stop[0]` is set, or at once if the safe rules leave nothing.
    """
    clock = Clock(seconds, stop)
    if clock.expired():
        return
    core = core_of(Graph(n, tail, head), clock.expired)
    tree = None if clock.expired() else greedy_bags(*core.graph, "min-fill", seed, None, clock.expired)
    if tree is None:
        return
    yield core.expanded(tree)
    improver = Improver(core.graph, tree, seed, clock)
    while core.graph.n and not clock.expired():
        if tree.width > core.lower_bound:
            improver.narrow()
        if improver.lightest.width == tree.width and not clock.expired():
            improver.lighten()
        if improver.lightest is not tree:
            tree = improver.lightest
            yield core.expanded(tree)


def narrowest(n: int, tail: Ints, head: Ints, seed: int, seconds: float | None, exact: bool) -> Found:
    """The best of a few greedy runs, or with `seconds` or `exact`, of a search that ends at a proof."""
    clock = Clock(seconds)
    with clock.excusing_compilation():
        grace = 0.02 + _GRACE_PER_EDGE * (n + min(len(tail), 4 * n))
        with clock.reserving((seconds or 0) / 2 - grace / 2):
            core = core_of(Graph(n, tail, head), clock.expired)
        with clock.reserving(-grace):
            tree = _first(core.graph, seed, clock)
        bound = core.lower_bound
        if len(tree.parent) == core.graph.n:
            tree = _restarted(core, tree, seed, clock)
            if exact or seconds is not None:
                tree, bound = _searched(core, Improver(core.graph, tree, seed, clock), exact, clock)
        return Found(core.expanded(tree), bound)


def _first(graph: Graph, seed: int, clock: Clock) -> Bags:
    """An elimination tree, unless time runs out. Min-degree gets further in a given time."""
    if graph.n and not clock.is_endless:
        return hurried_bags(graph, seed, clock.expired)
    return greedy_bags(*graph, "min-fill", seed) or single_bag(graph.n)


def _restarted(core: Core, tree: Bags, seed: int, clock: Clock) -> Bags:
    """The best of this tree, a sweep and some runs of min-fill."""
    work = _work(tree) if clock.is_endless else 0
    for attempt in range(_RESTARTS):
        if tree.width <= core.lower_bound or clock.expired() or (attempt and work > _RESTART_WORK):
            break
        if attempt:
            rival = greedy_bags(*core.graph, "min-fill", seed + attempt, tree.width, clock.expired)
            work += _work(tree)
        else:
            rival = swept_bags(core.graph, seed, tree.width - 1, clock.expired)
        tree = min(tree, rival or tree, key=lightness)
    return tree


def _work(tree: Bags) -> int:
    return int(np.square(np.diff(tree.start)).sum())


def _searched(core: Core, improver: Improver, exact: bool, clock: Clock) -> Found:
    prover = Prover(core.graph, core.lower_bound, clock)
    proof, is_proving, effort = None, True, 0.0

    def is_open() -> bool:
        return improver.narrowest.width > prover.lower_bound and not clock.expired()

    while is_open():
        width = improver.narrowest.width
        improver.narrow()
        if improver.narrowest.width < width:
            continue
        proof = proof or prover.steps(improver.lightest)
        while (
            is_proving and is_open() and effort < improver.effort * (_EXACT_SHARE if exact else _PROOF_SHARE)
        ):
            step = next(proof, None)
            is_proving, effort = step is not None, effort + (step or 0)
        improver.offer(prover.optimum)
        if not is_proving and clock.is_endless:
            break
    return Found(improver.lightest, prover.lower_bound)
