"""Finding the table in a spreadsheet: its sheet, delimiter, title, header and columns."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

from twdp.errors import InputError
from twdp.reading.columns import named, offer, plain
from twdp.reading.faults import fault_in
from twdp.reading.network import Column
from twdp.reading.numbers import is_number
from twdp.reading.source import Source
from twdp.reading.tables.cells import SAMPLE_ROWS, Row, frame_rows, text_rows, workbook_rows
from twdp.wording import quoted

TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt"}


class Layout(Protocol):
    """What the rows of one kind of table look like."""

    sheet_advice: str

    def is_header(self, cells: list[Any]) -> bool: ...

    def fit(self, cells: list[Any]) -> float:
        """1 for a complete row of data, 0 for none, and between for one without its number."""

    def first_row(self, rows: list[Row]) -> int:
        """Where the data starts when no header is recognised."""


@dataclass
class Table:
    source: Source
    columns: dict[str, Column]
    """By their headers. A column without one is called by its position, from "1"."""
    lines: list[int]
    has_header: bool
    decimal_marks: str

    def error(self, row: int, cause: str) -> InputError:
        return self.source.error(cause, self.lines[row])

    def without_frame(self, name_columns: list[str]) -> "Table":
        """Without a row of units at the top and one of totals at the foot. Neither names a vertex."""
        start, stop = 0, len(self.lines)
        if stop < 2:
            return self
        first, last = ({self.columns[name][row] for name in name_columns} for row in (0, -1))
        if first == {""} and not any(is_number(column[0]) for column in self.columns.values()):
            self.source.note(f"line {self.lines[0]} is taken as a row of units")
            start += 1
        if ("" in last or len(last) < len(name_columns)) and {plain(cell) for cell in last - {""}} <= TOTALS:
            self.source.note(f"line {self.lines[-1]} is taken as a row of totals")
            stop -= 1
        columns: dict[str, Column] = {name: column[start:stop] for name, column in self.columns.items()}
        return replace(self, columns=columns, lines=self.lines[start:stop])


class Sheet(NamedTuple):
    rows: list[Row]
    delimiter: str = ""
    has_header: bool = False
    """Whether the first row is known to be the header."""

    @property
    def decimal_marks(self) -> str:
        # Spreadsheets write semicolons where the comma is the decimal mark.
        return ",." if self.delimiter == ";" else ".,"


def read_table(source: Source, layout: Layout, sheet: str | None = None) -> Table:
    return table_in(source, layout, read_sheet(source, layout, sheet))


def read_sheet(source: Source, layout: Layout, title: str | None = None) -> Sheet:
    if source.is_zip:
        sheet = Sheet(_sheet(source, layout, title))
    elif source.held is not None:
        rows, has_header = frame_rows(source)
        sheet = Sheet(rows, "", has_header)
    else:
        sheet = Sheet(*text_rows(source, lambda sample: _rate(layout, sample)))
    if not sheet.rows:
        raise source.error("the file is empty")
    return sheet._replace(rows=_without_margin(sheet.rows))


def table_in(source: Source, layout: Layout, sheet: Sheet) -> Table:
    rows, delimiter = sheet.rows, sheet.delimiter
    header, rows = (rows[0], rows[1:]) if sheet.has_header else _header_and_data(source, layout, sheet)
    if header and (fault := next(filter(None, map(fault_in, header.cells)), None)):
        raise source.error(fault, header.line)
    width = len(header.cells) if header else _usual_width(rows)
    for line, cells in rows:
        if len(cells) > width and delimiter in (",", " ") and not _is_remark(cells[width]):
            advice = "quote a name or number that holds the delimiter"
            raise source.error(f"{len(cells)} cells where {width} are expected; {advice}", line)
    columns: dict[str, Column] = {}
    for i in range(width):
        name = str(header.cells[i]) if header and header.cells[i] != "" else str(i + 1)
        name += f" (column {i + 1})" if name in columns else ""
        columns[name] = [cells[i] if i < len(cells) else "" for _, cells in rows]
    return Table(source, columns, [row.line for row in rows], header is not None, sheet.decimal_marks)


def _is_remark(cell: str) -> bool:
    """Whether a surplus cell is harmless. One with a digit may be a number that was split or pushed along."""
    return cell.startswith("#") or not any(map(str.isdigit, cell))


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(len(row.cells) for row in rows)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _header_index(layout: Layout, rows: list[Row]) -> int | None:
    return next((i for i, row in enumerate(rows[:SAMPLE_ROWS]) if layout.is_header(row.cells)), None)


def _rate(layout: Layout, sample: list[Row]) -> float:
    sample = _without_margin(sample)
    header = _header_index(layout, sample)
    data = sample if header is None else sample[header + 1 :]
    fit = sum(layout.fit(row.cells) for row in data) / max(len(data), 1)
    # A title such as "Links from A to B" looks like a header when split on blanks, but nothing below it fits.
    return fit if header is None or (data and not fit) else 2 + fit


def _without_margin(rows: list[Row]) -> list[Row]:
    """Drop columns on the left that are empty but for a title."""
    starts = (next(i for i, cell in enumerate(cells) if cell != "") for _, cells in rows if len(cells) > 1)
    margin = (
        0 if not rows or (len(rows[-1].cells) > 1 and rows[-1].cells[0] != "") else min(starts, default=0)
    )
    return [Row(line, cells[margin:] or cells) for line, cells in rows] if margin else rows


def _header_and_data(source: Source, layout: Layout, sheet: Sheet) -> tuple[Row | None, list[Row]]:
    rows = sheet.rows
    index = _header_index(layout, rows)
    if index is not None:
        # Under a header of two rows, such as "Link" over "from" and "to", the lower has the names.
        below = rows[index + 1 : index + 2]
        if (
            below
            and not sheet.delimiter
            and "" in rows[index].cells
            and layout.is_header(below[0].cells)
            and layout.fit(below[0].cells) < 1
        ):
            index += 1
        if any(layout.fit(row.cells) == 1 for row in rows[:index]):
            source.note(f"the rows above the header in line {rows[index].line} are ignored")
        return rows[index], [row for row in rows[index + 1 :] if row.cells != rows[index].cells]
    first = layout.first_row(rows)
    if first == 0:
        return None, rows
    above = rows[first - 1]
    # Its last columns may be empty below it, but a title that is split on blanks has many cells too.
    spare = len(above.cells) - _usual_width(rows[first:])
    is_header = spare == 0 or (spare > 0 and sheet.delimiter != " " and len(above.cells) > 2)
    role = "header" if is_header else "title"
    source.note(f"line {above.line}, which starts {quoted(above.cells[0])}, is taken as a {role}")
    return above if is_header else None, rows[first:]


def _sheet(source: Source, layout: Layout, wanted: str | None) -> list[Row]:
    sheets = workbook_rows(source)
    if wanted is not None:
        return sheets[named(source, sheets, wanted, "sheet")]
    if len(sheets) <= 1:
        return next(iter(sheets.values()), [])
    fitting = [title for title, rows in sheets.items() if _header_index(layout, rows) is not None]
    if len(fitting) != 1:
        raise source.error(f"cannot tell which sheet is meant{offer(sheets)}; {layout.sheet_advice}")
    return sheets[fitting[0]]
