"""What a network's edges cost, which exist already, and which repeat another in the opposite direction."""

from collections.abc import Sequence
from difflib import SequenceMatcher
from typing import Any

import numpy as np
from numpy.typing import NDArray

from twdp.costs import Decimals
from twdp.reading import columns
from twdp.reading.geography import great_circle_costs
from twdp.reading.network import Network
from twdp.reading.numbers import decimals_of, flags_of, is_number, whole_numbers
from twdp.wording import quoted, suggestion


def existing_of(network: Network, wanted: str | None) -> NDArray[np.bool_]:
    if wanted is None:
        name = columns.usual(network.source, network.columns, columns.EXISTING, "--existing NAME")
    else:
        name = columns.named(network.source, network.columns, wanted)
    if name is not None:
        return flags_of(network.columns[name], quoted(name), network.edge_error)
    for other in network.columns:
        if _hints_at_existing(network, other):
            network.source.note(f"if {quoted(other)} marks the links that are built, name it with --existing")
    return np.zeros(len(network.tail), np.bool_)


def _hints_at_existing(network: Network, name: str) -> bool:
    """A misspelt header, or a column of states among which is "existing"."""
    word = columns.plain(name)
    if word in ("status", "state"):
        return any(str(cell).casefold() in columns.EXISTING for cell in network.columns[name])
    return "existing" in word or SequenceMatcher(None, word, "existing").ratio() > 0.8


def costs_of(
    network: Network, wanted: str | None, built: NDArray[np.bool_]
) -> tuple[Decimals, NDArray[np.bool_]]:
    """The costs, and which `built` edges lack one. `wanted` is "unit", "geo", a column, or None."""
    m = len(network.tail)
    unpriced = np.zeros(m, np.bool_)
    if wanted == "unit" or m == 0:
        return Decimals(np.ones(m, np.int64), np.zeros(m, np.int64)), unpriced
    if wanted == "geo":
        return great_circle_costs(network), unpriced
    if network.costs is not None and (wanted is None or columns.plain(wanted) in columns.COST):
        return network.costs, unpriced
    column = list(network.columns[_cost_column(network, wanted)])
    for edge in np.flatnonzero(built).tolist():
        if not is_number(str(column[edge])):
            column[edge], unpriced[edge] = 0, True
    return decimals_of(column, "cost", network.decimal_marks, network.edge_error), unpriced


def has_costs(network: Network) -> bool:
    """Whether it is clear without --cost where the costs are."""
    if network.costs is not None or network.cost_column is not None:
        return True
    return len(_cost_candidates(network)) == 1


def _cost_candidates(network: Network) -> list[str]:
    # A column called cost needs no choice. Between a weight and a length, only the user knows.
    usual = [name for name in network.columns if columns.plain(name) in columns.COST]
    return [name for name in usual if columns.plain(name) in ("cost", "costs")] or usual


def _cost_column(network: Network, wanted: str | None) -> str:
    source, names = network.source, network.columns
    if wanted is not None:
        return columns.named(source, names, wanted)
    if network.cost_column is not None:
        return network.cost_column
    name = columns.usual(source, _cost_candidates(network), columns.COST, "--cost NAME")
    if name is None:
        geo = "--cost geo for great-circle km, " if network.coordinates is not None else ""
        nearest = next(filter(None, (suggestion(usual, names) for usual in ("cost", "weight", "length"))), "")
        choices = f"use --cost NAME for a column or attribute{columns.offer(names)}, {geo}or --cost unit"
        raise source.error(f"the edges have no cost; {choices}{nearest}")
    return name


def lists_both_directions(network: Network) -> bool:
    """Whether each link appears as often from u to v as from v to u."""
    tail, head = network.tail, network.head
    if not 0 < np.count_nonzero(tail < head) == np.count_nonzero(tail > head):
        return False
    n = np.int64(len(network.labels))
    return np.array_equal(np.sort(tail * n + head), np.sort(head * n + tail))


def without_reverses(network: Network, values: Sequence[NDArray[Any]]) -> NDArray[np.intp]:
    """The edges left when each pair of opposite ones, which must agree in `values`, counts as its first."""
    waiting: dict[tuple[object, ...], list[int]] = {}
    kept = []
    ends = zip(network.tail.tolist(), network.head.tolist(), strict=True)
    for edge, ((u, v), *value) in enumerate(zip(ends, *(column.tolist() for column in values), strict=True)):
        if partners := waiting.get((v, u, *value)):
            partners.pop()
        else:
            waiting.setdefault((u, v, *value), []).append(edge)
            kept.append(edge)
    single = {key[:2]: edges[0] for key, edges in waiting.items() if edges and key[0] != key[1]}
    for (u, v), edge in single.items():
        if (v, u) in single:
            raise network.edge_error(
                max(edge, single[v, u]), "its two directions differ in their values, so they cannot be merged"
            )
    return np.array(kept, np.intp)


def capacities_of(network: Network, wanted: str | None) -> NDArray[np.int64]:
    """`wanted` is "unit", a column, or None for the usual one. An edge without it has capacity 1."""
    source, names = network.source, network.columns
    if wanted is None:
        name = columns.usual(source, names, columns.CAPACITY, "--capacity NAME")
    else:
        name = None if wanted == "unit" else columns.named(source, names, wanted)
    if name is None:
        return np.ones(len(network.tail), np.int64)
    column = [1 if value is None else value for value in names[name]]
    return whole_numbers(column, "capacity", network.decimal_marks, network.edge_error)
