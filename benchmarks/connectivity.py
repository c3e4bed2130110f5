"""Scaling and memory of `offline_connectivity`, against igraph's max-flow and a compiled search per query.

Usage: python benchmarks/connectivity.py. It needs igraph. Sampled answers of all three are compared.
"""

import time

import igraph
import numpy as np
from _graphs import FAMILIES, in_fresh_process

from _twdp_runtime.worker import new_signals
from sparsifiers import offline_connectivity
from sparsifiers.graph import NO_LIMIT
from sparsifiers.queries.log import timeline_of
from sparsifiers.queries.replay import ADD, QUERY, REMOVE, Replay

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


def search_seconds(edges, log, expected, samples):
    """The time of one bidirectional search that stops at C paths, with that of the updates taken off."""
    queries = np.flatnonzero(log[:, 0] == QUERY)
    step, asked, seconds = max(1, len(queries) // samples), log[:, 0] != QUERY, []
    for chosen in (queries[:0], queries[::step]):
        asked[chosen] = True
        timeline, labels, _ = timeline_of(log[asked], C, edges)
        seconds.append(timed(Replay(timeline, len(labels), False, new_signals()).run, NO_LIMIT)[0])
    assert timeline.amount[timeline.kind == QUERY].tolist() == expected[::step]
    return (seconds[1] - seconds[0]) / len(queries[::step])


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
    rng = np.random.default_rng(0)
    small = FAMILIES["grid"][0](10**4, rng)
    offline_connectivity(failure_log(small, 10**4, False, rng)[0], C, small)  # This loads the kernels.
    rng = np.random.default_rng(0)
    edges = FAMILIES[family][0](VERTICES, rng)
    log, edge = failure_log(edges, operations, near, rng)
    tenth, _ = timed(offline_connectivity, log[: len(log) // 10], C, edges)
    whole, answers = timed(offline_connectivity, log, C, edges)
    search = search_seconds(edges, log, answers, 10**5 if near else 500)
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
