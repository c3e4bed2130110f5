"""Telling where a network falls apart."""

import numpy as np
import shapely
from numpy.typing import NDArray

from twdp.geometry import Indices, Shapes
from twdp.reading.geo.cutting import LineIndex, components
from twdp.reading.geo.ground import Ground


def note_smallest_gap(
    shapes: Shapes, ends: Indices, ground: Ground, features: NDArray[np.int64], by_name: bool
) -> None:
    """If the links are not all connected, say where two parts come closest, and what would join them."""
    _, part, sizes = np.unique(
        components(ends.max() + 1, *ends.T)[ends[:, 0]], return_inverse=True, return_counts=True
    )
    if len(sizes) == 1:
        return
    index = LineIndex(shapes, ground.flat(shapes.points))
    rank = np.argsort(np.argsort(-sizes, kind="stable"))[part[index.line]]
    gap, closest = np.inf, None
    # The ranks of any two parts differ in some bit. The largest part has none set, so it never asks.
    for bit in range((len(sizes) - 1).bit_length()):
        asking, asked = np.flatnonzero(rank >> bit & 1), np.flatnonzero(~rank >> bit & 1)
        if gap == 0 or not len(asking) or not len(asked):
            continue
        pairs, gaps = shapely.STRtree(index.runs[asked]).query_nearest(
            index.runs[asking], None if closest is None else gap, return_distance=True, all_matches=False
        )
        if gaps.min(initial=np.inf) < gap:
            gap, (i, j) = gaps.min(), pairs[:, gaps.argmin()]
            closest = sorted([asking[i], asked[j]])
    if closest is None:
        return
    bridge = (
        shapely.get_coordinates(shapely.shortest_line(*index.runs[closest])) / ground.scale + ground.centre
    )
    metres = float(ground.distances(bridge[:1], bridge[1:])[0])
    one, other = features[index.line[closest]].tolist()
    if by_name:
        advice = "columns name the ends, and --ends geometry joins the lines by where they lie"
    elif gap == 0:
        advice = "they cross without a shared point, and --join-crossings joins such lines"
    else:
        advice = "--snap METRES joins each end to the lines within that distance"
    ground.source.note(
        f"the lines fall into {len(sizes):,} separate parts; the smallest gap is {metres:.2f} m, between "
        f"features {one} and {other} at {ground.place(bridge.mean(axis=0))}; {advice}"
    )
