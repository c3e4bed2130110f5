"""Rows of cells from delimited text, an Excel workbook or a DataFrame."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, NamedTuple

from twdp.errors import InputError
from twdp.reading.faults import fault_in
from twdp.reading.limits import MAX_COLUMNS, max_unpacked
from twdp.reading.numbers import is_number
from twdp.reading.source import Source

if TYPE_CHECKING:
    from zipfile import ZipFile

SAMPLE_ROWS = 100
_EXCEL_ROWS = 1 << 20
_COMMENT = re.compile(r"^#(?!#{3,}+[,;\t|])(?:[ #].*|[^,;\t|\n ]*)$", re.MULTILINE)
_PREAMBLE = re.compile(r"(?:%(?:[ %].*)?\n)++")
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_INVISIBLE = re.compile("[\ufeff\u200b]")


class Row(NamedTuple):
    line: int
    cells: list[Any]
    """Text without outer blanks, or a workbook's numbers. The last is not empty."""


def text_rows(source: Source, rate: Callable[[list[Row]], float]) -> tuple[list[Row], str]:
    """The rows and their delimiter: the first of tab, semicolon, comma, bar and blanks that rates best."""
    text = _INVISIBLE.sub("", _COMMENT.sub(_uncommented, source.text))
    # KONECT's lists start with comments, of which one holds the size and would pass for a link.
    if (preamble := _PREAMBLE.match(text)) and not re.search("[,;\t|]", preamble[0]):
        text = "\n" * preamble[0].count("\n") + text[preamble.end() :]
    if declared := _DECLARED_DELIMITER.match(text):
        if declared[1] == '"':
            raise source.error("a quotation mark cannot be the delimiter", 1)
        text, delimiter = "\n" + text[declared.end() :], declared[1]
    else:
        start = text[: 1 << 20]
        delimiter = max("\t;,| ", key=lambda candidate: _rating(source, start, candidate, rate))
    return list(_split(source, text, delimiter)), delimiter


def _uncommented(line: re.Match[str]) -> str:
    return line[0] if line[0].strip("#") and fault_in(line[0]) else ""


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
    """The rows of each sheet that has any. A formula counts as its saved value, if it has one."""
    import zipfile

    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive, warnings.catch_warnings(action="ignore"):
            _check_archive(source, archive)
            sheets = dict(_sheets(source, archive))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise source.error(f"not a readable .xlsx workbook ({error})") from None
    return {title: rows for title, rows in sheets.items() if rows}


def _check_archive(source: Source, archive: "ZipFile") -> None:
    limit = max_unpacked(len(source.data))
    if sum(member.file_size for member in archive.infolist()) > limit:
        raise source.error(f"unpacks to more than the limit of {limit >> 20} MB")
    for name in archive.namelist():
        if name.endswith((".xml", ".rels")) and b"<!ENTITY" in archive.read(name).replace(b"\0", b""):
            raise source.error("XML entity declarations are refused")
    if "[Content_Types].xml" not in archive.namelist():
        raise source.error("this is a zip archive, but not a readable .xlsx workbook; unpack it first")


def _sheets(source: Source, archive: "ZipFile") -> Iterator[tuple[str, list[Row]]]:
    from twdp.reading.tables.workbook import fill_merged, mark_errors, mark_formulas

    try:
        import openpyxl
    except ImportError:
        raise source.error("reading .xlsx needs openpyxl: pip install openpyxl") from None

    def text(name: str) -> str:
        return archive.read(name).replace(b"\0", b"").decode(errors="replace")

    book_xml = "".join(text(name) for name in archive.namelist() if re.search(r"workbook\d*\.xml$", name))
    for sheet in openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True).worksheets:
        cells, sheet_xml = dict(_sheet_rows(source, sheet)), text(sheet._worksheet_path)
        mark_formulas(source, cells, sheet_xml, book_xml)
        mark_errors(cells, sheet_xml)
        fill_merged(source, cells, sheet_xml)
        yield sheet.title, [row for line in sorted(cells) if (row := _row(source, line, cells[line]))]


def _sheet_rows(source: Source, sheet: Any) -> Iterator[Row]:
    # The stated dimensions may be wrong, or pad every row with thousands of empty cells.
    sheet.reset_dimensions()
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if line > _EXCEL_ROWS:
            raise source.error(f"more rows than Excel's limit of {_EXCEL_ROWS:,}")
        if row := _row(source, line, [_cell(value) for value in values]):
            yield row


def frame_rows(source: Source) -> tuple[list[Row], bool]:
    """The rows of a DataFrame as its CSV would have them, and whether the first is a header."""
    frame = source.held
    if not (hasattr(frame, "columns") and hasattr(frame, "itertuples")):
        raise InputError(f"expected a path, an open file or a pandas DataFrame, not {source.name}")
    names = frame.columns.tolist()
    has_header = names != list(range(len(names)))
    is_matrix = has_header and set(frame.index.tolist()) == set(names)
    levels = [level for level in frame.index.names if level is not None and level not in names]
    if is_matrix or levels:
        frame = frame.reset_index(None if is_matrix else levels, allow_duplicates=True)
        names, has_header = [""] * is_matrix + frame.columns.tolist()[is_matrix:], True
    # As objects, narrow floats would show the digits of their binary form.
    frame = frame.astype({name: str for name, kind in frame.dtypes.items() if str(kind) == "float32"}).where(
        frame.notna()
    )
    values = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    rows = enumerate(chain([names] * has_header, values), 1)
    return [row for line, cells in rows if (row := _row(source, line, list(map(_cell, cells))))], has_header


def _cell(value: object) -> object:
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    return value if type(value) is int else "" if value is None else str(value).strip()
