"""Size, time, memory and scaling of `mimicking_network(method="auto")`.

Usage: python benchmarks/mimicking.py [FOLDER ...], where each folder holds real networks as .stp or .gml.
"""

import random
import sys
import time
from pathlib import Path

import networkx as nx
import numpy as np
from _graphs import FAMILIES, in_fresh_process

import twdp
from sparsifiers import mimicking_network

TERMINALS = 100
CAPS = 2, 3, 4


def generated(family, edges):
    """Vertices and edges come in random order, so that no family gains from a convenient numbering."""
    build, density = FAMILIES[family]
    rng = np.random.default_rng(0)
    ends = rng.permutation(build(int(edges / density), rng))
    return nx.Graph(rng.permutation(ends.max() + 1)[ends].tolist())


def measure(G, k, c):
    terminals = random.Random(0).sample(list(G), k)
    start = time.process_time()
    network = mimicking_network(G, terminals, c)
    return time.process_time() - start, network.graph.number_of_edges()


def scaling(family):
    """For each c, the median seconds at 10^5 edges, and the seconds and size at 10^6."""
    G = generated(family, 10**5)
    measure(G, TERMINALS, max(CAPS))
    small = [np.median([measure(G, TERMINALS, c)[0] for _ in range(3)]) for c in CAPS]
    G = generated(family, 10**6)
    return [(c, seconds, *measure(G, TERMINALS, c)) for c, seconds in zip(CAPS, small, strict=True)]


def print_scaling():
    print("| family | c | edges left of 10^6 | seconds, 10^5 | seconds, 10^6 | ratio | peak GB |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for family in FAMILIES:
        rows, peak = in_fresh_process(scaling, family)
        for c, small, large, size in rows:
            print(
                f"| {family} | {c} | {size} | {small:.2f} | {large:.1f} | {large / small:.1f} | {peak:.2f} |"
            )


def print_sizes(folders):
    groups = {family: [generated(family, 10**4)] for family in FAMILIES}
    for folder in folders:
        paths = sorted(path for path in folder.iterdir() if path.suffix in (".stp", ".gml"))
        instances = [twdp.read(path, terminals="all", c=1, cost="unit") for path in paths]
        graphs = [nx.MultiGraph(np.column_stack([one.tail, one.head]).tolist()) for one in instances]
        groups[f"{folder.name} ({len(graphs)} files)"] = graphs
    print("\n| graphs | most edges / (k·c) | slowest, seconds |\n|---|--:|--:|")
    for name, graphs in groups.items():
        cases = [(G, min(k, len(G)), c) for G in graphs for k in (10, 100, 1000) for c in range(2, 6)]
        results = [measure(*case) for case in cases]
        most = max(size / (k * c) for (_, k, c), (_, size) in zip(cases, results, strict=True))
        print(f"| {name} | {most:.2f} | {max(results)[0]:.2f} |")


if __name__ == "__main__":
    print_scaling()
    measure(generated("grid", 100), 10, 4)
    print_sizes(map(Path, sys.argv[1:]))
