"""Widths and proofs of `decompose`, beside `goatd` where that is installed.

Usage: python benchmarks/treewidth.py DATA [SECONDS]

DATA holds any of the folders pace2017 (with widths.csv), pace2018 (optima.csv) and zoo (index.csv).
Every graph's vertices are shuffled.
"""

import csv
import random
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import networkx as nx

from decompositions import decompose, read_gr
from twdp.reading.formats.gml import read_gml
from twdp.reading.source import load

Case = tuple[nx.Graph, int]
Method = Callable[[nx.Graph], tuple[int, bool]]


def shuffled(graph: nx.Graph) -> nx.Graph:
    labels = list(graph)
    random.Random(0).shuffle(labels)
    number = {label: v for v, label in enumerate(labels)}
    result = nx.empty_graph(len(labels))
    result.add_edges_from((number[u], number[v]) for u, v in graph.edges() if u != v)
    return result


def listed(table: Path, column: str, read: Callable[[Path], nx.Graph]) -> list[Case]:
    rows = csv.DictReader(table.read_text().splitlines()) if table.exists() else ()
    return [(shuffled(read(table.parent / row["name"])), int(row[column])) for row in rows if row[column]]


def steiner_graph(path: Path) -> nx.Graph:
    return nx.from_edgelist(
        [line.split()[1:3] for line in path.read_text().splitlines() if line.startswith("E ")]
    )


def zoo_graph(path: Path) -> nx.Graph:
    network = read_gml(load(f"{path}.gml"))
    return nx.from_edgelist(zip(network.tail.tolist(), network.head.tolist(), strict=True))


def ours(graph: nx.Graph, seconds: float | None = None, exact: bool = False) -> tuple[int, bool]:
    result = decompose(graph, seconds, exact)
    return result.width, result.optimal


def peer(graph: nx.Graph, seconds: float) -> tuple[int, bool]:
    import goatd

    # Its budget is a soft deadline, and the hard one is twice that.
    result = goatd.decompose(goatd.Graph(len(graph), list(graph.edges())), budget_ms=int(1000 * seconds))
    return result.treewidth, False


def row(name: str, cases: list[Case], label: str, method: Method) -> str:
    excess, proved, times = [], 0, []
    for graph, reference in cases:
        began = time.perf_counter()
        width, is_proved = method(graph)
        times.append(time.perf_counter() - began)
        excess.append(width - reference)
        proved += is_proved
    counts = [sum(e < 0 for e in excess), excess.count(0), sum(e > 0 for e in excess), proved]
    figures = f"{sum(excess) / len(cases):+.2f} | {sum(times) / len(cases):.3f} | {max(times):.2f}"
    return f"| {name} ({len(cases)}) | {label} | {' | '.join(map(str, counts))} | {figures} |"


def rows(data: Path, seconds: float) -> Iterator[str]:
    quick = [("default", ours), (f"`time_limit={seconds:g}`", partial(ours, seconds=seconds))]
    if find_spec("goatd"):
        quick.append((f"goatd, {seconds:g} s", partial(peer, seconds=seconds)))
    exact = ("`exact`, 10 s", partial(ours, seconds=10, exact=True))
    grids = [(shuffled(nx.grid_2d_graph(a, b)), a) for a, b in ((7, 20), (12, 300), (20, 20), (100, 100))]
    for name, cases, methods in (
        ("PACE 2017", listed(data / "pace2017/widths.csv", "width", read_gr), [*quick, exact]),
        ("Topology Zoo", listed(data / "zoo/index.csv", "treewidth_published", zoo_graph), [quick[0], exact]),
        ("PACE 2018", listed(data / "pace2018/optima.csv", "width", steiner_graph)[3::4], quick),
        ("Grids", grids, quick),
    ):
        yield from (row(name, cases, *method) for method in methods if cases)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    ours(nx.grid_2d_graph(7, 120), exact=True)  # Compiles or loads the kernels.
    print("| Graphs | Method | Narrower | Equal | Wider | Proved | Mean excess | Mean s | Most s |")
    print("|---|---|--:|--:|--:|--:|--:|--:|--:|")
    for line in rows(Path(sys.argv[1]), float(sys.argv[2]) if len(sys.argv) == 3 else 1.0):
        print(line, flush=True)
