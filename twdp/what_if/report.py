"""A survey as a ranked table, CSV or JSON. Names stay text, and costs stay exact."""

import json
import math
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from twdp.alternative import VERDICTS, Alternative
from twdp.costs import cost_text
from twdp.what_if.survey import Survey
from twdp.wording import aligned, counted, printable
from twdp.writing.edges import all_ascii, csv_lines, csv_name, json_list, json_name

FORMAT_VERSION = 1

_COSTS = "cost", "cost_without", "cost_with", "break_even", "bound_without", "bound_with"
_HEADINGS = "id", "from", "to", "verdict", "cost", "break-even", "without", "with"
_LEFT_ALIGNED = 1, 2, 3


def _ranked(survey: Survey) -> list[Alternative]:
    """In the instance's units. The dearest links to lose come first, and the dearest to use last."""
    rank = {verdict: place for place, verdict in enumerate(VERDICTS)}
    return sorted(
        survey.findings.alternatives(lambda units: units),
        key=lambda link: (rank[link.verdict], -(link.bound_without or 0), link.bound_with or 0),
    )


def _number(survey: Survey, units: Any, missing: str) -> str:
    decimals = survey.result.instance.decimals
    if units is None or units == math.inf:
        return missing
    return (
        cost_text(units, decimals) if units.denominator == 1 else repr(float(Fraction(units, 10**decimals)))
    )


def _cells(survey: Survey, link: Alternative, missing: str) -> dict[str, Any]:
    return link._asdict() | {name: _number(survey, getattr(link, name), missing) for name in _COSTS}


def as_csv(survey: Survey) -> Iterator[str]:
    rows = (
        _cells(survey, link, "")
        | {"u": csv_name(link.u), "v": csv_name(link.v), "exact": "yes" if link.exact else "no"}
        for link in _ranked(survey)
    )
    is_ascii = all_ascii(survey.result.instance.labels)
    return csv_lines(Alternative._fields, (list(row.values()) for row in rows), is_ascii)


def as_json(survey: Survey) -> Iterator[str]:
    """Written out here, since the json module cannot print an exact decimal."""

    def record(link: Alternative) -> str:
        texts = {name: json_name(getattr(link, name)) for name in ("u", "v", "verdict", "exact")}
        return (
            "{"
            + ", ".join(f'"{name}": {text}' for name, text in (_cells(survey, link, "null") | texts).items())
            + "}"
        )

    result = survey.result
    members = {
        "format_version": FORMAT_VERSION,
        "status": json.dumps(result.status),
        "cost": _number(survey, result.cost_units, "null"),
        "lower_bound": _number(survey, result.bound_units, "null"),
        "exact": json.dumps(not survey.findings.open()),
        "method": json.dumps(survey.method),
        "seconds": round(survey.seconds, 6),
        "stopped_by": json.dumps(survey.stopped_by),
        "notes": json.dumps(list(result.instance.notes)),
    }
    yield "{\n" + "".join(f'  "{name}": {value},\n' for name, value in members.items()) + '  "links": '
    yield from json_list(map(record, _ranked(survey)))
    yield "\n}\n"


def _between(survey: Survey, bound: Any, cost: Any) -> str:
    if bound == cost:
        return _number(survey, cost, "infeasible")
    low = _number(survey, bound, "")
    return f"{low} or more" if cost == math.inf else f"{low} to {_number(survey, cost, '')}"


def as_table(survey: Survey, most: int | None = None) -> Iterator[str]:
    """A summary, and then the first `most` links."""
    result, links = survey.result, _ranked(survey)
    instance, verdicts = result.instance, Counter(link.verdict for link in links)
    if result.status == "infeasible":
        yield f"{result}\n"
        return
    summary = [
        ("instance", f"{printable(instance.name)}{': ' if instance.name else ''}{instance.describe()}"),
        ("model", instance.describe_model()),
        ("lowered", instance.lowered and counted(len(instance.lowered), "demand")),
        ("optimum", _between(survey, result.bound_units, result.cost_units)),
        (
            "links",
            ", ".join(f"{verdicts[name]:,} {words}" for name, words in VERDICTS.items() if verdicts[name]),
        ),
        ("method", f"{survey.method}, {survey.seconds:.2f} s"),
    ]
    if bounded := sum(not link.exact for link in links):
        cause = f"stopped by the {survey.stopped_by}: " if survey.stopped_by else ""
        summary.append(("bounds", f"{cause}only proved bounds for {counted(bounded, 'link')}, marked *"))
    yield aligned((heading, text) for heading, text in summary if text) + "\n\n"
    rows = [_HEADINGS] + [
        (
            f"{'' if link.exact else '*'}{link.id}",
            printable(link.u),
            printable(link.v),
            VERDICTS[link.verdict],
            _number(survey, link.cost, ""),
            _number(survey, link.break_even, "-"),
            _between(survey, link.bound_without, link.cost_without),
            _between(survey, link.bound_with, link.cost_with),
        )
        for link in links[:most]
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            cell.ljust(widths[i]) if i in _LEFT_ALIGNED else cell.rjust(widths[i])
            for i, cell in enumerate(row)
        )
        yield "  ".join(cells) + "\n"
    if most is not None and len(links) > most:
        yield f"and {len(links) - most:,} more\n"
