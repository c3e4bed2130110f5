"""A layer of lines as a network."""

import math
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from twdp.errors import InputError
from twdp.geometry import Geometry, Indices, Points, Shapes
from twdp.instance import Coordinates
from twdp.reading import columns
from twdp.reading.geo.cutting import numbered, spans, spots
from twdp.reading.geo.ends import laid, named_ends, shapes_of
from twdp.reading.geo.gaps import note_smallest_gap
from twdp.reading.geo.ground import Ground, settled
from twdp.reading.geo.layers import Layer
from twdp.reading.geo.pieces import JUNCTION, METRES, LayerNetwork, Repeated, edges_of, metre_column
from twdp.reading.geo.topology import joined, originals
from twdp.reading.links import costs_of, existing_of
from twdp.reading.network import Column, Network
from twdp.reading.source import Source
from twdp.wording import counted, quoted

SNAP_METRES = 0.1
"""Enough for coordinates that were rounded to six decimals of a degree."""
_PRICES = ("cost", "costs", "price", "capex")
_SPHERE_ERROR = 0.006
"""The most by which a length on a sphere, as OSMnx gives it, differs from that on the ellipsoid."""
_STOREY_METRES = 3


class _Links(NamedTuple):
    shapes: Shapes
    line: Indices
    ends: Indices
    spans: NDArray[np.float64] | None
    labels: Sequence[str]
    xy: Points


def line_network(
    layer: Layer,
    ends: str | Sequence[str] | None = None,
    snap: float | None = None,
    join_crossings: bool = False,
    cost: str | None = None,
    existing: str | None = None,
) -> Network:
    """`cost` and `existing` serve only to tell which of two lines along the same course is the better."""
    source, named = layer.source, named_ends(layer, ends)
    if snap is not None and not (isinstance(snap, Real) and 0 <= float(snap) < math.inf):
        raise InputError(f"snap must be a number of metres from 0 up, not {quoted(snap)}")
    if named and (snap is not None or join_crossings):
        raise source.error(
            "--snap and --join-crossings need --ends geometry here, as columns name the lines' ends"
        )
    snap = SNAP_METRES if snap is None else float(snap)
    shapes, line = _parts(layer)
    points, ground = settled(source, shapes.points, layer.crs)
    shapes = Shapes(points, shapes.start)
    lengths = np.bincount(line, ground.lengths(shapes), len(layer.numbers)).astype(float)
    rows = _rows(layer, lengths, cost)
    if named:
        links = _between_named_ends(layer, rows, ground, snap, *named)
    else:
        if count := np.count_nonzero(lengths == 0):
            advice = "; --sites takes the points of the same file" * bool(
                (~layer.is_line & layer.is_drawn).any()
            )
            source.note(f"left out, as empty or not a line: {counted(count, 'feature')}{advice}")
        rank = _Rank(rows, lengths, cost, existing)
        links = _joined_by_geometry(source, shapes, line, ground, snap, join_crossings, rank)
    features = layer.numbers[links.line]
    note_smallest_gap(links.shapes, links.ends, ground, features, bool(named))
    measured = lengths[links.line] * (1 if links.spans is None else np.diff(links.spans)[:, 0])
    return replace(
        rows,
        labels=links.labels,
        tail=links.ends[:, 0].astype(np.int32),
        head=links.ends[:, 1].astype(np.int32),
        columns=Repeated(rows.columns, links.line),
        lines=features,
        spans=links.spans,
        coordinates=Coordinates(links.xy, ground.is_geographic),
        geometry=Geometry(
            links.shapes,
            measured,
            links.line,
            layer.numbers,
            layer.columns,
            ground.name,
            float(ground.scale[1]),
        ),
    )


