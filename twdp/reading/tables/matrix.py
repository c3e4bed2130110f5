"""A spreadsheet with a row and a column for each vertex, and the costs in its square or in one triangle."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from twdp.reading.faults import fault_in
from twdp.reading.limits import MAX_COLUMNS
from twdp.reading.network import Network
from twdp.reading.numbers import is_number
from twdp.reading.pairing import is_symmetric
from twdp.reading.source import Source
from twdp.reading.tables.cells import Row
from twdp.reading.tables.link_table import heads_links, link_sheet
from twdp.reading.tables.table import Sheet
from twdp.reading.vertices import Names
from twdp.wording import counted, quoted

_ABSENT = {"", "-", "–", "—", "x", "inf", "infinity", "∞", "nan", "na", "n/a", "none", "null"}
_TITLE_ROWS = 3


class Matrix(NamedTuple):
    names: list[Any] | None
    cells: list[list[Any]]
    """Square, with "" where there is no value."""
    lines: list[int]
    is_sure: bool
    """False if it is likelier to be a table of links."""


def read_matrix(source: Source, sheet: str | None = None) -> Network:
    found = link_sheet(source, None, sheet)
    if (matrix := matrix_in(found.rows)) is None:
        raise source.error(
            "this is not a square or triangular matrix of numbers, "
            "with the same names in the same order on its rows and its columns, or none"
        )
    return network_of(source, matrix, found)


def matrix_in(rows: list[Row]) -> Matrix | None:
    """The likeliest way to see the rows as a matrix, if there is any."""
    if not 2 <= len(rows) <= MAX_COLUMNS + _TITLE_ROWS:
        return None
    titles = next((i for i, row in enumerate(rows[:_TITLE_ROWS]) if len(row.cells) > 1), _TITLE_ROWS)
    starts = [
        start
        for start in range(min(titles, len(rows) - 2) + 1)
        if not any(is_number(cell) and str(cell) != str(len(rows) - start) for _, (cell,) in rows[:start])
    ]
    return max(
        (matrix for start in starts for matrix in _readings(rows[start:])),
        key=lambda matrix: matrix.is_sure,
        default=None,
    )


def _readings(rows: list[Row]) -> Iterator[Matrix]:
    """With names above and on the left, only above, only on the left, or nowhere."""
    (_, top), *body = rows
    left, inner = [row.cells[0] for row in body], [Row(line, cells[1:]) for line, cells in body]
    texts = [str(cell) for cell in left]
    if len(top) - len(left) in (0, 1):
        above = [str(cell) for cell in top[-len(left) :]]
        # A first row and column of numbers are names only beside a corner that is none.
        is_framed = not all(map(_is_value, top)) or len(top) == len(left) or top[0] == ""
        if is_framed and sorted(above) == sorted(texts) and len(set(texts)) == len(texts):
            order = sorted(range(len(left)), key=lambda i: above.index(texts[i]))
            yield from _square([left[i] for i in order], [inner[i] for i in order], framed=True)
    is_counting = [str(cell) for cell in top] in ([str(k + i) for i in range(len(top))] for k in (0, 1))
    if len(top) == len(body) and (is_counting or not (any(map(is_number, top)) or heads_links(top))):
        yield from _square(top, body)
    if not any(is_number(row.cells[0]) for row in rows) and "" not in (top[0], *left):
        yield from _square([top[0], *left], [Row(line, cells[1:]) for line, cells in rows])
    yield from _square(None, rows)


def _square(names: list[Any] | None, rows: list[Row], framed: bool = False) -> Iterator[Matrix]:
    widths, lines = [len(row.cells) for row in rows], [row.line for row in rows]
    if (
        len(rows) < 2
        or max(widths) > len(rows) + 1
        or not all(_is_value(c) for row in rows for c in row.cells)
    ):
        return
    cells = [["" if _is_absent(cell) else cell for cell in row.cells] for row in rows]
    n = len(rows)
    if widths == list(range(n, 0, -1)) or (names and widths == list(range(n - 1, -1, -1))):
        # The upper triangle, pushed to the left.
        gap = int(widths[0] < n or not all(_is_zero(row[0]) for row in cells))
        if gap and widths[0] == n:
            cells, lines = [*cells, []], [*lines, lines[-1]]
        cells = [[""] * (i + gap) + row for i, row in enumerate(cells)]
    elif widths == list(range(1, n + 1)) and not names and not all(_is_zero(row[-1]) for row in cells):
        # The lower triangle without the diagonal, whose first row is empty.
        cells, lines = [[], *cells], [lines[0], *lines]
    elif not names and _is_shifted(cells):
        cells, lines = [*(["", *row] for row in cells), []], [*lines, lines[-1]]
    n = len(cells)
    if max(map(len, cells)) > n or (names and len(set(map(str, names))) != n):
        return
    cells = [row + [""] * (n - len(row)) for row in cells]
    diagonal = [row[i] for i, row in enumerate(cells)]
    is_hollow = all(map(_is_zero, diagonal))
    pairs = [(cells[i][j], cells[j][i]) for i in range(n) for j in range(i)]
    is_undirected = all(_is_same(a, b) for a, b in pairs) or any(
        all(map(_is_zero, half)) for half in zip(*pairs, strict=True)
    )
    # A table of links has a name or a number in each of its first two cells, and as a rule one number more.
    is_linklike = all(len(row.cells) >= 2 and "" not in row.cells[:2] for row in rows)
    if framed or (is_hollow and (is_undirected or n > 3) and (n > 2 or names or not is_linklike)):
        yield Matrix(names, cells, lines, True)
    elif is_undirected and n > 2:
        yield Matrix(
            names, cells, lines, n > 3 and len(set(widths)) == 1 and not any("" in row for row in cells)
        )
    elif max(widths) == n and n > 2 and (is_hollow or n > 3 or names):
        yield Matrix(names, cells, lines, False)


def _is_shifted(cells: list[list[Any]]) -> bool:
    """Whether they are an upper triangle without the diagonal, whose empty column passed for a margin."""
    if any(row[:i] != [""] * i or len(row) <= i for i, row in enumerate(cells)):
        return False
    return not all(_is_zero(row[i]) for i, row in enumerate(cells))


def network_of(source: Source, matrix: Matrix, sheet: Sheet) -> Network:
    cells, n = matrix.cells, len(matrix.cells)
    places = [(u, v) for u in range(n) for v in range(n) if u != v]
    for half in ([(u, v) for u, v in places if u > v], [(u, v) for u, v in places if u < v]):
        if all(_is_zero(cells[u][v]) for u, v in half):
            places = sorted(set(places) - set(half))
            break
    given = [(u, v) for u, v in places if cells[u][v] != ""]
    priced = [(u, v) for u, v in given if not _is_zero(cells[u][v])]
    has_gaps = len({frozenset(place) for place in given}) < n * (n - 1) // 2
    if zeros := len(given) - len(priced):
        meaning = "a link that is free, as other cells mark missing links" if has_gaps else "no link"
        source.note(f"0 stands in {counted(zeros, 'cell')} off the diagonal, and is taken as {meaning}")
    places = given if has_gaps else priced
    names = Names()
    # A DataFrame without labels counts its rows from 0.
    for name in matrix.names or range(n * (source.held is not None)):
        if fault := fault_in(name):
            raise source.error(fault)
        names[name]
    if matrix.names and len(names.labels) != n:
        raise source.error(f"two rows have the same name, among {quoted(matrix.names)}")
    tail, head = np.array(places, np.int32).reshape(-1, 2).T.copy()
    network = Network(
        source,
        names.labels or range(1, n + 1),
        tail,
        head,
        {"cost": [cells[u][v] for u, v in places]},
        lines=[matrix.lines[u] for u, _ in places],
        decimal_marks=sheet.decimal_marks,
        listed="twice",
    )
    network.directed = bool((tail < head).any() and (tail > head).any()) and not is_symmetric(network)
    return network


def _is_absent(cell: Any) -> bool:
    return isinstance(cell, str) and len(cell) < 9 and cell.casefold() in _ABSENT


def _is_value(cell: Any) -> bool:
    return _is_absent(cell) or is_number(cell) or fault_in(cell) is not None


def _is_same(a: Any, b: Any) -> bool:
    """Roughly, which is enough to tell a matrix by. The costs are compared exactly when they are read."""
    try:
        return a == b or math.isclose(*(float(str(cell).replace(",", ".")) for cell in (a, b)))
    except ValueError:
        return False


def _is_zero(cell: Any) -> bool:
    """Or empty."""
    return not str(cell).lower().partition("e")[0].strip("0.,-+") and not fault_in(cell)
