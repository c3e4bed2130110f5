"""What the values that openpyxl streams from a sheet hide: formulas without values, errors, merged cells."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import Any

from twdp.reading.faults import Fault
from twdp.reading.limits import MAX_COLUMNS
from twdp.reading.source import Source
from twdp.wording import quoted

Cells = dict[int, list[Any]]
"""The cells of each row that has any, by its number."""

_MOST_MERGED = 20_000_000
_FORMULA = re.compile(
    r"<(?:\w+:)?c\b([^<>]*+)>\s*+<(?:\w+:)?f\b[^<>]*+>(?:[^<]*+</(?:\w+:)?f>)?"
    r"\s*+(?:<(?:\w+:)?(v|is)\b[^<>]*+>([^<]*+))?"
)
_MERGED = re.compile(r"""<(?:\w+:)?mergeCell\s[^<>]*?ref=["']([A-Z]+[0-9]+):([A-Z]+[0-9]+)""")
_REFERENCE = re.compile(r"""\br=["']([A-Z]+[0-9]+)""")
_STALE = re.compile(r"""fullCalcOnLoad=["'](?:1|true)|calc(?:Completed|OnSave)=["'](?:0|false)""")
_ADVICE = "recalculate and save the workbook in a spreadsheet program, or write values"


class Merged(str):
    """The text of a merged cell, in a row below its first."""


def mark_formulas(source: Source, cells: Cells, sheet_xml: str, book_xml: str) -> None:
    """Programs that cannot calculate save no value with a formula, or save 0 and ask for a calculation."""
    if not any(tag in sheet_xml for tag in ("<f", ":f>", ":f ")):
        return
    is_stale, is_trusted = bool(_STALE.search(book_xml)), False
    for attributes, tag, value in _FORMULA.findall(sheet_xml):
        is_text = re.search(r"""\bt=["'](?:str|inlineStr)""", attributes)
        if value.strip("0. ") if is_stale else value or (tag and is_text):
            is_trusted = True
            continue
        if not (reference := _REFERENCE.search(attributes)):
            raise source.error(f"a formula was never calculated; {_ADVICE}")
        line, column = _place(reference[1])
        if column < MAX_COLUMNS:
            cause = f"the formula in cell {reference[1]} was never calculated; {_ADVICE}"
            _put(cells.setdefault(line, []), column, Fault(cause))
    if is_stale and is_trusted:
        text = (
            "the workbook asks to be recalculated, so the values saved with its formulas may be out of date"
        )
        if not any(text in note for note in source.notes):
            source.note(text)


def mark_errors(cells: Cells, sheet_xml: str) -> None:
    """Their text would give most of them away, but not the cell that they stand in."""
    if '"e"' not in sheet_xml:
        return
    for attributes in re.findall(r'<(?:\w+:)?c\b((?=[^<>]*\st="e")[^<>]*+)>', sheet_xml):
        if reference := _REFERENCE.search(attributes):
            line, column = _place(reference[1])
            if column < len(row := cells.get(line, [])) and not isinstance(row[column], Fault):
                row[column] = Fault(
                    f"cell {reference[1]} holds the error {quoted(row[column])}; mend its formula"
                )


def fill_merged(source: Source, cells: Cells, sheet_xml: str) -> None:
    """A merged cell's value counts in each place that it covers, unless the merging is only layout.

    It is layout in a row or a column that has nothing of its own, and across a title or the header.
    """
    if "mergeCell" not in sheet_xml:
        return
    ranges = [(*_place(first), *_place(last)) for first, last in _MERGED.findall(sheet_xml)]
    places = list(_covered(source, cells, ranges))
    # Some programs keep what stood in a cell before it was merged, though nobody can see it.
    for line, column, _, _ in places:
        _put(cells[line], column, "")
    counts = {line: len(row) - row.count("") for line, row in cells.items()}
    used = {column for row in cells.values() for column, cell in enumerate(row) if cell != ""}
    header = min((line for line, count in counts.items() if count > 1), default=0)
    for line, column, top, value in places:
        if line > top and counts[line] and column in used:
            _put(cells[line], column, value if isinstance(value, Fault) else Merged(value))
        elif line == top > header and counts[line] > 1 and column in used:
            _put(cells[line], column, value)


def _covered(
    source: Source, cells: Cells, ranges: list[tuple[int, int, int, int]]
) -> Iterator[tuple[int, int, int, Any]]:
    """The line and column of each place in a range but the first, with the range's first line and value."""
    lines, width, count = sorted(cells), max(map(len, cells.values()), default=0), 0
    for top, left, bottom, right in ranges:
        value = next(iter(cells.get(top, [])[left : left + 1]), "")
        rows = range(bisect_left(lines, top), bisect_right(lines, bottom))
        columns = range(left, min(right + 1, width))
        if (count := count + len(rows) * max(len(columns), 1)) > _MOST_MERGED:
            raise source.error(f"more merged cells than the limit of {_MOST_MERGED:,}")
        for row in rows:
            line = lines[row]
            yield from ((line, column, top, value) for column in columns if (line, column) != (top, left))


def _place(reference: str) -> tuple[int, int]:
    from openpyxl.utils import coordinate_to_tuple

    line, column = coordinate_to_tuple(reference)
    return line, column - 1


def _put(row: list[Any], column: int, value: Any) -> None:
    row += [""] * (column + 1 - len(row))
    row[column] = value
