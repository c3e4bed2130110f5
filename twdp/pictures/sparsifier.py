"""The picture of a graph beside its mimicking network, with a colour for each part that became one vertex."""

import matplotlib
import numpy as np
from numpy.typing import NDArray

from twdp.instance import Instance
from twdp.pictures.canvas import Drawing, page
from twdp.pictures.colours import DARK, FAINT
from twdp.pictures.layout import positions
from twdp.wording import counted

_MOST_NAMED = 60


def plot_sparsifier(original: Instance, small: Instance, vertex_of: NDArray[np.int32], path: str) -> None:
    xy = positions(original.n, original.tail, original.head, original.coordinates)
    # At the places of their namesakes, merged vertices would drag long edges over everything else.
    small_xy = positions(small.n, small.tail, small.head, None)
    colours = matplotlib.colormaps["tab10"](np.arange(small.n) % 10)
    with page(path, xy, panels=2) as (left, right):
        before = Drawing(left, xy, original.tail, original.head, _title("input", original))
        _draw(before, original, vertex_of[original.tail] != vertex_of[original.head], colours[vertex_of])
        title = _title(f"the same terminal cuts up to {original.c}", small)
        after = Drawing(right, small_xy, small.tail, small.head, title)
        _draw(after, small, np.ones(small.m, np.bool_), colours)


def _title(what: str, graph: Instance) -> str:
    return f"{what}: {counted(graph.n, 'vertex', 'vertices')}, {counted(graph.m, 'edge')}"


def _draw(drawing: Drawing, graph: Instance, kept: NDArray[np.bool_], colours: NDArray[np.float64]) -> None:
    is_terminal = graph.demand > 0
    drawing.edges(kept, "between parts", DARK, 1.6)
    drawing.edges(~kept, "contracted", FAINT, 1.2)
    drawing.vertices(~is_terminal, "", colours[~is_terminal], 7)
    drawing.vertices(is_terminal, "terminal", colours[is_terminal], 11, "s", edgecolors=DARK)
    if is_terminal.sum() <= _MOST_NAMED:
        drawing.names(np.flatnonzero(is_terminal).tolist(), graph.labels)
