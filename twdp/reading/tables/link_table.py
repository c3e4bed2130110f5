"""A spreadsheet with one link in each row."""

import unicodedata
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from twdp.errors import InputError
from twdp.reading import columns
from twdp.reading.network import Column, Network
from twdp.reading.numbers import is_number
from twdp.reading.source import Source
from twdp.reading.tables.cells import SAMPLE_ROWS, Row
from twdp.reading.tables.table import Table, read_table
from twdp.reading.vertices import Names, split_names
from twdp.wording import quoted, suggestion

_ATTRIBUTES = {*columns.COST, *columns.EXISTING, *columns.CAPACITY}


class _Links:
    sheet_advice = "choose with --sheet NAME"

    def __init__(self, ends: Sequence[str] | None) -> None:
        self.ends = [] if ends is None else [columns.plain(end) for end in ends if not end.isdigit()]

    def is_header(self, cells: list[Any]) -> bool:
        if len(cells) < 2 or any(map(is_number, cells[:3])):
            return False
        names = [columns.plain(cell) for cell in cells]
        if self.ends and set(self.ends) <= set(names):
            return True
        return bool(columns.end_pairs(names)) or not _ATTRIBUTES.isdisjoint(names[2:])

    def fit(self, cells: list[Any]) -> float:
        return 0 if len(cells) < 2 else 1 if any(map(is_number, cells[2:])) else 0.5

    def first_row(self, rows: list[Row]) -> int:
        """A row above the first complete one is a link too, if other links share one of its ends."""
        fits = [self.fit(row.cells) for row in rows[:SAMPLE_ROWS]]
        first = fits.index(max(fits))
        ends = {cell for row in rows[first:] for cell in row.cells[:2]} if first else set()
        return next((i for i in range(first) if fits[i] and not ends.isdisjoint(rows[i].cells[:2])), first)


def read_links(source: Source, ends: str | Sequence[str] | None = None, sheet: str | None = None) -> Network:
    if ends is not None:
        ends = split_names(ends, "column") if isinstance(ends, str) else [str(end) for end in ends]
        if len(ends) != 2 or ends[0] == ends[1]:
            raise InputError("--ends takes two different columns, by name or position, as in --ends From,To")
    table = read_table(source, _Links(ends), sheet)
    end_names = _usual_ends(table) if ends is None else [_column(table, end) for end in ends]
    table = table.without_frame(end_names)
    names, cells = (
        Names(),
        list(chain.from_iterable(zip(*(table.columns[name] for name in end_names), strict=True))),
    )
    vertices = np.fromiter(map(names.__getitem__, cells), np.int32, len(cells)).reshape(-1, 2).T
    if "" in names:
        raise table.error(cells.index("") // 2, "a link needs two ends")
    _note_lookalikes(source, names.labels)
    attributes = {name: column for name, column in table.columns.items() if name not in end_names}
    if not table.has_header and ends is None:
        _note_possible_header(table, vertices)
    return Network(
        source,
        names.labels,
        vertices[0].copy(),
        vertices[1].copy(),
        attributes,
        cost_column=_positional_cost(table, list(attributes)),
        lines=table.lines,
        decimal_marks=table.decimal_marks,
    )


def _positional_cost(table: Table, names: list[str]) -> str | None:
    """Without a header, the one column besides the ends that holds numbers."""
    if table.has_header:
        return None
    numeric = names if len(names) == 1 else [name for name in names if _has_numbers(table.columns[name])]
    return numeric[0] if len(numeric) == 1 else None


def _column(table: Table, wanted: str) -> str:
    names = list(table.columns)
    if wanted not in names and wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    return columns.named(table.source, names, wanted)


def _usual_ends(table: Table) -> list[str]:
    names = list(table.columns)
    if len(names) < 2:
        cause = "this is not a known format: STP, PACE, GML, GraphML, node-link JSON, or a table of links"
        raise table.source.error(cause, table.lines[0] if table.lines else None)
    pairs = columns.end_pairs([columns.plain(name) for name in names])
    if len(pairs) == 1:
        return [names[i] for i in pairs[0]]
    others = [name for name in names if columns.plain(name) not in _ATTRIBUTES]
    if len(others) == 2:
        return others
    numeric = [_has_numbers(column) for column in table.columns.values()]
    is_positional = len(names) == 3 or (numeric[2:3] == [True] and not any(numeric[3:]))
    if not pairs and is_positional and (numeric[2] or not table.has_header):
        return names[:2]
    nearest = next(
        filter(None, (suggestion(end, set(names) - {end}) for end in ("from", "source", "target"))), ""
    )
    cause = f"cannot tell which columns hold a link's ends{columns.offer(names)}"
    raise table.source.error(f"{cause}; choose with --ends, as in --ends 1,2{nearest}")


def _has_numbers(column: Column) -> bool:
    return any(map(is_number, column[:SAMPLE_ROWS]))


def _note_lookalikes(source: Source, names: list[str]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        outline = (
            "".join(unicodedata.normalize("NFKC", name).casefold().split()).removesuffix(".0").strip(".#")
        )
        if (other := seen.setdefault(outline, name)) != name:
            source.note(f"{quoted(other)} and {quoted(name)} look alike, but count as two vertices")
            return


def _note_possible_header(table: Table, vertices: NDArray[np.int32]) -> None:
    if len(table.columns) == 2 and len(table.lines) > 1 and vertices[:, 1:].min() > 1:
        table.source.note(
            f"line {table.lines[0]} is taken as a link; if it is a header, name its columns with --ends"
        )
