"""Searching for narrow decompositions: reduce, start greedily, then improve and prove in turns."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.clock import Deadline
from decompositions.bags import Bags, Ints, single_bag
from decompositions.finding.core import Core, core_of
from decompositions.finding.greedy import greedy_bags, hurried_bags, swept_bags
from decompositions.finding.improve import Improver, lightness
from decompositions.graph import Graph
from decompositions.proving.prover import Prover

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
    deadline = Deadline(seconds, stop)
    if deadline.expired():
        return
    core = core_of(Graph(n, tail, head), deadline.expired)
    tree = None if deadline.expired() else greedy_bags(*core.graph, "min-fill", seed, None, deadline.expired)
    if tree is None:
        return
    yield core.expanded(tree)
    improver = Improver(core.graph, tree, seed, deadline)
    if tree.width > core.lower_bound and core.graph.n:
        improver.sweep()
    while core.graph.n and not deadline.expired():
        if improver.lightest is tree and tree.width > core.lower_bound:
            improver.narrow()
        if improver.lightest.width == tree.width and not deadline.expired():
            improver.lighten()
        if improver.lightest is not tree:
            tree = improver.lightest
            yield core.expanded(tree)


def narrowest(n: int, tail: Ints, head: Ints, seed: int, seconds: float | None, exact: bool) -> Found:
    """The best of a few greedy runs, or with `seconds` or `exact`, of a search that ends at a proof."""
    graph, deadline = Graph(n, tail, head), Deadline(seconds)
    if seconds is None and not exact:
        return _quick(graph, seed, deadline)
    grace = 0.02 + _GRACE_PER_EDGE * (n + min(len(tail), 4 * n))
    with deadline.reserving(((seconds or 0) - grace) / 2):
        core = core_of(graph, deadline.expired)
    with deadline.reserving(-grace):
        tree = hurried_bags(core.graph, seed, deadline.expired) if core.graph.n else single_bag(0)
    if tree.width <= core.lower_bound or len(tree.parent) < core.graph.n:
        return Found(core.expanded(tree), core.lower_bound)
    improver = Improver(core.graph, tree, seed, deadline)
    improver.sweep()
    # The safe rules bend the layers, so where a sweep helps, that of the whole graph may help more.
    swept = None
    if improver.narrowest is not tree and not deadline.expired():
        swept = swept_bags(graph, seed, improver.narrowest.width - 1, deadline.expired)
    improver.offer(_restarted(core, improver.lightest, seed, 0, deadline))
    bound = _search(core, improver, swept.width if swept else n, exact, deadline)
    bags = core.expanded(improver.lightest)
    return Found(swept if swept and swept.width < bags.width else bags, bound)


def _quick(graph: Graph, seed: int, deadline: Deadline) -> Found:
    core = core_of(graph, deadline.expired)
    tree = greedy_bags(*core.graph, "min-fill", seed) or single_bag(core.graph.n)
    bags = core.expanded(_restarted(core, tree, seed, _work(tree), deadline))
    if bags.width > core.lower_bound:
        bags = swept_bags(graph, seed, bags.width - 1) or bags
    return Found(bags, core.lower_bound)


def _restarted(core: Core, tree: Bags, seed: int, work: int, deadline: Deadline) -> Bags:
    """The best of this tree and some runs of min-fill."""
    for attempt in range(1, _RESTARTS):
        if tree.width <= core.lower_bound or work > _RESTART_WORK or deadline.expired():
            break
        rival = greedy_bags(*core.graph, "min-fill", seed + attempt, tree.width, deadline.expired)
        tree = min(tree, rival or tree, key=lightness)
        work += _work(tree)
    return tree


def _work(tree: Bags) -> int:
    return int(np.square(np.diff(tree.start)).sum())


def _search(core: Core, improver: Improver, known: int, exact: bool, deadline: Deadline) -> int:
    """Improve until the lower bound meets the improver's width or the `known` one, and return the bound."""
    prover = Prover(core.graph, core.lower_bound, deadline)
    proof, is_proving, effort = None, True, 0.0

    def is_open() -> bool:
        return min(improver.narrowest.width, known) > prover.lower_bound and not deadline.expired()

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
        if not is_proving and deadline.is_endless:
            break
    return prover.lower_bound
