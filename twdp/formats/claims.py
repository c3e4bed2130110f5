"""A saved design read back, and matched with the edges of its instance."""

import re
from collections.abc import Hashable, Iterator
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from twdp.costs import cost_text, split_decimal
from twdp.errors import VerificationError
from twdp.formats.designs import FORMAT_VERSION
from twdp.formats.graphml import read_graphml
from twdp.formats.link_table import read_links
from twdp.formats.network import Network
from twdp.formats.node_link import identifier, parse_json
from twdp.formats.reading import format_of
from twdp.formats.source import File, Source, load
from twdp.formats.writers import csv_name
from twdp.instance import Instance
from twdp.problem import Design
from twdp.wording import quoted, xml_safe

_VALUE = re.compile(r"\s*+VALUE[ \t]++(\S+)", re.IGNORECASE)


class Claim(NamedTuple):
    """An edge as a saved design describes it. It has an id, or two ends, or both."""

    id: int | None
    ends: tuple[Hashable, Hashable] | None
    cost: Decimal | None


def read_design(file: File, instance: Instance) -> Design:
    """The saved edges and the existing ones. VerificationError if an edge or a cost is not the instance's."""
    source = load(file)
    kind = format_of(source)
    total = None
    if kind == "json":
        claims, total = _json_claims(source)
    elif kind == "graphml":
        claims = _network_claims(read_graphml(source))
    elif not source.is_zip and (value := _VALUE.match(source.text)):
        claims, total = list(_pace_claims(source, instance)), _number(source, value[1], "value")
    elif kind == "table":
        claims = _network_claims(read_links(source))
    else:
        raise source.error("this is an instance, not a design in JSON, CSV, GraphML or PACE form")
    design = _matched(instance, claims) | instance.existing
    cost = cost_text(int(instance.prices[design].sum()), instance.decimals)
    if total is not None and not _is_same_cost(total, cost):
        raise VerificationError(f"the design claims to cost {total:f}, but its edges cost {cost}")
    return design


def _number(source: Source, value: Any, what: str) -> Decimal | None:
    if value is None or value == "":
        return None
    try:
        split_decimal(value)
    except ValueError as error:
        raise source.error(f"the {what} {quoted(value)} {error}") from None
    return Decimal(str(value))


def _claim(source: Source, position: Any, ends: tuple[Hashable, Hashable] | None, cost: Any) -> Claim:
    number = _number(source, position, "id")
    if (number is None and ends is None) or (number is not None and number != int(number)):
        raise source.error("each edge needs a whole 'id', or 'u' and 'v'")
    return Claim(None if number is None else int(number), ends, _number(source, cost, "cost"))


def _json_claims(source: Source) -> tuple[list[Claim], Decimal | None]:
    document = parse_json(source)
    edges = document.get("edges") if isinstance(document, dict) else None
    if not isinstance(edges, list) or not all(isinstance(edge, dict) for edge in edges):
        raise source.error("expected an object whose 'edges' are a list of objects")
    if (version := document.get("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise source.error(
            f"format version {quoted(version)} is not known to this twdp, which reads {FORMAT_VERSION}"
        )
    if not edges and document.get("status") in ("infeasible", "unknown"):
        raise VerificationError(f"{source.name} holds no design: its status is {document['status']}")
    claims = []
    for edge in edges:
        ends = (
            (identifier(source, edge["u"]), identifier(source, edge["v"]))
            if "u" in edge and "v" in edge
            else None
        )
        claims.append(_claim(source, edge.get("id"), ends, edge.get("cost")))
    return claims, _number(source, document.get("cost"), "cost")


def _network_claims(network: Network) -> list[Claim]:
    absent, labels = [None] * len(network.tail), network.labels
    ids, costs = (network.columns.get(name, absent) for name in ("id", "cost"))
    return [
        _claim(network.source, position, (labels[u], labels[v]), cost)
        for position, u, v, cost in zip(ids, network.tail.tolist(), network.head.tolist(), costs, strict=True)
    ]


def _pace_claims(source: Source, instance: Instance) -> Iterator[Claim]:
    lines = [(number, line.split()) for number, line in enumerate(source.text.split("\n"), 1) if line.strip()]
    for number, words in lines[1:]:
        if len(words) != 2 or not all(word.isdecimal() and len(word) < 19 for word in words):
            raise source.error("expected two vertex numbers", number)
        u, v = map(int, words)
        if not (1 <= u <= instance.n and 1 <= v <= instance.n):
            raise VerificationError(f"the instance has no edge {u} - {v}")
        yield Claim(None, (instance.labels[u - 1], instance.labels[v - 1]), None)


def _is_same_cost(claimed: Decimal, cost: str) -> bool:
    """Exactly, or as the nearest float, which is all that another tool may have kept of a decimal."""
    return claimed == Decimal(cost) or ("." in cost and float(claimed) == float(cost))


def _spelling(label: Hashable) -> str:
    """What is left of a name after any output format."""
    return csv_name(xml_safe(label).strip())


def _matched(instance: Instance, claims: list[Claim]) -> Design:
    """Each claim takes the cheapest edge that fits it and is still free."""
    design, ids, prices = np.zeros(instance.m, np.bool_), instance.ids, instance.prices
    names = [_spelling(label) for label in instance.labels]
    by_ends: dict[frozenset[str], list[int]] = {}
    if any(claim.id is None for claim in claims):
        for edge in np.argsort(prices, kind="stable").tolist():
            by_ends.setdefault(
                frozenset((names[instance.tail[edge]], names[instance.head[edge]])), []
            ).append(edge)
    for claim in sorted(claims, key=lambda claim: claim.id is None):
        ends = None if claim.ends is None else frozenset(map(_spelling, claim.ends))
        what = (
            f"edge {claim.id}"
            if claim.id is not None
            else f"edge {' - '.join(map(quoted, claim.ends or ()))}"
        )
        if claim.id is None:
            fitting = by_ends.get(ends or frozenset(), [])
        else:
            fitting = list(range(ids.searchsorted(claim.id), ids.searchsorted(claim.id, "right")))
        if not fitting:
            raise VerificationError(f"the instance has no {what}")
        u, v = names[instance.tail[fitting[0]]], names[instance.head[fitting[0]]]
        if ends is not None and ends != {u, v}:
            raise VerificationError(
                f"{what} joins {quoted(u)} and {quoted(v)}, not the vertices that the design names"
            )
        free = [edge for edge in fitting if not design[edge]]
        if not free:
            raise VerificationError(f"{what} is used more often than it is available")
        costs = {edge: cost_text(prices[edge], instance.decimals) for edge in free}
        priced = [edge for edge in free if claim.cost is None or _is_same_cost(claim.cost, costs[edge])]
        if not priced:
            raise VerificationError(f"{what} costs {costs[free[0]]}, not {claim.cost:f}")
        design[priced[0]] = True
    return design
