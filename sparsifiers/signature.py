"""The canonical form of a connectivity-c mimicking network.

The *signature* of a graph on terminals `X` is the function `A ↦ min(c, mincut(A, X ∖ A))` on the subsets of
`X`. Two graphs are (X, c)-equivalent exactly when their signatures are equal, so a signature stands for a
whole class of mimicking networks, and can key a table where they would need an isomorphism test.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from _twdp_runtime.intrinsics import at, int64
from _twdp_runtime.jit import kernel
from _twdp_runtime.lanes import LANES, aligned
from sparsifiers.convert import checked_c, from_networkx
from sparsifiers.cuts.flow import Flow, empty_flow, max_flow
from sparsifiers.graph import Arcs, Graph, Indices, arcs_of
from sparsifiers.signatures import planes

if TYPE_CHECKING:
    import networkx as nx

MAX_TERMINALS = 24
MAX_BITS = 1 << 29
Words = NDArray[np.int64]


@kernel
def _cut_values(arcs: Arcs, flow: Flow, terminals: Indices, c: int, sides: Indices, values: Words) -> None:
    k = len(terminals)
    for subset in range(1, len(values) // 2):
        inside, outside = 0, k
        for i in range(k):
            if subset >> i & 1:
                sides[inside], inside = terminals[i], inside + 1
            else:
                sides[outside - 1], outside = terminals[i], outside - 1
        values[subset] = values[len(values) - 1 - subset] = max_flow(
            arcs, flow, sides[:inside], sides[inside:], c
        )


def cut_values(graph: Graph, terminals: Indices, c: int) -> Words:
    """The capped minimum cut around each subset of some distinct vertices, by the subset's bits."""
    arcs, values = arcs_of(graph), np.zeros(1 << len(terminals), np.int64)
    _cut_values(arcs, empty_flow(arcs), terminals, c, terminals.copy(), values)
    return values


@kernel
def _glue_and_project(
    first: Words,
    first_places: int,
    second: Words,
    second_places: int,
    result: Words,
    places: int,
    c: int,
    k: int,
) -> None:
    words, one, zero = planes.word_count(k), int64(1), int64(0)
    room = c * words + 2 * LANES
    scratch = at(result, len(result) - 3 * room)
    lifted, glued = (aligned(scratch), aligned(at(scratch, room))), aligned(at(scratch, 2 * room))
    planes.lift(at(first, 0), zero, lifted[0], one, one, one, c, zero, first_places, k)
    planes.lift(at(second, 0), zero, lifted[1], one, one, one, c, zero, second_places, k)
    planes.glue(lifted[0], lifted[1], glued, c, words)
    planes.project(glued, at(result, 0), one, c, zero, places, k)


def _in_order(terminals: Iterable[Hashable]) -> tuple[Hashable, ...]:
    """By hash, which is all that equal labels must share. Unequal labels of one hash stay as they came."""
    ordered = tuple(sorted(dict.fromkeys(terminals), key=hash))
    if len(ordered) > MAX_TERMINALS:
        raise ValueError(
            f"a signature has 2^k entries, so it takes at most {MAX_TERMINALS} terminals, not {len(ordered)}"
        )
    return ordered


