"""`set_connectivity` against reading the same input and running one compiled, bounded flow for each query.

Usage: python benchmarks/batches.py [-n VERTICES] [-c C ...] [--torus VERTICES ...]

There is one query for every 12 vertices, between single vertices or between sets of four nearby ones. A cell
has the range over c of the ratio of the batch's CPU time to the other's. All answers are compared.
"""

import argparse
import random
import time
from itertools import islice

import networkx as nx
import numpy as np
from _graphs import circular_ladder, cubic, grid, random as random_graph, tube

from _twdp_runtime.jit import kernel
from sparsifiers import set_connectivity
from sparsifiers.convert import from_networkx
from sparsifiers.cuts.flow import empty_flow, max_flow
from sparsifiers.graph import arcs_of, indices

FAMILIES = {"tube": tube, "ladder": circular_ladder, "grid": grid, "cubic": cubic, "random": random_graph}


def graph_of(family, n):
    return nx.Graph(FAMILIES[family](n, np.random.default_rng(0)).tolist())


def pairs_of(G, size, near):
    rng, vertices, pairs = random.Random(0), list(G), []

    def around(v, count):
        return [v, *(w for _, w in islice(nx.bfs_edges(G, v), count - 1))]

    while len(pairs) < len(G) // 12:
        u = rng.choice(vertices)
        v = rng.choice(around(u, 40) if near else vertices)
        if min(len(around(u, 8)), len(around(v, 8))) == 8:
            first, second = (rng.sample(around(end, 8), size) for end in (u, v))
            pairs += [(first, second)] * set(first).isdisjoint(second)
    return pairs


@kernel
def flows(arcs, flow, sides, c):
    values = np.empty(len(sides), np.int64)
    for i in range(len(sides)):
        values[i] = max_flow(arcs, flow, sides[i, 0], sides[i, 1], c)
    return values


def one_by_one(G, pairs, c):
    source = from_networkx(G, c)
    sides = indices([[[source.number[v] for v in side] for side in pair] for pair in pairs])
    arcs = arcs_of(source.graph)
    return flows(arcs, empty_flow(arcs), sides, c).tolist()


def timed(function, *arguments):
    """Short calls are repeated, and the fastest counts."""
    seconds = []
    while len(seconds) < 5 and sum(seconds) < 0.1:
        start = time.process_time()
        result = function(*arguments)
        seconds.append(time.process_time() - start)
    return min(seconds), result


def compared(G, pairs, c):
    (batch, answers), (single, expected) = (timed(f, G, pairs, c) for f in (set_connectivity, one_by_one))
    if answers != expected:
        raise SystemExit("the answers differ")
    return batch, single


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("-n", type=int, default=12_000)
    parser.add_argument("-c", type=int, nargs="*", default=[2, 3, 4, 6, 8, 12, 16])
    parser.add_argument("--torus", type=int, nargs="*", default=[1500, 6000, 15_000, 60_000, 150_000])
    arguments = parser.parse_args()
    G = graph_of("tube", 6000)
    compared(G, pairs_of(G, 4, False), 12)
    print("| graph | vertices, near | vertices, far | sets, near | sets, far |\n|---|" + "--:|" * 4)
    for family in FAMILIES if arguments.c else ():
        G, cells = graph_of(family, arguments.n), [family]
        for size, near in (1, True), (1, False), (4, True), (4, False):
            pairs = pairs_of(G, size, near)
            ratios = [np.divide(*compared(G, pairs, c)) for c in arguments.c]
            cells.append(f"{min(ratios):.2f} to {max(ratios):.2f}")
        print("|", " | ".join(cells), "|", flush=True)
    print("\n| torus, vertices | near, seconds | far, seconds |\n|--:|--:|--:|")
    for n in arguments.torus:
        G = graph_of("tube", n)
        near, far = (timed(set_connectivity, G, pairs_of(G, 4, near), 12)[0] for near in (True, False))
        print(f"| {n:,} | {near:.3f} | {far:.3f} |", flush=True)


if __name__ == "__main__":
    main()
