"""The DIMACS formats for graphs and for shortest paths, and the PACE graphs that are modelled on them."""

from twdp.reading.formats.lines import EdgeList, Line, as_arcs, check_size, is_whole, lines_of, whole
from twdp.reading.limits import MAX_VERTICES
from twdp.reading.network import Network
from twdp.reading.source import Source
from twdp.wording import quoted

_OTHER_PROBLEMS = {
    "max": "maximum flow problem",
    "min": "minimum-cost flow problem",
    "asn": "assignment problem",
    "cnf": "formula in CNF",
    "wcnf": "formula in CNF",
    "aux": "list of coordinates or queries",
    "geom": "list of points",
    "hs": "hypergraph",
    "htd": "hypergraph",
    "ocr": "crossing problem",
}


def read_dimacs(source: Source) -> Network:
    lines = list(lines_of(source, "cC#%"))
    header = lines.pop(0) if lines and lines[0][1][0].lower() == "p" else None
    kind, n, m = _problem(source, header) if header else ("edge", _highest(source, lines), 0)
    edges, has_vertex_weights = EdgeList(source, n), False
    for line, words in lines:
        keyword = words[0].lower()
        if keyword == ("a" if kind == "sp" else "e"):
            edges.add(line, words[1:])
        elif keyword.isdecimal():
            edges.add(line, words)
        elif keyword in ("n", "v"):
            has_vertex_weights = True
        elif keyword not in ("d", "x"):
            raise source.error(
                f"unexpected {quoted(words[0])} in a DIMACS file of the kind {quoted(kind)}", line
            )
    if has_vertex_weights:
        source.note("the values on the vertices are not read; only edges have costs")
    if kind == "sp":
        edges.check_count(m, header[0] if header else 1)
        return as_arcs(edges.network("length"))
    network = edges.network()
    # The graphs for colouring often list an edge in both directions, and count it either once or twice.
    if header and len(edges.lines) not in (2 * m, m / 2):
        edges.check_count(m, header[0])
    network.listed = "twice"
    return network


def _problem(source: Source, header: Line) -> tuple[str, int, int]:
    line, words = header
    kind = words[1].lower() if len(words) > 1 else ""
    if kind in _OTHER_PROBLEMS:
        raise source.error(f"this is a DIMACS {_OTHER_PROBLEMS[kind]} (p {kind}), which is not read", line)
    if len(words) != 4:
        raise source.error("expected 'p edge n m' or 'p sp n m'", line)
    n, m = (whole(source, word, line) for word in words[2:])
    check_size(source, n, m, line)
    return kind, n, m


def _highest(source: Source, lines: list[Line]) -> int:
    if not lines:
        raise source.error("there is neither a 'p' line nor an edge")
    numbers = (int(word) for _, words in lines for word in words[1:3] if is_whole(word))
    return min(max(numbers, default=0), MAX_VERTICES)
