"""A log of `add`, `remove` and `query` lines, separated by blanks or as CSV."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from twdp.formats.cells import Row, text_rows, workbook_rows
from twdp.formats.columns import plain
from twdp.formats.network import Network
from twdp.formats.source import Source
from twdp.formats.vertices import Vertices
from twdp.wording import counted, listed, quoted, suggestion

_CODES = {"add": 0, "remove": 1, "query": 2}
_HEADERS = ("op", "operation", "action", "event", "type", "kind", "command")


class Log(NamedTuple):
    operations: NDArray[np.int32]
    """A row of code, u and v for each line, as `sparsifiers.offline_connectivity` takes them."""
    labels: list[Hashable]
    lines: list[int]


def _code(cell: object) -> int | None:
    return _CODES.get(str(cell).lower())


def _rate(sample: list[Row]) -> float:
    return sum(_code(cells[0]) is not None for _, cells in sample)


def read_log(source: Source, graph: Network | None) -> Log:
    """Vertices of `graph` keep their numbers, and others follow."""
    rows = next(iter(workbook_rows(source).values()), []) if source.is_zip else text_rows(source, _rate)[0]
    first = next((i for i, row in enumerate(rows) if _code(row.cells[0]) is not None), len(rows))
    header = next((i for i, row in enumerate(rows[:first]) if plain(row.cells[0]) in _HEADERS), -1)
    width = max(3, len(rows[header].cells)) if header >= 0 else 3
    rows = rows[header + 1 :]
    known = None if graph is None else Vertices(graph)
    labels: list[Hashable] = [] if graph is None else list(graph.labels)
    numbers: dict[str, int] = {}
    flat = []
    for line, cells in rows:
        if (code := _code(cells[0])) is None:
            hint = suggestion(cells[0], _CODES)
            raise source.error(f"expected add, remove or query, found {quoted(cells[0])}{hint}", line)
        if (
            len(cells) < 3
            or cells[1] == ""
            or cells[2] == ""
            or (len(cells) > width and not str(cells[width]).startswith("#"))
        ):
            raise source.error(f"expected '{cells[0]} u v' with two vertices", line)
        flat.append(code)
        for name in (str(cells[1]), str(cells[2])):
            if (vertex := numbers.get(name)) is None:
                if known is None or (vertex := known.get(name)) is None:
                    vertex = len(labels)
                    labels.append(name)
                numbers[name] = vertex
            flat.append(vertex)
    if graph is not None and (new := labels[len(graph.labels) :]):
        count = counted(len(new), "vertex", "vertices")
        source.note(
            f"{count} not in the graph, and so isolated at first: {listed(map(quoted, new), len(new), 5)}"
        )
    return Log(np.array(flat, np.int32).reshape(-1, 3), labels, [row.line for row in rows])
