"""Whether two graphs are c-equivalent, decided by flows alone: no construction takes part in the check."""

from __future__ import annotations

import random
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from _twdp_runtime.worker import checkpoint, in_worker
from sparsifiers.convert import checked_c, checked_count, from_networkx
from sparsifiers.cuts.flow import FORWARD, closest_side, empty_flow, max_flow
from sparsifiers.graph import Mask, arcs_of
from sparsifiers.network import MimickingNetwork

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True)
class Equivalence:
    """True unless a split of the terminals was found whose capped minimum cuts differ.

    ``exact`` is False if the graphs agreed on a sample of the splits, which proves nothing about the others.
    """

    exact: bool
    partition: tuple[frozenset[Hashable], frozenset[Hashable]] | None = None
    values: tuple[int, int] | None = None
    """The capped minimum cuts of the partition, in the first graph and in the second."""

    def __bool__(self) -> bool:
        return self.partition is None

    def __str__(self) -> str:
        if self.partition is None or self.values is None:
            return "equivalent" if self.exact else "no difference found (sampled, not proved)"
        smaller = min(self.partition, key=len)
        side = ", ".join(sorted(map(repr, smaller)))
        first, second = self.values
        return f"not equivalent: cutting off {{{side}}} takes {first} in one graph and {second} in the other"


class _Cuts:
    """Capped minimum cuts between sets of terminals, several of which may be one vertex."""

    def __init__(self, G: nx.Graph, terminals: list[Hashable], c: int, capacity: str | None) -> None:
        labelled = from_networkx(G, c, capacity)
        self.terminals, self.c = labelled.vertices(terminals, "terminal"), c
        self.arcs = arcs_of(labelled.graph)
        self.flow = empty_flow(self.arcs)

    def value(self, first: Mask, second: Mask) -> int:
        checkpoint()
        sources, sinks = self.terminals[first], self.terminals[second]
        if not set(sources.tolist()).isdisjoint(sinks.tolist()):
            return self.c
        return max_flow(self.arcs, self.flow, sources, sinks, self.c)

    def induced_split(self, first: Mask, second: Mask) -> Iterator[Mask]:
        """How a minimum cut between the two sets splits all terminals, if it is below c."""
        if self.value(first, second) < self.c:
            yield np.isin(self.terminals, closest_side(self.arcs, self.flow, self.terminals[first], FORWARD))


def _sampled_splits(graphs: list[_Cuts], k: int, c: int, samples: int, seed: int) -> Iterator[Mask]:
    """A uniform split nearly always has value c. A difference shows on at most c terminals from each side."""
    rng, numbers = random.Random(seed), np.arange(k)
    for single in rng.sample(range(k), min(k, samples // 2)):
        yield numbers == single
    for _ in range(samples - min(k, samples // 2)):
        size = rng.randint(1, min(c, k // 2))
        chosen = rng.sample(range(k), size + rng.randint(1, min(c, k // 2)))
        first, second = np.isin(numbers, chosen[:size]), np.isin(numbers, chosen[size:])
        yield first
        for cuts in graphs:
            yield from cuts.induced_split(first, second)


@in_worker
def equivalent(
    G: nx.Graph,
    H: nx.Graph | MimickingNetwork,
    terminals: Iterable[Hashable],
    c: int,
    capacity: str | None = "capacity",
    *,
    exact_up_to: int = 16,
    samples: int = 2000,
    seed: int = 0,
) -> Equivalence:
    """Compare the minimum cuts, capped at c, between the two parts of each split of the terminals.

    ``H`` is a graph that has the terminals, or a `MimickingNetwork`. With at most ``exact_up_to`` terminals
    all 2^(k − 1) − 1 splits are compared. With more, ``samples`` random trials are made. A "no" is always
    exact, and comes with the partition. Errors are those of `mimicking_network`.

    Examples:
        >>> import networkx as nx
        >>> print(equivalent(nx.path_graph(9), nx.Graph([(0, 8)]), [0, 8], c=2))
        equivalent
        >>> answer = equivalent(nx.path_graph(9), nx.cycle_graph(9), [0, 8], c=2)
        >>> bool(answer), answer.partition, answer.values
        (False, (frozenset({0}), frozenset({8})), (1, 2))
    """
    c, labels = checked_c(c), list(dict.fromkeys(terminals))
    samples, exact_up_to = checked_count(samples, "samples", 1), checked_count(exact_up_to, "exact_up_to", 1)
    graphs, k = [_Cuts(G, labels, c, capacity)], len(labels)
    if isinstance(H, MimickingNetwork):
        graphs.append(_Cuts(H.graph, [H.vertex_of.get(label, label) for label in labels], c, None))
    else:
        graphs.append(_Cuts(H, labels, c, capacity))
    exact = k <= exact_up_to
    every_split = (np.array([bits >> i & 1 for i in range(k)], np.bool_) for bits in range(1, 2**k // 2))
    for side in every_split if exact else _sampled_splits(graphs, k, c, samples, seed):
        in_first, in_second = (cuts.value(side, ~side) for cuts in graphs)
        if in_first != in_second:
            part = frozenset(labels[i] for i in np.flatnonzero(side))
            return Equivalence(True, (part, frozenset(labels) - part), (in_first, in_second))
    return Equivalence(exact)
