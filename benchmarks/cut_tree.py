"""`cut_tree` at c = 4 on large graphs, and beside igraph's `gomory_hu_tree` on small ones.

Usage: python benchmarks/cut_tree.py [--edges M] [--small M] [--families NAME ...]. It needs igraph.
Times are CPU seconds. Ours run from and to networkx. The weights of the two trees are compared up to c.
"""

import argparse
import time

import igraph
import networkx as nx
import numpy as np
from _graphs import FAMILIES, in_fresh_process, tube

from sparsifiers import cut_tree

C = 4


def ladder(n, rng):
    """Its cuts of two edges are all nested."""
    return np.array(nx.ladder_graph(n // 2).edges)


GRAPHS = {**FAMILIES, "ladder": (ladder, 1.5), "tube": (tube, 2)}


def measure(family, edges, with_igraph):
    cut_tree(nx.ladder_graph(9), C)
    make, per_vertex = GRAPHS[family]
    G = nx.Graph(make(int(edges / per_vertex), np.random.default_rng(0)).tolist())
    start = time.process_time()
    tree = cut_tree(G, C)
    seconds = [time.process_time() - start]
    if with_igraph:
        theirs, start = igraph.Graph.from_networkx(G), time.process_time()
        flows = theirs.gomory_hu_tree().es["flow"]
        seconds.append(time.process_time() - start)
        if sorted(min(C, flow) for flow in flows) != sorted(x for *_, x in tree.edges(data="weight")):
            raise SystemExit(f"the trees of {family} differ")
    return seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--edges", type=int, default=10**6)
    parser.add_argument("--small", type=int, default=5000)
    parser.add_argument("--families", nargs="+", choices=GRAPHS, default=list(GRAPHS))
    arguments = parser.parse_args()
    small = f"{arguments.small:,} edges"
    print(f"| graph | {arguments.edges:,} edges | peak GB | {small} | igraph, {small} |")
    print("|---|--:|--:|--:|--:|")
    for family in arguments.families:
        (large,), peak = in_fresh_process(measure, family, arguments.edges, False)
        small, theirs = measure(family, arguments.small, True)
        print(f"| {family} | {large:.1f} | {peak:.2f} | {small:.3f} | {theirs:.2f} |", flush=True)


if __name__ == "__main__":
    main()
