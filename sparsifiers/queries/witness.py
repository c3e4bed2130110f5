"""The answer to a query, with the edges that prove it."""

from collections.abc import Iterable
from typing import NamedTuple

from sparsifiers.convert import Edge


class Cut(NamedTuple):
    """The answer to a query that asked for a witness.

    Attributes:
        value: The connectivity, up to c.
        edges: Input edges of total capacity `value`, without which no path is left. None if `value` is c.
    """

    value: int
    edges: list[Edge] | None


def cuts_of(values: list[int], c: int, queries: Iterable[int], edges: Iterable[Edge]) -> list[Cut]:
    """Each edge goes to the query whose number stands beside it."""
    found: dict[int, list[Edge]] = {}
    for query, edge in zip(queries, edges, strict=True):
        found.setdefault(query, []).append(edge)
    return [Cut(value, found.get(query, []) if value < c else None) for query, value in enumerate(values)]
