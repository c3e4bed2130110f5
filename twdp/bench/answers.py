"""Known answers, and the search for runs that contradict them or each other."""

import csv
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import NamedTuple

from twdp.bench.records import Run
from twdp.errors import InputError

_INFINITY = Decimal("Infinity")
ANSWER_FILES = "answers.csv", "optima.csv"


class Claim(NamedTuple):
    """`source` says that the optimum lies in this range. That of an infeasible instance is infinite."""

    source: str
    lower: Decimal
    upper: Decimal


def known_answers(folder: Path) -> dict[str, list[Claim]]:
    """What the folder's answer files say, by file name."""
    known = defaultdict(list)
    for name in ANSWER_FILES:
        path = folder / name
        if not path.is_file():
            continue
        with path.open(newline="", encoding="utf-8-sig", errors="replace") as file:
            rows = csv.DictReader(file)
            try:
                columns = set(rows.fieldnames or ())
                lower, upper = ("optimum", "optimum") if "optimum" in columns else ("lower", "upper")
                if not {"name", lower, upper} <= columns:
                    raise InputError(
                        f"{path}: expected the columns name and optimum, or name, lower and upper"
                    )
                for row in rows:
                    known[row["name"]].append(_claim(name, row[lower], row[upper]))
            except (InvalidOperation, csv.Error):
                raise InputError(f"{path}, line {rows.line_num}: expected a name and numbers") from None
    return known


def _claim(source: str, lower: str | None, upper: str | None) -> Claim:
    claim = Claim(source, Decimal(lower or -_INFINITY), Decimal(upper or _INFINITY))
    if claim.lower.is_nan() or claim.upper.is_nan():
        raise InvalidOperation
    return claim


def disagreements(runs: Iterable[Run], known: Mapping[str, list[Claim]]) -> Iterator[str]:
    """A line for each failed verification, and for each instance with a bound above some design's cost."""
    claims: dict[str, list[Claim]] = {}
    for run in runs:
        if run.status == "wrong":
            yield f"{run.instance}: {run.method} failed verification: {run.note}"
        bound = "Infinity" if run.status == "infeasible" else run.lower_bound
        of_instance = claims.setdefault(run.instance, list(known.get(run.instance, ())))
        of_instance.append(_claim(run.method, bound, run.cost))
    for instance, of_instance in claims.items():
        high = max(of_instance, key=lambda claim: claim.lower)
        low = min(of_instance, key=lambda claim: claim.upper)
        if high.lower > low.upper:
            says = (
                "it is infeasible" if high.lower == _INFINITY else f"no design costs less than {high.lower}"
            )
            yield f"{instance}: {high.source} says {says}, but {low.source} has a design of cost {low.upper}"
