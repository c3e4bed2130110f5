"""PACE's .gr and .td files, to and from networkx graphs. In a file, the vertices are 1 to n."""

import os
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import networkx as nx

from decompositions import pace
from decompositions.decomposition import TreeDecomposition, checked_arrays, from_arrays
from decompositions.labels import numbered

File = str | os.PathLike[str]
T = TypeVar("T")


def read_gr(path: File) -> nx.MultiGraph:
    """The multigraph in a .gr file, on the vertices 1 to n. Raises ValueError with the line and cause."""
    n, tail, head = _parsed(path, pace.parse_gr)
    graph = nx.empty_graph(range(1, n + 1), nx.MultiGraph)
    graph.add_edges_from(zip((tail + 1).tolist(), (head + 1).tolist(), strict=True))
    return graph


def read_td(path: File, graph: nx.Graph | None = None) -> TreeDecomposition:
    """The decomposition in a .td file. Given its `graph`, it is validated and takes its labels."""
    bags, n = _parsed(path, pace.parse_td)
    if graph is None:
        return from_arrays(bags, range(1, n + 1))
    if n != len(graph):
        raise ValueError(f"{path}: the header announces {n} vertices, but the graph has {len(graph)}")
    decomposition = from_arrays(bags, numbered(graph).labels)
    decomposition.validate(graph)
    return decomposition


def write_gr(graph: nx.Graph, path: File) -> None:
    """Write an undirected graph as a .gr file. Labels other than 1 to n are numbered in the graph's order."""
    labels, tail, head = numbered(graph)
    _replace(path, pace.format_gr(len(labels), tail, head))


def write_td(decomposition: TreeDecomposition, graph: nx.Graph, path: File) -> None:
    """Write a decomposition of `graph`, with the numbers that `write_gr` gives its vertices."""
    _replace(path, pace.format_td(checked_arrays(decomposition, numbered(graph)), len(graph)))


def _parsed(path: File, parse: Callable[[str], T]) -> T:
    try:
        return parse(Path(path).read_text("utf-8-sig", "replace"))
    except pace.PaceError as error:
        raise ValueError(f"{path}: {error}") from None


def _replace(path: File, text: str) -> None:
    temporary = Path(path).with_name(f".{secrets.token_hex(6)}.tmp")
    try:
        temporary.write_text(text, "ascii", newline="")
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
