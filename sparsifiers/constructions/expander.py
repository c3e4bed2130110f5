"""``method="expander"``: Theorem 1.1, part 1, by the procedures φ-Sparsify and EfficientPolySized.

Within each expander, list the small cuts, group the cheapest by the partition of the terminals that they
induce, and contract every edge that leaves each partition a cut.

It is enough to list *bonds*, the cuts with both sides connected. Any other minimum cut is a disjoint union of
minimum cuts of cheaper partitions, and keeps its value if those keep theirs.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from _twdp_runtime.worker import in_worker
from sparsifiers.constructions.rounds import KeptEdges, shrink_in_expanders
from sparsifiers.cuts.grounded import Grounded, LocalCut
from sparsifiers.cuts.subgraphs import marked
from sparsifiers.graph import Contraction, Graph, Indices, Mask

FLOWS_PER_EDGE, SPARE_FLOWS = 50, 200_000
"""The most that listing the cuts of one piece may take."""


@dataclass
class _Partition:
    terminals: Indices
    value: int
    cuts: set[tuple[int, ...]]
    """The cheapest listed cuts that have lost no edge to contraction."""


def _minimal_cuts(network: Grounded, source: int, c: int) -> Iterator[LocalCut | None]:
    """Every minimal cut below c between the source and the ground, and None for each other flow computed.

    Any other cut than the closest minimum one has the first few of its edges, and lacks the next. Each
    case is searched with the former deleted and the latter contracted.
    """
    deleted: dict[int, int] = {}

    def cases(edges: list[int]) -> Iterator[bool]:
        for edge, capacity in zip(edges, network.capacities(edges).tolist(), strict=True):
            network.set_capacity(edge, c)
            yield True
            network.set_capacity(edge, 0)
            deleted[edge] = capacity
        for edge in edges:
            network.set_capacity(edge, deleted.pop(edge))

    stack: list[Iterator[bool]] = [iter([True])]
    while stack:
        if not next(stack[-1], False):
            stack.pop()
            continue
        spent = sum(deleted.values())
        cut = network.cut([source], c - spent)
        edges = cut.edges.tolist()
        fresh = [edge for edge in edges if edge not in deleted]
        is_minimal = len(cut.side) and len(edges) - len(fresh) == len(deleted)
        yield cut._replace(value=cut.value + spent) if is_minimal else None
        if fresh:
            stack.append(cases(fresh))


def small_cuts(graph: Graph, terminals: Indices, c: int) -> Iterator[LocalCut]:
    """Cuts below c of a connected graph, among them every bond between terminals, each once.

    The side given is connected, and lacks the first terminal. Raises ValueError past the limit on flows.
    """
    network, allowance = Grounded(graph, c), FLOWS_PER_EDGE * len(graph.tail) + SPARE_FLOWS
    network.ground(terminals[0])
    for source in terminals[1:].tolist():
        for cut in _minimal_cuts(network, source, c):
            allowance -= 1
            if allowance < 0:
                raise ValueError(
                    "methods 'expander' and 'nontrivial' list the cuts below c, and this graph has "
                    f"too many at c = {c}: use a smaller c, or method 'auto'"
                )
            if cut is not None:
                yield cut
        network.ground(source)


def _partitions(graph: Graph, is_terminal: Mask, c: int, rng: np.random.Generator) -> list[_Partition]:
    found: dict[bytes, _Partition] = {}
    for value, side, edges in small_cuts(graph, rng.permutation(np.flatnonzero(is_terminal)), c):
        terminals = np.sort(side[is_terminal[side]])
        key = terminals.tobytes()
        if key not in found or value < found[key].value:
            found[key] = _Partition(terminals, value, set())
        if value == found[key].value:
            found[key].cuts.add(tuple(edges.tolist()))
    return list(found.values())


def essential_edges(graph: Graph, is_terminal: Mask, c: int, rng: np.random.Generator) -> Mask:
    """φ-Sparsify: the edges of a connected graph that remain when each contractible one goes in its turn."""
    cuts_with: defaultdict[int, list[tuple[_Partition, set[tuple[int, ...]]]]] = defaultdict(list)
    for partition in _partitions(graph, is_terminal, c, rng):
        through = defaultdict(set)
        for cut in partition.cuts:
            for edge in cut:
                through[edge].add(cut)
        for edge, cuts in through.items():
            cuts_with[edge].append((partition, cuts))

    kept, network = marked(len(graph.tail), list(cuts_with)), Grounded(graph, c)
    network.set_capacity(np.flatnonzero(~kept), c)
    network.ground(np.flatnonzero(is_terminal))

    def loses_its_value(partition: _Partition) -> bool:
        """A partition without a listed cut may still have a union of bonds, which others look after."""
        network.ground(partition.terminals, False)
        value = network.cut(partition.terminals, partition.value + 1).value
        network.ground(partition.terminals)
        return value > partition.value

    for edge, uses in cuts_with.items():
        network.set_capacity(edge, c)
        if any(p.cuts and p.cuts <= cuts and loses_its_value(p) for p, cuts in uses):
            network.set_capacity(edge, graph.capacity[edge])
        else:
            kept[edge] = False
            for partition, cuts in uses:
                partition.cuts -= cuts
    return kept


def shrink_in_small_expanders(
    graph: Graph, is_terminal: Mask, c: int, seed: int, kept_edges: KeptEdges
) -> Contraction:
    """A piece has up to volume^(c − 1) small cuts, so a larger c starts with smaller pieces."""
    return shrink_in_expanders(graph, is_terminal, c, seed, kept_edges, 1 / 64 if c <= 3 else 1 / 16)


@in_worker
def sparsify(graph: Graph, is_terminal: Mask, c: int, seed: int) -> Contraction:
    """A minimal mimicking network. The seed affects only which one."""
    return shrink_in_small_expanders(graph, is_terminal, c, seed, essential_edges)
