"""Size and time of each mimicking-network method, as one Markdown table.

Usage: python benchmarks/constructions.py [FOLDER] [--cases EDGES:C ...] [-k K] [--methods NAME ...]
           [--families NAME ...] [--limit SECONDS]

The three largest STP files of FOLDER join the generated families. Terminals are drawn at random. Times are
CPU seconds on arrays, after compilation, and every result is compared with its input by `equivalent`.
"""

import argparse
import math
import signal
import time
from pathlib import Path

import networkx as nx
import numpy as np

import twdp
from sparsifiers import MimickingNetwork, equivalent
from sparsifiers.convert import from_networkx, to_networkx
from sparsifiers.network import METHODS, compress

FAMILIES = {
    "cubic": lambda m: nx.random_regular_graph(3, m // 3 * 2, 0),
    "grid": lambda m: nx.grid_2d_graph(*[math.isqrt(m // 2) + 1] * 2),
    "hexagonal": lambda m: nx.hexagonal_lattice_graph(*[math.isqrt(m // 3)] * 2, with_positions=False),
    "circular ladder": lambda m: nx.circular_ladder_graph(m // 3),
    "random": lambda m: nx.gnm_random_graph(m // 2, m, 0),
    "tube": lambda m: nx.grid_2d_graph(5, m // 10, periodic=True),
}


def graphs(edges, families, folder):
    for name in families:
        yield name, FAMILIES[name](edges)
    instances = {path.stem: twdp.read(path) for path in sorted(folder.glob("*.stp"))} if folder else {}
    for name in sorted(instances, key=lambda name: -instances[name].m)[:3]:
        yield (
            name,
            nx.MultiGraph(zip(instances[name].tail.tolist(), instances[name].head.tolist(), strict=True)),
        )


def give_up(*_):
    raise TimeoutError


def cells(G, k, c, methods, limit=0):
    G = nx.convert_node_labels_to_integers(G)
    labelled = from_networkx(G, c)
    terminals = np.random.default_rng(0).permutation(len(G))[:k].tolist()
    for method in methods:
        start = time.process_time()
        signal.setitimer(signal.ITIMER_PROF, limit)
        try:
            small, vertex_of = compress(labelled.graph, labelled.mask(terminals), c, method)
        except (TimeoutError, ValueError) as error:
            yield f"over {limit:g} s" if isinstance(error, TimeoutError) else "refused"
            continue
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
        seconds = time.process_time() - start
        network = MimickingNetwork(to_networkx(small, range(small.n)), dict(enumerate(vertex_of.tolist())))
        if not equivalent(G, network, terminals, c, exact_up_to=8, samples=200):
            raise SystemExit(f"{method} changed a terminal cut")
        yield f"{small.capacity.sum():,} in {seconds:.2f} s"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--cases", nargs="+", metavar="EDGES:C", default=["100000:3", "10000:4"])
    parser.add_argument("-k", type=int, default=100)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES)[:-1])
    parser.add_argument("--limit", type=float, default=0, metavar="SECONDS")
    arguments = parser.parse_args()
    signal.signal(signal.SIGPROF, give_up)
    list(cells(FAMILIES["hexagonal"](500), 20, 4, arguments.methods))
    print("| graph | edges | c | " + " | ".join(f"`{method}`" for method in arguments.methods) + " |")
    print("|---|" + "---:|" * (2 + len(arguments.methods)))
    for case in arguments.cases:
        edges, c = map(int, case.split(":"))
        for name, G in graphs(edges, arguments.families, arguments.folder):
            row = " | ".join(cells(G, arguments.k, c, arguments.methods, arguments.limit))
            print(f"| {name} | {G.number_of_edges():,} | {c} | {row} |", flush=True)


if __name__ == "__main__":
    main()
