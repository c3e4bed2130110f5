"""Scaling and memory of `offline_connectivity`, against igraph's max-flow and a compiled search per query.

Usage: python benchmarks/connectivity.py. It needs igraph. Sampled answers of all three are compared.
"""

import time

import igraph
import numpy as np
from _graphs import FAMILIES, in_fresh_process

from _twdp_runtime.jit import kernel
from sparsifiers import offline_connectivity
from sparsifiers.cuts.flow import empty_flow, max_flow, set_capacity
from sparsifiers.graph import adjacency_of, indices, make_graph
from sparsifiers.queries.timeline import ADD, QUERY, REMOVE

VERTICES, C = 10**5, 4
SHARE_DOWN = 0.01


def failure_log(edges, operations, near, rng):
    """Rounds of a failure, the oldest failure's repair and a query. Also the edge that each row names."""
    rounds, down = operations // 3, int(SHARE_DOWN * len(edges))
    failing = np.resize(rng.permutation(len(edges)), rounds)
    edge = np.column_stack([failing, np.roll(failing, down), failing])
    log = np.dstack([np.tile([REMOVE, ADD, QUERY], (rounds, 1)), edges[edge]])
    if not near:
        log[:, 2, 1:] = rng.integers(edges.max() + 1, size=(rounds, 2))
    happens = np.ones((rounds, 3), bool)
    happens[:down, 1] = False
    return log[happens], edge[happens]


def timed(function, *arguments):
    start = time.process_time()
    result = function(*arguments)
    return time.process_time() - start, result


@kernel
def replay(arcs, flow, log, arc, asked):
    """Follow the log, and answer the marked queries by bidirectional searches that stop at C paths."""
    answers = np.full(len(log), C)
    for row in range(len(log)):
        if log[row, 0] != QUERY:
            set_capacity(arcs, flow, arc[row], np.int32(log[row, 0] == ADD))
        elif asked[row] and log[row, 1] != log[row, 2]:
            answers[row] = max_flow(arcs, flow, log[row, 1:2], log[row, 2:3], np.int64(C))
    return answers


def search_seconds(edges, log, edge, expected, samples):
    """The time of one query, with that of the updates taken off."""
    queries = np.flatnonzero(log[:, 0] == QUERY)
    step, asked = max(1, len(queries) // samples), np.zeros(len(log), bool)
    seconds = []
    for chosen in (queries[:0], queries[:0], queries[::step]):  # the first run loads the kernel
        asked[chosen] = True
        arcs = adjacency_of(make_graph(edges.max() + 1, *edges.T))
        arc = np.argsort(arcs.edge)[::2][edge]
        elapsed, answers = timed(replay, arcs, empty_flow(arcs), indices(log), arc, asked)
        seconds.append(elapsed)
    assert answers[asked].tolist() == expected[::step]
    return (seconds[2] - seconds[1]) / asked.sum()


def igraph_seconds(edges, log, edge, expected, samples=5):
    """The median time of the flow alone, on a graph that is already built."""
    queries, seconds = np.flatnonzero(log[:, 0] == QUERY), []
    for number in np.linspace(0, len(queries) - 1, samples, dtype=int):
        kind, (_, u, v) = log[: queries[number], 0], log[queries[number]]
        if u != v:
            change = np.bincount(edge[: len(kind)], 1 * (kind == ADD) - (kind == REMOVE), len(edges))
            graph = igraph.Graph(edges.max() + 1, edges[change == 0])
            elapsed, value = timed(graph.maxflow_value, u, v)
            assert min(value, C) == expected[number]
            seconds.append(elapsed)
    return np.median(seconds)


def measure(family, operations, near):
    """Seconds for a tenth of the log and for all of it, then for one query by each of the three methods."""
    offline_connectivity([("add", 0, 1), ("query", 0, 1)], C)
    rng = np.random.default_rng(0)
    edges = FAMILIES[family][0](VERTICES, rng)
    log, edge = failure_log(edges, operations, near, rng)
    tenth, _ = timed(offline_connectivity, log[: len(log) // 10], C, edges)
    whole, answers = timed(offline_connectivity, log, C, edges)
    search = search_seconds(edges, log, edge, answers, 10**5 if near else 500)
    return tenth, whole, whole / len(answers), igraph_seconds(edges, log, edge, answers), search


CASES = [
    *((family, 10**6, False) for family in ("grid", "cubic", "random", "circular ladder")),
    ("grid", 10**6, True),
    ("grid", 300, False),
    ("random", 300, False),
]

if __name__ == "__main__":
    print(
        "| graph | pairs | operations | seconds | ratio to a tenth | peak GB "
        "| µs per query | igraph, µs | bounded search, µs |\n|---|---|" + "--:|" * 7
    )
    for family, operations, near in CASES:
        (tenth, whole, *each), peak = in_fresh_process(measure, family, operations, near)
        cells = [family, "near" if near else "far", f"{operations:,}", f"{whole:.2f}", f"{whole / tenth:.1f}"]
        cells += [f"{peak:.2f}", *(f"{1e6 * seconds:,.1f}" for seconds in each)]
        print("|", " | ".join(cells), "|", flush=True)