class Signature:
    """The capped minimum cut of every bipartition of the terminals. Immutable and hashable.

    Examples:
        >>> import networkx as nx
        >>> path = Signature.of(nx.path_graph(["a", "x", "y", "b"]), ["a", "b"], c=2)
        >>> path == Signature.of(nx.Graph([("b", "a")]), ["b", "a"], c=2)
        True
        >>> ring = path.glue(path)
        >>> ring[{"a"}], ring >= path
        (2, True)
    """

    __slots__ = ("_c", "_planes", "_terminals")

    def __init__(self, terminals: tuple[Hashable, ...], c: int, words: Words) -> None:
        """Not public: use `Signature.of`."""
        self._terminals, self._c, self._planes = terminals, c, words

    @classmethod
    def of(
        cls, G: nx.Graph, terminals: Iterable[Hashable], c: int, capacity: str | None = "capacity"
    ) -> Signature:
        """The signature of a graph or multigraph, by one bounded flow for each bipartition.

        Raises ValueError for unknown terminals, c < 1, a directed graph, or a bad capacity.
        """
        ordered, c = _in_order(terminals), checked_c(c)
        if c << max(len(ordered), 6) > MAX_BITS:
            raise ValueError(
                f"a signature on {len(ordered)} terminals with c = {c} would take over {MAX_BITS >> 23} MB"
            )
        labelled = from_networkx(G, c, capacity)
        return _from_values(ordered, c, cut_values(labelled.graph, labelled.vertices(ordered, "terminal"), c))

    @property
    def terminals(self) -> frozenset[Hashable]:
        """The vertices whose bipartitions have values."""
        return frozenset(self._terminals)

    @property
    def c(self) -> int:
        """The value at which cuts are capped."""
        return self._c

    def __getitem__(self, side: Iterable[Hashable]) -> int:
        """`min(c, mincut(side, other terminals))`."""
        subset = _places(side, self._terminals)
        return int((self._planes.reshape(self._c, -1)[:, subset >> 6] >> (subset & 63) & 1).sum())

    def glue(self, other: Signature) -> Signature:
        """The signature of the union of two graphs that share no edge, and no vertex but common terminals."""
        if other._c != self._c:
            raise ValueError(f"cannot glue signatures with c = {self._c} and c = {other._c}")
        everything = _in_order(self._terminals + other._terminals)
        return self._combined(other, everything, everything)

    def project(self, terminals: Iterable[Hashable]) -> Signature:
        """The signature of the same graph on some of its terminals."""
        nothing = Signature((), self._c, np.zeros(self._c, np.int64))
        places = _places(terminals, self._terminals)
        kept = tuple(label for i, label in enumerate(self._terminals) if places >> i & 1)
        return self._combined(nothing, self._terminals, kept)

    def _combined(
        self, other: Signature, everything: tuple[Hashable, ...], kept: tuple[Hashable, ...]
    ) -> Signature:
        c, k = self._c, len(everything)
        result = np.empty(4 * (c << max(k - 6, 0)) + 6 * LANES, np.int64)
        own, others = _places(self._terminals, everything), _places(other._terminals, everything)
        first, second = self._planes_like(everything), other._planes_like(everything)
        _glue_and_project(first, own, second, others, result, _places(kept, everything), c, k)
        return Signature(kept, c, result[: c << max(len(kept) - 6, 0)].copy())

    def _has_ties(self) -> bool:
        return len(set(map(hash, self._terminals))) < len(self._terminals)

    def _planes_like(self, order: tuple[Hashable, ...]) -> Words:
        """The planes with ties between hashes broken as in `order`, which holds all the terminals."""
        if not self._has_ties():
            return self._planes
        values, own = unpack(self._planes, self._c, len(self._terminals)), self.terminals
        return _packed(values, self._c, self._terminals, [label for label in order if label in own])

    def _is_comparable(self, other: Signature) -> bool:
        return self._c == other._c and self.terminals == other.terminals

    def __ge__(self, other: Signature) -> bool:
        """Whether no cut is smaller than the other's. This is a partial order."""
        if not isinstance(other, Signature):
            return NotImplemented
        if not self._is_comparable(other):
            raise ValueError("only signatures with the same terminals and c can be compared")
        return not (other._planes_like(self._terminals) & ~self._planes).any()

    def __gt__(self, other: Signature) -> bool:
        return self >= other and self != other

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Signature) or not self._is_comparable(other):
            return False
        return self._planes.tobytes() == other._planes_like(self._terminals).tobytes()

    def __hash__(self) -> int:
        content = self._planes
        if self._has_ties():
            # How often each value occurs does not depend on the order of the terminals.
            content = np.bincount(unpack(self._planes, self._c, len(self._terminals)))
        return hash((self.terminals, self._c, content.tobytes()))

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_values, (self._terminals, self._c, unpack(self._planes, self._c, len(self._terminals)))

    def __repr__(self) -> str:
        return f"<Signature on {list(self._terminals)} with c = {self._c}>"


def _places(labels: Iterable[Hashable], terminals: tuple[Hashable, ...]) -> int:
    places, place = 0, {label: i for i, label in enumerate(terminals)}
    for label in labels:
        if label not in place:
            raise ValueError(f"{label!r} is not a terminal of this signature")
        places |= 1 << place[label]
    return places


def unpack(words: Words, c: int, k: int) -> Words:
    """The value at each subset, from `c` planes on `k` terminals."""
    bits = np.unpackbits(words.astype("<i8").view(np.uint8), bitorder="little")
    return bits.reshape(c, -1)[:, : 1 << k].sum(axis=0, dtype=np.int64)


def _packed(values: ArrayLike, c: int, given: Sequence[Hashable], wanted: Sequence[Hashable]) -> Words:
    """Planes on the terminals in the wanted order, from values on them in the given one."""
    k, axis = len(given), {label: i for i, label in enumerate(reversed(given))}
    cube = np.reshape(values, (2,) * k).transpose([axis[label] for label in reversed(wanted)])
    bits = np.zeros((c, max(1 << k, 64)), np.bool_)
    bits[:, : 1 << k] = cube.ravel() > np.arange(c)[:, None]
    return np.packbits(bits, bitorder="little").view("<i8").astype(np.int64)


def _from_values(terminals: tuple[Hashable, ...], c: int, values: ArrayLike) -> Signature:
    """`values[A]` is for the subset that holds `terminals[i]` where `A` has bit `i`. Pickles call this."""
    ordered = _in_order(terminals)
    return Signature(ordered, c, _packed(values, c, terminals, ordered))
