"""Where the links of a network run on a map, and where its sites are attached."""

from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]
"""A row for each point: x and y, or longitude and latitude, and perhaps a height."""
Indices = NDArray[np.intp]


class Shapes(NamedTuple):
    """Lines of two or more points. Line `i` runs through `points[start[i]:start[i + 1]]`."""

    points: Points
    start: Indices

    @staticmethod
    def straight(tails: Points, heads: Points) -> "Shapes":
        points = np.stack([tails, heads], axis=1).reshape(-1, tails.shape[1])
        return Shapes(points, 2 * np.arange(len(tails) + 1))

    @property
    def first(self) -> Indices:
        return self.start[:-1]

    @property
    def last(self) -> Indices:
        return self.start[1:] - 1

    @property
    def owners(self) -> Indices:
        """The line of each point."""
        return np.repeat(np.arange(len(self.first)), np.diff(self.start))

    @property
    def is_known(self) -> NDArray[np.bool_]:
        """Which lines have no unknown point."""
        return np.isfinite(self.points[self.first, 0] + self.points[self.last, 0])

    def between(self, first: Indices, last: Indices) -> "Shapes":
        """A line from each point of `first` to that of `last`, which may lie before it."""
        sizes = np.abs(last - first) + 1
        start = np.concatenate([[0], np.cumsum(sizes)])
        steps = np.arange(start[-1]) - np.repeat(start[:-1], sizes)
        at = np.repeat(first, sizes) + steps * np.repeat(np.sign(last - first), sizes)
        return Shapes(self.points[at], start)

    def taken(self, lines: Indices) -> "Shapes":
        return self.between(self.first[lines], self.last[lines])

    def each(self) -> list[Points]:
        return [self.points[a:b] for a, b in zip(self.first.tolist(), self.start[1:].tolist(), strict=True)]


class Drops(NamedTuple):
    """The straight way from each site to the vertex that stands for it, neither charged nor protected."""

    names: Sequence[str]
    xy: Points
    vertex: Indices
    length: NDArray[np.float64]


class Geometry(NamedTuple):
    """Each link, by its id, as a piece of a line of the input. Points are as in `Instance.coordinates`."""

    shapes: Shapes
    """From each link's tail to its head. A point is NaN where it is not known."""
    lengths: NDArray[np.float64]
    """In metres on the ground, if `metres` is known."""
    line: Indices
    features: NDArray[np.int64]
    """The number by which the input knows each line."""
    attributes: Mapping[str, Sequence[Any]]
    """Columns with a value for each line."""
    crs: str | None = None
    """The coordinate reference system, in a form that PROJ reads."""
    metres: float | None = None
    """The length on the ground of one unit of y, if it is known."""
    drops: Drops | None = None

    def taken(self, links: Indices) -> "Geometry":
        return self._replace(
            shapes=self.shapes.taken(links), lengths=self.lengths[links], line=self.line[links]
        )

    def attributes_of(self, ids: Indices) -> dict[str, list[Any]]:
        """The attributes of some links."""
        lines = self.line[ids].tolist()
        return {name: [column[line] for line in lines] for name, column in self.attributes.items()}


def lacks_geo_extra(task: str) -> str | None:
    """The message for a task that needs the `geo` extra, if that is not installed."""
    if all(find_spec(name) for name in ("pyogrio", "pyproj", "shapely")):
        return None
    return (
        f'{task} needs the geo extra: pip install ".[geo]" in a clone, or pip install pyogrio pyproj shapely'
    )
