"""Finding places on lines, and cutting the lines there."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from twdp.geometry import Indices, Points, Shapes

_RUN = 16
_SAME_PLACE = 1e-7
"""Places are one if they are closer than this share of the network's extent, and than `_MILLIMETRE`."""
_MILLIMETRE = 1e-3


def linestrings(shapes: Shapes) -> NDArray[Any]:
    if not len(shapes.first):
        return np.empty(0, object)
    return shapely.linestrings(shapes.points, indices=shapes.owners)


class Places(NamedTuple):
    """Each lies `offset` beyond one of the lines' points, towards the next."""

    point: Indices
    offset: NDArray[np.float64]


class LineIndex:
    """A search tree over *runs* of a few segments, so that a query is quick however long a line is.

    `xy` holds the points of `shapes` on a plane. Lines with an unknown point are left out.
    """

    def __init__(self, shapes: Shapes, xy: Points) -> None:
        self.shapes, self.xy = shapes, xy
        owners, is_known = shapes.owners, shapes.is_known
        self.first, self.last = pieces(shapes, (np.arange(len(xy)) - shapes.first[owners]) % _RUN == 0)
        self.first, self.last = (ends[is_known[owners[ends]]] for ends in (self.first, self.last))
        self.line = owners[self.first]
        self.runs = linestrings(Shapes(xy, shapes.start).between(self.first, self.last))
        self.tree = shapely.STRtree(self.runs)
        self._steps = np.append(np.nan_to_num(np.hypot(*np.diff(xy, axis=0).T)), 0)
        self._steps[shapes.last] = 0
        self._along = np.cumsum(self._steps) - self._steps
        self._tolerance = min(
            _MILLIMETRE, _SAME_PLACE * np.max(np.nanmax(xy, axis=0) - np.nanmin(xy, axis=0))
        )

    def nearest(self, runs: Indices, points: NDArray[Any]) -> Places:
        """The place on each run that is nearest to the shapely point that goes with it."""
        first = self.first[runs]
        along = self._along[first] + np.nan_to_num(shapely.line_locate_point(self.runs[runs], points))
        point = (np.searchsorted(self._along, along + self._tolerance, "right") - 1).clip(
            first, self.last[runs]
        )
        offset = along - self._along[point]
        return Places(point, np.where((offset > self._tolerance) & (point < self.last[runs]), offset, 0))

    def with_points(self, places: Places) -> tuple[Shapes, Indices, Indices]:
        """The shapes with a point at each place, and the indices there of the old points and the places."""
        order = np.lexsort((places.offset, places.point))
        point, offset = places.point[order], places.offset[order]
        is_apart = (np.diff(point, prepend=-1) > 0) | (np.diff(offset, prepend=0) > self._tolerance)
        is_new = is_apart & (offset > 0)
        after, old = point[is_new], self.shapes.points
        share = (offset[is_new] / self._steps[after])[:, None]
        points = np.insert(old, after + 1, old[after] + share * (old[after + 1] - old[after]), axis=0)
        moved = np.arange(len(old) + 1) + np.searchsorted(after, np.arange(len(old) + 1))
        found = np.empty(len(order), np.intp)
        found[order] = point + np.cumsum(is_new)
        return Shapes(points, moved[self.shapes.start]), moved[:-1], found


def pieces(shapes: Shapes, is_cut: NDArray[np.bool_]) -> tuple[Indices, Indices]:
    """The first and the last point of each piece, when the lines are cut at some of their points."""
    starts, ends = is_cut.copy(), is_cut.copy()
    starts[shapes.first], starts[shapes.last] = True, False
    ends[shapes.first], ends[shapes.last] = False, True
    return np.flatnonzero(starts), np.flatnonzero(ends)


def spans(
    ends: NDArray[np.float64], low: NDArray[np.float64], high: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Pairs of distances as shares of the way from `low` to `high`. A way without length is taken whole."""
    length = (high - low)[:, None]
    whole = np.tile([0.0, 1.0], (len(ends), 1))
    return np.divide(ends - low[:, None], length, out=whole, where=length > 0)


def components(n: int, u: NDArray[np.integer], v: NDArray[np.integer]) -> Indices:
    """For each of `n` vertices, the lowest one that the pairs `u`, `v` connect it with."""
    lowest = np.arange(n)
    while (apart := lowest[u] != lowest[v]).any():
        u, v = lowest[u[apart]], lowest[v[apart]]
        np.minimum.at(lowest, np.maximum(u, v), np.minimum(u, v))
        while not np.array_equal(higher := lowest[lowest], lowest):
            lowest = higher
    return lowest


def numbered(keys: NDArray[Any]) -> tuple[Indices, Indices]:
    """A number for each key, in the order of first appearance, and the first position of each number."""
    _, first, number = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return np.argsort(order)[number], first[order]


def spots(points: Points) -> tuple[Indices, Indices]:
    """Number the points so that those at the same x and y share a number, as `numbered` does."""
    return numbered(points[:, 0] + 1j * points[:, 1])
