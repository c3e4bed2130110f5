"""Rows of cells from delimited text or an Excel workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from twdp.errors import InputError
from twdp.reading.limits import MAX_COLUMNS, max_unpacked
from twdp.reading.numbers import is_number
from twdp.reading.source import Source

SAMPLE_ROWS = 100
_EXCEL_ROWS = 1 << 20
_COMMENT = re.compile(r"^#(?:[ #].*|[^,;\t|\n ]*)$", re.MULTILINE)
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_INVISIBLE = re.compile("[\ufeff\u200b]")


class Row(NamedTuple):
    line: int
    cells: list[Any]
    """Text without outer blanks, or a workbook's numbers. The last is not empty."""


def text_rows(source: Source, rate: Callable[[list[Row]], float]) -> tuple[list[Row], str]:
    """The rows and their delimiter: the first of tab, semicolon, comma, bar and blanks that rates best."""
    text = _INVISIBLE.sub("", _COMMENT.sub("", source.text))
    if declared := _DECLARED_DELIMITER.match(text):
        if declared[1] == '"':
            raise source.error("a quotation mark cannot be the delimiter", 1)
        text, delimiter = "\n" + text[declared.end() :], declared[1]
    else:
        start = text[: 1 << 20]
        delimiter = max("\t;,| ", key=lambda candidate: _rating(source, start, candidate, rate))
    return list(_split(source, text, delimiter)), delimiter


def _rating(source: Source, text: str, delimiter: str, rate: Callable[[list[Row]], float]) -> float:
    try:
        sample = list(islice(_split(source, text, delimiter, strict=False), SAMPLE_ROWS))
    except InputError:
        # If no other delimiter fits at all, this one's error is the one to show.
        return 1e-9
    if not sample:
        return 0
    # "Site 1,Site 2" splits on blanks too, but leaves the true delimiter inside a cell.
    if delimiter == " " and '"' not in text:
        tails = (cell for row in sample[len(sample) // 2 :] for cell in row.cells)
        if any(("," in cell or ";" in cell) and not is_number(cell) for cell in tails):
            return -1
    return rate(sample)


def _split(source: Source, text: str, delimiter: str, strict: bool = True) -> Iterator[Row]:
    lines: Iterable[str] = io.StringIO(text)
    if delimiter == " ":
        lines = (line.replace("\t", " ").replace("\xa0", " ").strip() + "\n" for line in lines)
    elif '"' in text:
        # Strict quoting catches a quote that swallows the following rows, but also a blank after a quote.
        lines = io.StringIO(re.sub(rf'" ++(?=[{re.escape(delimiter)}\n]|\Z)', '"', text))
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict), 1
    try:
        for cells in reader:
            if row := _row(source, line, [cell.strip() for cell in cells]):
                yield row
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(
            f"a quotation mark is out of place, or a cell is too long ({error})", line
        ) from None


def _row(source: Source, line: int, cells: list[Any]) -> Row | None:
    while cells and cells[-1] == "":
        cells.pop()
    if len(cells) > MAX_COLUMNS:
        raise source.error(f"more columns than the limit of {MAX_COLUMNS}", line)
    return Row(line, cells) if cells else None


def workbook_rows(source: Source) -> dict[str, list[Row]]:
    """The rows of each sheet that has any. A formula counts as its saved value."""
    try:
        import openpyxl
    except ImportError:
        raise source.error("reading .xlsx needs openpyxl: pip install openpyxl") from None
    try:
        _check_archive(source)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            sheets = {sheet.title: list(_sheet_rows(source, sheet)) for sheet in book.worksheets}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise source.error(f"not a readable .xlsx workbook ({error})") from None
    return {title: rows for title, rows in sheets.items() if rows}


def _check_archive(source: Source) -> None:
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        limit = max_unpacked(len(source.data))
        if sum(member.file_size for member in archive.infolist()) > limit:
            raise source.error(f"unpacks to more than the limit of {limit >> 20} MB")
        for member in archive.infolist():
            if member.filename.endswith((".xml", ".rels")) and b"<!ENTITY" in archive.read(member).replace(
                b"\0", b""
            ):
                raise source.error("XML entity declarations are refused")


def _sheet_rows(source: Source, sheet: Any) -> Iterator[Row]:
    # The stated dimensions may be wrong, or pad every row with thousands of empty cells.
    sheet.reset_dimensions()
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if line > _EXCEL_ROWS:
            raise source.error(f"more rows than Excel's limit of {_EXCEL_ROWS:,}")
        if row := _row(source, line, [_cell(value) for value in values]):
            yield row


def _cell(value: object) -> object:
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    return value if type(value) is int else "" if value is None else str(value).strip()
