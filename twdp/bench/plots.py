"""The cactus plot and the plot of time against size."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import PurePath

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from twdp.bench.records import Run
from twdp.bench.summary import grouped
from twdp.pictures import colours
from twdp.writing.output import replacing

MARKS = {
    "auto": (colours.DARK, "P"),
    "dp": (colours.BLUE, "o"),
    "paper": (colours.GREY, "v"),
    "ilp": (colours.ORANGE, "s"),
    "flow": (colours.GREEN, "D"),
    "maxsat": (colours.PURPLE, "^"),
}


@contextmanager
def saved_figure(path: str, width: float, height: float) -> Iterator[Figure]:
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "twdp"}):
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        with replacing(path) as temporary:
            figure.savefig(temporary, format=PurePath(path).suffix[1:].lower(), dpi=130)


def draw(runs: Sequence[Run], path: str) -> None:
    """Both plots side by side. In the second, hollow marks at the time limit are runs that did not finish."""
    with saved_figure(path, 11, 4.4) as figure:
        cactus, growth = figure.subplots(1, 2, sharey=True)
        for method, group in grouped(runs, "method").items():
            colour, marker = MARKS[method]
            style = {"marker": marker, "color": colour, "markersize": 5}
            times = sorted(run.seconds for run in group if run.solved)
            cactus.plot(range(1, len(times) + 1), times, label=method, **style)
            for solved in (True, False):
                shown = [run for run in group if run.solved == solved]
                sizes, seconds = [run.vertices for run in shown], [run.charged_seconds for run in shown]
                growth.plot(sizes, seconds, linestyle="", fillstyle="full" if solved else "none", **style)
        cactus.set(xlabel="instances solved", ylabel="seconds", yscale="log", title="Solved within a time")
        cactus.set_xlim(0, len(grouped(runs, "instance")) + 0.5)
        cactus.xaxis.set_major_locator(MaxNLocator(integer=True))
        cactus.legend()
        growth.set(xlabel="vertices", xscale="log", title="Time against size (hollow: not solved)")
        for axes in (cactus, growth):
            axes.axhline(runs[0].time_limit, color=colours.GREY, linestyle="--", linewidth=0.8)
            axes.grid(alpha=0.25)
