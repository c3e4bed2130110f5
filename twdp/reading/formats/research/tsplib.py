"""TSPLIB's symmetric instances, as complete graphs. The cost is the distance that the file defines."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from twdp.costs import Decimals
from twdp.instance import Coordinates
from twdp.reading.formats.lines import EdgeList, Line, check_size, lines_of, whole
from twdp.reading.network import Network
from twdp.reading.numbers import decimals_of
from twdp.reading.source import Source
from twdp.wording import quoted

Points = NDArray[np.float64]

_KEYWORD = re.compile(r"([A-Za-z_]{3,}+)\s*+:?\s*+(.*)")
_SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION")
_FARTHEST = 1e15


def _degrees(points: Points) -> Points:
    """TSPLIB writes minutes after the decimal point."""
    return np.trunc(points) + 5 * (points - np.trunc(points)) / 3


def _geographic(a: Points, b: Points) -> Points:
    # The published optima depend on this value of pi, and on this way to round.
    (north, east), (other_north, other_east) = (3.141592 * _degrees(points).T / 180 for points in (a, b))
    across, up, mirrored = np.cos(east - other_east), np.cos(north - other_north), np.cos(north + other_north)
    return 6378.388 * np.arccos((((1 + across) * up - (1 - across) * mirrored) / 2).clip(-1, 1)) + 1


_DISTANCES: dict[str, Callable[[Points, Points], Points]] = {
    "EUC": lambda a, b: np.sqrt(((a - b) ** 2).sum(axis=1)) + 0.5,
    "CEIL": lambda a, b: np.ceil(np.sqrt(((a - b) ** 2).sum(axis=1))),
    "ATT": lambda a, b: np.ceil(np.sqrt(((a - b) ** 2).sum(axis=1) / 10)),
    "MAN": lambda a, b: np.abs(a - b).sum(axis=1) + 0.5,
    "MAX": lambda a, b: np.abs(a - b).max(axis=1) + 0.5,
    "GEO": _geographic,
}
"""The whole part of each is the distance."""


def read_tsplib(source: Source) -> Network:
    facts, sections = _parts(source)
    kind, metric = (facts.get(key, "").partition(" ")[0].upper() for key in ("TYPE", "EDGE_WEIGHT_TYPE"))
    if kind not in ("TSP", ""):
        raise source.error(f"this is a TSPLIB file of the type {quoted(kind)}; only the type TSP is read")
    for title in sorted(sections.keys() - _SECTIONS)[:1]:
        raise source.error(f"TSPLIB's {quoted(title)} changes the problem, and is not supported")
    distance = _DISTANCES.get(metric.removesuffix("_2D").removesuffix("_3D"))
    if distance is None and metric != "EXPLICIT":
        raise source.error(f"TSPLIB's EDGE_WEIGHT_TYPE {quoted(metric)} is not supported")
    if "DIMENSION" not in facts:
        raise source.error("a TSPLIB file needs a DIMENSION")
    n = whole(source, facts["DIMENSION"], None)
    check_size(source, n, n * (n - 1) // 2)
    rows = sections.get("NODE_COORD_SECTION") or sections.get("DISPLAY_DATA_SECTION", [])
    first = 0 if rows and rows[0][1][0] == "0" else 1
    points = _points(EdgeList(source, n, first), rows, 3 if metric.endswith("3D") else 2) if rows else None
    if distance is None:
        layout = facts.get("EDGE_WEIGHT_FORMAT", "").upper()
        tail, head, costs = _explicit(source, n, layout, sections.get("EDGE_WEIGHT_SECTION", []))
    elif points is None:
        raise source.error("there is no NODE_COORD_SECTION")
    else:
        tail, head = (ends.astype(np.int32) for ends in np.triu_indices(n, 1))
        units = np.concatenate(
            [distance(points[u : u + 1], points[u + 1 :]).astype(np.int64) for u in range(n)]
        )
        costs = Decimals(units, np.zeros(len(units), np.int64))
    network = Network(source, range(first, first + n), tail, head, costs=costs, listed="once")
    network.name = facts.get("NAME", "")
    if points is not None:
        is_geographic = metric == "GEO"
        xy = _degrees(points[:, ::-1]) if is_geographic else points[:, :2]
        network.coordinates = Coordinates(xy, is_geographic)
    return network


def _parts(source: Source) -> tuple[dict[str, str], dict[str, list[Line]]]:
    facts: dict[str, str] = {}
    sections: dict[str, list[Line]] = {}
    rows: list[Line] | None = None
    for line, words in lines_of(source):
        keyword = _KEYWORD.fullmatch(" ".join(words)) if words[0][0].isalpha() else None
        if keyword is None:
            if rows is None:
                raise source.error(f"expected a keyword of TSPLIB, found {quoted(words[0])}", line)
            rows.append((line, words))
        elif (key := keyword[1].upper()) == "EOF":
            break
        elif key.endswith("_SECTION"):
            rows = sections.setdefault(key, [])
        else:
            facts[key], rows = keyword[2], None
    return facts, sections


def _points(numbering: EdgeList, rows: list[Line], axes: int) -> Points:
    source, points = numbering.source, np.full((numbering.n, axes), np.nan)
    for line, words in rows:
        vertex = numbering.vertex(words[0], line)
        try:
            point = [float(word) for word in words[1:]]
        except ValueError:
            point = []
        if (
            len(point) != axes
            or not all(abs(x) < _FARTHEST for x in point)
            or not np.isnan(points[vertex, 0])
        ):
            raise source.error(f"expected a new vertex and {axes} coordinates", line)
        points[vertex] = point
    if len(rows) != numbering.n:
        raise source.error(f"DIMENSION says {numbering.n:,}, but {len(rows):,} vertices have coordinates")
    return points


def _explicit(
    source: Source, n: int, layout: str, rows: list[Line]
) -> tuple[NDArray[np.int32], NDArray[np.int32], Decimals]:
    if not re.fullmatch(r"FULL_MATRIX|(?:UPPER|LOWER)(?:_DIAG)?_(?:ROW|COL)", layout):
        raise source.error(f"TSPLIB's EDGE_WEIGHT_FORMAT {quoted(layout)} is not supported")
    words, lines = [word for _, row in rows for word in row], [line for line, row in rows for _ in row]
    is_full, offset = layout == "FULL_MATRIX", int("DIAG" not in layout)
    if len(words) != (expected := n * n if is_full else n * (n + 1) // 2 - n * offset):
        raise source.error(f"EDGE_WEIGHT_SECTION should have {expected:,} values, but has {len(words):,}")
    costs = decimals_of(words, "distance", ".", lambda index, cause: source.error(cause, lines[index]))
    if is_full:
        if any((part.reshape(n, n) != part.reshape(n, n).T).any() for part in costs):
            raise source.error("the matrix is not symmetric, and directed graphs are not supported")
        tail, head = np.divmod(np.arange(n * n), max(n, 1))
    elif layout.startswith("UPPER") == layout.endswith("ROW"):
        tail, head = np.triu_indices(n, offset)
    else:
        head, tail = np.tril_indices(n, -offset)
    kept = tail < head
    return tail[kept].astype(np.int32), head[kept].astype(np.int32), Decimals(*(part[kept] for part in costs))
