"""The picture of a result: bought, existing and unused links, terminals by demand, and a violated cut."""

import numpy as np
from numpy.typing import NDArray

from twdp.checker.shortfall import root_of
from twdp.costs import cost_text
from twdp.instance import Instance
from twdp.pictures.canvas import BLUE, DARK, FAINT, GREEN, GREY, ORANGE, PURPLE, RED, Drawing, caption, page
from twdp.pictures.layout import positions
from twdp.result import Result, Shortfall
from twdp.wording import counted

_DEMAND_STYLES = ((GREEN, "o"), (ORANGE, "s"), (PURPLE, "D"), (BLUE, "^"))
_ALL_NAMED = 80


def plot_design(result: Result, path: str) -> None:
    instance = result.instance
    xy = positions(instance.n, instance.tail, instance.head, instance.coordinates)
    with page(path, xy) as (axes,):
        shown = _shown(result)
        drawing = Drawing(axes, xy, instance.tail[shown], instance.head[shown], _title(result))
        existing = instance.existing[shown]
        design = existing if result.design is None else result.design[shown]
        drawing.edges(design & ~existing, "bought", BLUE, 2.8)
        drawing.edges(existing, "existing", DARK, 2.0)
        if result.design is None:
            drawing.edges(~design, "available", GREY, 1.2)
        else:
            drawing.edges(~design, "unused", FAINT, 1.2, linestyles=[(0, (4, 2))])
        drawing.vertices(instance.demand == 0, "", GREY, 5)
        named = _draw_terminals(drawing, instance)
        if result.shortfall is not None:
            named = _draw_cut(drawing, instance, result.shortfall) + named
        if instance.n <= _ALL_NAMED:
            named += [*np.argsort(-instance.demand, kind="stable").tolist()]
        drawing.names(named, instance.labels)


def _shown(result: Result) -> NDArray[np.bool_]:
    """Spare copies of a route would only crowd a design. Without a design, every edge is shown."""
    ids = result.instance.ids
    if result.design is None:
        return np.ones(len(ids), np.bool_)
    return result.design | ((np.diff(ids, prepend=-1) > 0) & ~np.isin(ids, ids[result.design]))


def _title(result: Result) -> str:
    instance, name = result.instance, f"{caption(result.instance.name)}: " if result.instance.name else ""
    if (short := result.shortfall) is not None:
        needs = f"{caption(short.vertex)} needs {counted(short.demand, 'path')}"
        return f"{name}infeasible, {needs} and can get {short.available}"
    if result.cost_units is None:
        return f"{name}no design found"
    gap = f", gap {100 * result.gap:.2g}%" if result.gap else ""
    return f"{name}{result.status} design, cost {cost_text(result.cost_units, instance.decimals)}{gap}"


def _draw_terminals(drawing: Drawing, instance: Instance) -> list[int]:
    """Return the vertices worth naming."""
    if not instance.demand.any():
        return []
    root, level = root_of(instance), np.minimum(instance.demand, len(_DEMAND_STYLES))
    level[root] = 0
    for demand, (colour, marker) in enumerate(_DEMAND_STYLES, 1):
        more = " or more" if demand == len(_DEMAND_STYLES) < instance.c else ""
        drawing.vertices(level == demand, f"demand {demand}{more}", colour, 9, marker)
    lowered = {change.vertex for change in instance.lowered}
    ringed = [v for v, label in enumerate(instance.labels) if label in lowered] if lowered else []
    drawing.vertices(ringed, "demand lowered", "none", 15, edgecolors=RED, linewidths=1.2 * drawing.scale)
    drawing.vertices([root], "root", DARK, 17 / drawing.scale, "*")
    terminals = np.flatnonzero(level).tolist()
    return [root, *terminals] if len(terminals) <= _ALL_NAMED else [root]


def _draw_cut(drawing: Drawing, instance: Instance, shortfall: Shortfall) -> list[int]:
    in_cut = np.zeros(instance.m, np.bool_)
    in_cut[list(shortfall.cut)] = True
    drawing.edges(in_cut, "cut", RED, 4.5 / drawing.scale)
    vertex = instance.labels.index(shortfall.vertex)
    drawing.vertices(
        [vertex], "short of its demand", "none", 18 / drawing.scale, edgecolors=RED, linewidths=2
    )
    return [vertex, *instance.tail[in_cut].tolist(), *instance.head[in_cut].tolist()]
