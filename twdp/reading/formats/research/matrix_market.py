"""Matrix Market files, as the adjacency matrices of graphs. An entry is an edge, and its value the cost."""

from twdp.reading.formats.lines import EdgeList, Line, as_arcs, check_size, lines_of, whole
from twdp.reading.network import Network
from twdp.reading.source import Source

_KINDS = {"matrix", "coordinate", "array", "real", "double", "integer", "pattern", "general", "symmetric"}


def read_matrix_market(source: Source) -> Network:
    banner = source.text.lstrip()[:200].partition("\n")[0].lower().split()
    kinds = (
        set(banner[1:5]) if banner and banner[0].startswith("%") and "matrixmarket" in banner[0] else set()
    )
    if others := sorted(kinds - _KINDS - {"unsigned-integer"}):
        raise source.error(f"a Matrix Market file of the kind {others[0]!r} is no undirected network", 1)
    lines = list(lines_of(source, "%"))
    if not lines or len(lines[0][1]) != (2 if "array" in kinds else 3):
        raise source.error("expected the size of the Matrix Market matrix", lines[0][0] if lines else None)
    line, words = lines.pop(0)
    n, columns, *count = (whole(source, word, line) for word in words)
    if n != columns:
        raise source.error(
            f"a Matrix Market matrix of {n:,} by {columns:,} is not square, so no network", line
        )
    check_size(source, n, sum(count), line)
    edges = EdgeList(source, n)
    if count:
        for entry in lines:
            edges.add(*entry)
        edges.check_count(count[0], line)
    else:
        _add_array(edges, lines, "symmetric" in kinds)
    return as_arcs(edges.network()) if "general" in kinds else edges.network()


def _add_array(edges: EdgeList, lines: list[Line], is_symmetric: bool) -> None:
    """All values, column by column, or those of the lower triangle. A zero is no edge."""
    n, values = edges.n, [(line, word) for line, words in lines for word in words]
    if len(values) != (expected := n * (n + 1) // 2 if is_symmetric else n * n):
        raise edges.source.error(f"the matrix should have {expected:,} values, but has {len(values):,}")
    places = ((row, column) for column in range(n) for row in range(column if is_symmetric else 0, n))
    for (row, column), (line, value) in zip(places, values, strict=True):
        if value.lower().partition("e")[0].strip("+-0.") or "0" not in value:
            edges.add(line, [str(row + 1), str(column + 1), value])