def _parts(layer: Layer) -> tuple[Shapes, Indices]:
    """Each part that has a length, without repeated points, and the line that it belongs to."""
    parts, line = layer.geometries, np.arange(len(layer.geometries))
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts, whole = shapely.get_parts(parts, return_index=True)
        line = line[whole]
    is_kept = (shapely.get_dimensions(parts) == 1) & (shapely.length(parts) != 0)
    parts, line = parts[is_kept], line[is_kept]
    if not len(parts):
        raise layer.source.error("no line has a length")
    points, part = shapely.get_coordinates(
        parts, include_z=bool(shapely.has_z(parts).any()), return_index=True
    )
    is_new = np.append(True, (np.diff(points[:, :2], axis=0) != 0).any(axis=1) | (np.diff(part) > 0))
    return Shapes(points[is_new], np.searchsorted(part[is_new], np.arange(len(parts) + 1))), line


def _rows(layer: Layer, lengths: NDArray[np.float64], cost: str | None) -> Network:
    """A network with an edge for each feature, but no vertices yet."""
    source, own = layer.source, layer.columns
    metres = METRES if METRES not in own else f"true {METRES}"
    default = metres
    if cost is None:
        prices = [name for name in own if columns.plain(name) in _PRICES]
        prices = [name for name in prices if any(value not in (None, "") for value in own[name])]
        others = [name for name in own if columns.plain(name) in columns.COST and name not in prices]
        stated = [name for name in others if _agrees(own[name], lengths)]
        if name := columns.usual(source, prices, _PRICES, "--cost NAME") or next(iter(stated), None):
            default = name
            agrees = "" if prices else ", which agrees with the lines' lengths in metres"
            source.note(
                f"the cost is the column {quoted(name)}{agrees}; --cost {quoted(metres)} measures the lines"
            )
        elif others:
            source.note(
                f"the cost is the true length in metres; --cost {quoted(others[0])} takes that column"
            )
    nowhere = np.zeros(len(lengths), np.int32)
    table = {**own, metres: metre_column(lengths)}
    return LayerNetwork(
        source, [], nowhere, nowhere, table, cost_column=default, lines=layer.numbers, listed="once"
    )


def _agrees(column: Column, lengths: NDArray[np.float64]) -> bool:
    try:
        stated = np.array(column, float)
    except (TypeError, ValueError, OverflowError):
        return False
    return stated.ndim == 1 and bool(np.isclose(stated, lengths, _SPHERE_ERROR, 0.02)[lengths > 0].all())


class _Rank(NamedTuple):
    rows: Network
    lengths: NDArray[np.float64]
    cost: str | None
    existing: str | None

    def best_first(self, line: Indices) -> Indices:
        """The order of pieces of these lines: existing ones first, then by their cost for a metre."""
        some = replace(edges_of(self.rows, line), source=replace(self.rows.source, notes=[]))
        built = existing_of(some, self.existing)
        digits, places = costs_of(some, "unit" if self.cost == "geo" else self.cost, built)[0]
        rate = (digits / 10.0**places / self.lengths[line]).astype(np.float32)
        return np.lexsort((rate, ~built))

    def distinct(self, shapes: Shapes, line: Indices, ends: Indices, ground: Ground, snap: float) -> Indices:
        """The best of each set of shapes that run along the same course."""
        each = np.arange(len(line))
        original = originals(shapes, ends, ground, snap)
        repeats = np.flatnonzero(np.bincount(original)[original] > 1)
        if not len(repeats):
            return each
        repeats = repeats[self.best_first(line[repeats])]
        best = repeats[np.unique(original[repeats], return_index=True)[1]]
        return np.union1d(np.setdiff1d(each, repeats), best)


