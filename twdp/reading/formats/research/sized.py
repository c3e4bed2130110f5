"""A list of edges under a line that states its size, as in Gset and in the Steiner problems of OR-Library."""

import numpy as np

from twdp.reading.formats.lines import EdgeList, check_size, lines_of, whole
from twdp.reading.network import Network
from twdp.reading.source import Source


def read_sized(source: Source) -> Network:
    """The first line is "n m" or "n n m". After the edges may come a count of terminals, and those."""
    lines = list(lines_of(source, "#%"))
    line, header = lines[0] if lines else (1, [])
    if len(header) not in (2, 3) or header[0] != header[-2]:
        raise source.error("expected the number of vertices and the number of edges", line)
    n, m = (whole(source, word, line) for word in header[-2:])
    check_size(source, n, m, line)
    rows, rest = lines[1 : 1 + m], lines[1 + m :]
    edges = EdgeList(source, n, first=0 if any("0" in words[:2] for _, words in rows) else 1)
    for row in rows:
        edges.add(*row)
    edges.check_count(m, line)
    network = edges.network()
    if rest:
        terminals = [edges.vertex(word, row) for row, words in rest[1:] for word in words]
        if rest[0][1] != [str(len(terminals))]:
            raise source.error(
                f"expected {m:,} edges, and then only terminals under their number", rest[0][0]
            )
        network.demand = np.zeros(n, np.int32)
        network.demand[terminals] = 1
    return network
