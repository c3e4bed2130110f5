"""Markdown tables of a benchmark in which every method ran on every instance."""

from collections.abc import Sequence
from statistics import geometric_mean

from twdp.bench.records import Run
from twdp.wording import printable

BASELINES = "ilp", "flow", "maxsat"


def grouped(runs: Sequence[Run], column: str) -> dict[str, list[Run]]:
    groups: dict[str, list[Run]] = {}
    for run in runs:
        groups.setdefault(getattr(run, column), []).append(run)
    return groups


def outcome(run: Run) -> str:
    """The seconds of a solved run, or else why it is not solved."""
    if run.solved:
        return f"{run.seconds:.4f}"
    return "limit" if run.status in ("optimal", "infeasible", "feasible", "unknown") else run.status


def times_table(runs: Sequence[Run]) -> str:
    """Each instance's optimum, where a method proved it, and each method's seconds."""
    rows = [("instance", "vertices", "c", "optimum", *grouped(runs, "method"))]
    for name, group in grouped(runs, "instance").items():
        proved = {run.cost or run.status for run in group if run.status in ("optimal", "infeasible")}
        sizes = f"{group[0].vertices:,}", str(group[0].c)
        rows.append((printable(name), *sizes, " or ".join(sorted(proved)), *map(outcome, group)))
    return _markdown(rows)


def means_table(runs: Sequence[Run]) -> str:
    """Solved counts and geometric means, with an unsolved run charged the time limit."""
    groups = grouped(sorted(runs, key=lambda run: run.instance), "method")
    methods = list(grouped(runs, "method"))
    reference = _mean(_best(groups, methods[:1]))
    teams = {method: [method] for method in methods}
    if len(baselines := [method for method in methods if method in BASELINES]) > 1:
        teams["best baseline"] = baselines
    rows = [("method", "solved", "mean seconds", f"ratio to {methods[0]}", "speed-up on best other")]
    for name, team in teams.items():
        best, others = _best(groups, team), [method for method in methods if method not in team]
        solved, mean = f"{sum(run.solved for run in best)} of {len(best)}", _mean(best)
        speed_up = _ratio(_mean(_best(groups, others)) / mean) if others else ""
        rows.append((name, solved, f"{mean:.4f}", _ratio(mean / reference), speed_up))
    return _markdown(rows)


def _best(groups: dict[str, list[Run]], methods: Sequence[str]) -> list[Run]:
    """For each instance, the fastest run of these methods."""
    rivals = zip(*(groups[method] for method in methods), strict=True)
    return [min(runs, key=lambda run: (not run.solved, run.seconds)) for runs in rivals]


def _mean(runs: Sequence[Run]) -> float:
    return geometric_mean(run.charged_seconds for run in runs)


def _ratio(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _markdown(rows: Sequence[Sequence[str]]) -> str:
    """The first column is aligned left, and the others right."""
    first, *widths = (max(3, *map(len, column)) for column in zip(*rows, strict=True))
    lines = [[name.ljust(first), *map(str.rjust, cells, widths)] for name, *cells in rows]
    lines.insert(1, ["-" * first, *(":".rjust(width, "-") for width in widths)])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
