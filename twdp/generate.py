"""Seeded random instances that are always feasible."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.jit import kernel
from twdp.checker.connectivity import root_connectivity
from twdp.errors import InputError
from twdp.instance import Coordinates, Instance
from twdp.reading.limits import MAX_DEMAND, MAX_EDGES, MAX_VERTICES

__all__ = ["generate"]

_MAX_COST = 10**9
_RINGS_PER_RING = 4


class Layout(NamedTuple):
    tail: NDArray[np.integer]
    head: NDArray[np.integer]
    spare: NDArray[np.bool_]
    """The edges that may be left out. The rest keep the network connected."""
    coordinates: Coordinates | None = None


@kernel
def _attach(clique: NDArray[np.int32], parent: NDArray[np.int64], dropped: NDArray[np.int64]) -> None:
    """Vertex `v` is joined to `clique[v]`: its parent's clique, in which the parent may replace a member."""
    width = clique.shape[1]
    for vertex in range(width + 1, len(clique)):
        for i in range(width):
            clique[vertex, i] = parent[vertex] if i == dropped[vertex] else clique[parent[vertex], i]


def _joined_to_earlier(earlier: NDArray[np.int32], c: int, rng: np.random.Generator) -> Layout:
    """The first clique stays whole and each later vertex keeps `c` edges back, so `c` paths survive."""
    n, width = earlier.shape
    later = np.arange(n)[:, None]
    exists = np.arange(width) < later
    spare = ((np.arange(width) + rng.integers(width, size=(n, 1))) % width >= c) & (later > width)
    return Layout(earlier[exists], np.broadcast_to(later, earlier.shape)[exists], spare[exists])


def _k_tree(n: int, width: int, c: int, rng: np.random.Generator) -> Layout:
    clique = np.tile(np.arange(width, dtype=np.int32), (n, 1))
    parent = rng.integers(width, np.maximum(np.arange(n), width + 1))
    _attach(clique, parent, rng.integers(width + 1, size=n))
    return _joined_to_earlier(clique, c, rng)


def _strip(n: int, width: int, c: int, rng: np.random.Generator) -> Layout:
    return _joined_to_earlier((np.arange(n)[:, None] - 1 - np.arange(width)).astype(np.int32), c, rng)


def _grid(n: int, width: int, c: int, rng: np.random.Generator) -> Layout:
    vertex = np.arange(n)
    column, row = np.divmod(vertex, width)
    up, along = vertex[row > 0], vertex[column > 0]
    spare = np.concatenate((np.zeros(len(up), np.bool_), row[along] > 0))
    places = Coordinates(np.column_stack((column, row)).astype(np.float64), geographic=False)
    return Layout(np.concatenate((up - 1, along - width)), np.concatenate((up, along)), spare, places)


def _rings(n: int, width: int, c: int, rng: np.random.Generator) -> Layout:
    """A core ring of `width` vertices. Each other is a path of as many, homed on two of its parent's."""
    if width < 2:
        raise InputError("a ring needs a width of at least 2")
    inner = np.flatnonzero(np.arange(n) % width)
    first = np.arange(width, n, width)
    parent = np.arange(len(first)) // _RINGS_PER_RING * width
    home = rng.integers(width, size=len(first))
    other_home = (home + rng.integers(1, width, size=len(first))) % width
    tail = np.concatenate((inner - 1, [0], parent + home, parent + other_home))
    head = np.concatenate((inner, [width - 1], first, np.minimum(first + width, n) - 1))
    return Layout(tail, head, np.arange(len(tail)) >= len(tail) - len(first))


_FAMILIES: dict[str, Callable[[int, int, int, np.random.Generator], Layout]] = {
    "ktree": _k_tree,
    "strip": _strip,
    "grid": _grid,
    "rings": _rings,
}


def generate(
    family: str,
    n: int,
    *,
    width: int | None = None,
    c: int = 2,
    mixed: bool = False,
    terminal_share: float = 0.3,
    keep: float = 1.0,
    max_cost: int = 100,
    seed: int = 0,
) -> Instance:
    """A random instance of `n` vertices: "ktree", "strip", "grid" or "rings". See `twdp generate --help`.

    Terminals ask for `c` paths, or for 1 to `c` if `mixed`. None asks for more than it can get.

    >>> generate("ktree", 100, width=3, seed=1)
    <Instance ktree-100-w3-c2-s1: 100 vertices, 294 edges, 30 terminals, c = 2>
    """
    if family not in _FAMILIES:
        raise InputError(f"unknown family {family!r}; choose from {', '.join(_FAMILIES)}")
    _check_range("the number of vertices", n, 2, MAX_VERTICES)
    if width is None:
        width = min({"grid": math.isqrt(n), "rings": 8}.get(family, 3), n)
    _check_range("the width", width, 1, n)
    _check_range("c", c, 1, MAX_DEMAND)
    _check_range("the share of terminals", terminal_share, 0, 1)
    _check_range("the share of edges kept", keep, 0, 1)
    _check_range("the highest cost", max_cost, 1, _MAX_COST)
    _check_range("the seed", seed, 0, 2**64)
    _check_range("the number of edges", n * (width if family in ("ktree", "strip") else 2), 0, MAX_EDGES)

    rng = np.random.default_rng(seed)
    layout = _FAMILIES[family](n, width, c, rng)
    kept = ~layout.spare | (rng.random(len(layout.spare)) < keep)
    tail, head = layout.tail[kept].astype(np.int32), layout.head[kept].astype(np.int32)
    root = int((np.bincount(tail, minlength=n) + np.bincount(head, minlength=n)).argmax())
    most = root_connectivity(n, tail, head, root, np.full(n, c, np.int32))
    return Instance(
        labels=range(1, n + 1),
        tail=tail,
        head=head,
        units=rng.integers(1, max_cost + 1, size=len(tail)),
        decimals=0,
        demand=_demands(most, root, mixed, max(2, round(terminal_share * n)), rng),
        root=root,
        existing=np.zeros(len(tail), np.bool_),
        name=f"{family}-{n}-w{width}-{'m' if mixed else 'c'}{c}-s{seed}",
        coordinates=layout.coordinates,
    )


def _demands(
    most: NDArray[np.int32], root: int, mixed: bool, terminals: int, rng: np.random.Generator
) -> NDArray[np.int32]:
    """The root and at least one other terminal get the highest demand, which is `most[root]`."""
    c, others = int(most[root]), rng.permutation(np.delete(np.arange(len(most)), root))
    able = others[most[others] == c]
    if len(able) == 0:
        raise InputError(
            f"no vertex of this network has {c} edge-disjoint paths to its root (the most is "
            f"{most[others].max()}); lower c, or make the network wider or keep more edges"
        )
    demand = np.zeros(len(most), np.int32)
    drawn = (others[others != able[0]] if mixed else able[1:])[: terminals - 2]
    demand[drawn] = np.minimum(rng.integers(1, c + 1, size=len(drawn)), most[drawn]) if mixed else c
    demand[[root, able[0]]] = c
    return demand


def _check_range(name: str, value: float, least: int, most: int) -> None:
    if not least <= value <= most:
        raise InputError(f"{name} must be between {least} and {most:,}, not {value:,}")
