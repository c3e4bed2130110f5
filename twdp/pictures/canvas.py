"""Drawing a graph on a page, with sizes that suit its number of vertices."""

import warnings
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import PurePath
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from twdp.pictures.layout import Points
from twdp.wording import xml_safe
from twdp.writing.output import replacing

# From Okabe and Ito's palette, which readers with colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7"
DARK, GREY, FAINT = "#222222", "#8c8c8c", "#c8c8c8"

# Names are plain text, never TeX or markup, and a picture is the same file each time.
_STYLE: Any = {"text.parse_math": False, "text.usetex": False, "svg.fonttype": "none", "svg.hashsalt": "twdp"}
_UNDATED = {".svg": {"Date": None, "Creator": None}, ".pdf": {"CreationDate": None}}
_SIDES = (
    ((0, 1), "center", "bottom"),
    ((0, -1), "center", "top"),
    ((1, 0), "left", "center"),
    ((-1, 0), "right", "center"),
)
_MOST_NAMES = 120
_LONGEST_NAME = 28
_MOST_VECTORS = 30_000


def caption(text: object) -> str:
    words = " ".join(xml_safe(text).split())
    return words if len(words) <= _LONGEST_NAME else words[: _LONGEST_NAME - 1] + "…"


@contextmanager
def page(path: str, xy: Points, panels: int = 1) -> Iterator[list[Axes]]:
    """Panels side by side, shaped for the points `xy`, and saved with one legend when the block ends."""
    width, height = np.ptp(xy, axis=0) + 1e-9 if len(xy) else (1, 1)
    longest = (9 if len(xy) < 300 else 12) * (1 if panels == 1 else 0.8)
    shape = np.clip(height / width, 0.4, 1.3)
    size = longest * panels / max(shape, 1), longest * min(shape, 1) + 0.8
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=size)
        axes = list(figure.subplots(1, panels, squeeze=False)[0])
        figure.subplots_adjust(0.01, 0.4 / size[1], 0.99, 1 - 0.4 / size[1], wspace=0.06)
        for panel in axes:
            panel.set_axis_off()
        yield axes
        entries = {
            name: mark
            for panel in axes
            for mark, name in zip(*panel.get_legend_handles_labels(), strict=True)
        }
        if entries:
            legend = figure.legend(
                entries.values(),
                entries,
                loc="lower center",
                ncols=min(len(entries), 7),
                frameon=False,
                scatteryoffsets=[0.5],
            )
            for mark, name in zip(legend.legend_handles, entries, strict=True):
                if mark is not None and hasattr(mark, "set_sizes"):
                    mark.set_sizes([160 if name == "root" else 50])
        suffix = PurePath(path).suffix.lower()
        with replacing(path) as temporary:
            figure.savefig(
                temporary, format=suffix[1:], dpi=130, bbox_inches="tight", metadata=_UNDATED.get(suffix)
            )


class Drawing:
    def __init__(
        self, axes: Axes, xy: Points, tail: NDArray[np.int32], head: NDArray[np.int32], title: str
    ) -> None:
        self.axes, self.xy = axes, xy
        self.scale = float(np.clip((60 / max(len(xy), 1)) ** 0.25, 0.15, 1))
        self.curves = _curves(xy, tail, head)
        self.tail, self.head, self.ink = tail, head, np.zeros(len(tail))
        self.is_dense = len(xy) + len(tail) > _MOST_VECTORS
        axes.set_title(title, fontsize=12, pad=14)
        axes.set_aspect("equal", adjustable="datalim")
        axes.update_datalim(xy)
        axes.margins(0.05)

    def edges(self, which: NDArray[np.bool_], label: str, colour: str, width: float, **style: Any) -> None:
        self.ink[which] = width**2
        if which.any():
            lines = LineCollection(
                list(self.curves[which]), colors=colour, linewidths=width * self.scale, label=label, **style
            )
            lines.set(rasterized=self.is_dense, zorder=1 + width / 10)
            self.axes.add_collection(lines)

    def vertices(
        self, which: Any, label: str, colour: Any, size: float, marker: str = "o", **style: Any
    ) -> None:
        points = self.xy[which].reshape(-1, 2)
        if len(points):
            marks = self.axes.scatter(
                points[:, 0], points[:, 1], (size * self.scale) ** 2, color=colour, marker=marker, label=label
            )
            outline = {"edgecolors": "white", "linewidths": 0.6 * self.scale}
            marks.set(rasterized=self.is_dense, zorder=2 + size / 100, **outline | style)

    def names(self, vertices: Iterable[int], labels: Sequence[Hashable]) -> None:
        """Name the vertices in order of importance, leaving out a name for which there is no room."""
        self.axes.autoscale_view()
        self.axes.apply_aspect()
        shown = list(dict.fromkeys(vertices))[:_MOST_NAMES]
        radius = 5 * self.scale * self.axes.figure.dpi / 72
        taken = [
            Bbox([centre - radius, centre + radius])
            for centre in self.axes.transData.transform(self.xy[shown])
        ]
        for v in shown:
            text = self.axes.annotate(
                caption(labels[v]),
                tuple(self.xy[v]),
                (0, 0),
                textcoords="offset points",
                fontsize=8,
                color=DARK,
                zorder=4,
            )
            text.set_bbox({"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0.4})
            for (dx, dy), across, up in self._sides(v):
                text.set(position=(7 * dx, 7 * dy), horizontalalignment=across, verticalalignment=up)
                box = text.get_window_extent()
                if not box.count_overlaps(taken):
                    taken.append(box)
                    break
            else:
                text.remove()

    def _sides(self, v: int) -> list[tuple[tuple[int, int], str, str]]:
        """The places for a name, first those towards which the least is drawn."""
        edges = np.flatnonzero((self.tail == v) | (self.head == v))
        away = self.xy[self.tail[edges] + self.head[edges] - v] - self.xy[v]
        away /= np.linalg.norm(away, axis=1, keepdims=True) + 1e-12
        return sorted(_SIDES, key=lambda side: self.ink[edges] @ (away @ side[0]).clip(min=0) ** 2)


def _curves(xy: Points, tail: NDArray[np.int32], head: NDArray[np.int32]) -> Points:
    """Points along each edge. Parallel edges fan out, so that each can be seen."""
    low, high = np.minimum(tail, head), np.maximum(tail, head)
    _, pair, count = np.unique(low.astype(np.int64) * len(xy) + high, return_inverse=True, return_counts=True)
    rank = np.empty(len(pair))
    rank[np.argsort(pair, kind="stable")] = np.arange(len(pair)) - np.repeat(np.cumsum(count) - count, count)
    bend = (rank - (count[pair] - 1) / 2) * np.minimum(0.4, 1.6 / count[pair])
    along = np.linspace(0, 1, 9 if bend.any() and len(pair) < _MOST_VECTORS else 2)[None, :, None]
    direction = (xy[high] - xy[low])[:, None, :]
    sideways = direction[:, :, ::-1] * (1, -1) * bend[:, None, None]
    return xy[low][:, None, :] + along * direction + along * (1 - along) * sideways