def _joined_by_geometry(
    source: Source,
    shapes: Shapes,
    line: Indices,
    ground: Ground,
    snap: float,
    join_crossings: bool,
    rank: _Rank,
) -> _Links:
    lengths = ground.lengths(shapes)
    before = np.cumsum(lengths) - lengths
    before -= before[np.searchsorted(line, line)]
    # Whole repeats go first, or each of their points would become a vertex.
    tips = spots(shapes.points[np.column_stack([shapes.first, shapes.last]).ravel()])[0].reshape(-1, 2)
    kept = rank.distinct(shapes, line, tips, ground, 0)
    repeats, line, before = len(line) - len(kept), line[kept], before[kept]

    shapes, points, ends = joined(shapes.taken(kept), ground, snap, join_crossings)
    part, along = shapes.owners[points[:, 0]], ground.along(shapes)
    line, reach = line[part], along[points] + (before - along[shapes.first])[part, None]
    share = spans(reach, np.zeros(len(line)), rank.lengths[line])
    share = np.where(share > 1 - 1e-7, 1, np.where(share < 1e-7, 0, share))
    # Where several ends land close together, the bit of line between them closes on itself.
    kept = np.flatnonzero((ends[:, 0] != ends[:, 1]) | (np.diff(reach)[:, 0] > 2 * snap))
    if not len(kept):
        raise source.error(f"nothing is left of the lines when ends within {snap:g} m are joined")
    distinct = kept[rank.distinct(shapes.between(*points[kept].T), line[kept], ends[kept], ground, snap)]
    if repeats := repeats + len(kept) - len(distinct):
        source.note(
            f"{counted(repeats, 'line runs', 'lines run')} along another, and only an existing or else the "
            "cheapest one counts; --copies 2 lets a route be built twice"
        )
    points, (vertex, first) = points[distinct], numbered(ends[distinct].ravel())
    at = shapes.points[points.ravel()]
    _note_heights(source, at, vertex, first, ground)
    labels = [f"{JUNCTION}{v}" for v in range(1, len(first) + 1)]
    return _Links(
        shapes.between(*points.T),
        line[distinct],
        vertex.reshape(-1, 2),
        share[distinct],
        labels,
        at[first, :2],
    )


def _note_heights(source: Source, at: Points, vertex: Indices, first: Indices, ground: Ground) -> None:
    if at.shape[1] > 2 and len(
        steep := np.flatnonzero(np.abs(at[:, 2] - at[first[vertex], 2]) > _STOREY_METRES)
    ):
        source.note(
            f"heights are ignored, so lines join at {counted(len(np.unique(vertex[steep])), 'place')} where "
            f"theirs differ by more than {_STOREY_METRES}, such as {ground.place(at[steep[0]])}"
        )


def _between_named_ends(
    layer: Layer, rows: Network, ground: Ground, snap: float, labels: list[str], ends: Indices
) -> _Links:
    """Parallel links count separately, as in a table, unless one is the other reversed or its exact copy."""
    shapes = shapes_of(layer.geometries, layer.is_line)
    shapes, xy = laid(
        Shapes(ground.unwrapped(shapes.points), shapes.start), ends, np.full((len(labels), 2), np.nan)
    )
    original = originals(shapes, ends, ground, snap)
    repeats = np.flatnonzero(original != np.arange(len(ends)))
    is_copy = np.ones(len(repeats), np.bool_)
    for column in layer.columns.values() if len(repeats) else ():
        is_copy &= [
            column[one] == column[other]
            for one, other in zip(repeats.tolist(), original[repeats].tolist(), strict=True)
        ]
    if count := is_copy.sum():
        layer.source.note(f"left out, as an exact copy of another: {counted(count, 'line')}")
    kept = np.setdiff1d(np.arange(len(ends)), repeats[is_copy])
    is_reverse = ends[repeats, 0] != ends[original[repeats], 0]
    if count := np.count_nonzero(~is_copy & ~is_reverse):
        layer.source.note(
            f"{counted(count, 'line runs', 'lines run')} along another, but counts as a separate link"
        )
    # Directions are then settled as for a table or an OSMnx graph.
    rows.listed, rows.directed = None, bool(is_reverse.any()) and "osmid" in layer.columns
    return _Links(shapes.taken(kept), kept, ends[kept], None, labels, xy)
