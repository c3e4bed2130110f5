"""CPU seconds to read each format, and to write and read back a design.

    python benchmarks/reading.py [EDGES]

The network is a path with an edge from each vertex to the next three, so a 3-tree, with random costs.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import twdp
from twdp.instance import Instance
from twdp.reading.designs.claims import read_design
from twdp.reading.source import load
from twdp.reading.tables.log import read_log
from twdp.writing.designs import design_csv, design_graphml, design_json
from twdp.writing.output import write_text
from twdp.writing.stp import stp_lines


def three_tree(edges):
    n = edges // 3 + 3
    tail = np.repeat(np.arange(n - 3, dtype=np.int32), 3)
    head = tail + np.tile(np.arange(1, 4, dtype=np.int32), n - 3)
    random = np.random.default_rng(0)
    demand = 2 * (random.random(n) < 0.3).astype(np.int32)
    costs = random.integers(1, 100_000, len(tail))
    return Instance(range(1, n + 1), tail, head, costs, 2, demand, None, np.zeros(len(tail), np.bool_))


def gml_lines(instance):
    yield "graph [\n"
    yield from (f"  node [ id {v} ]\n" for v in instance.labels)
    for edge in instance.edges_at(range(instance.m)):
        yield f"  edge [ source {edge.u} target {edge.v} cost {edge.cost} ]\n"
    yield "]\n"


def node_link(instance):
    edges = [{"source": e.u, "target": e.v, "cost": e.cost} for e in instance.edges_at(range(instance.m))]
    return [json.dumps({"nodes": [{"id": v} for v in instance.labels], "edges": edges})]


def everything_bought(instance):
    return twdp.Result(instance, "feasible", "auto", 0.0, np.ones(instance.m, np.bool_), 0)


def report(what, edges, task, *arguments):
    started = time.process_time()
    task(*arguments)
    print(f"| {what} | {edges:,} | {time.process_time() - started:.1f} |", flush=True)


def main(edges):
    large, medium, small = three_tree(edges), three_tree(edges // 3), three_tree(edges // 10)
    print("| Task | Edges | CPU seconds |\n|---|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "network")
        write_text(path, stp_lines(large))
        report("read STP", large.m, twdp.read, path)
        for kind, instance, lines in (
            ("CSV", medium, design_csv(everything_bought(medium))),
            ("node-link JSON", small, node_link(small)),
            ("GML", small, gml_lines(small)),
            ("GraphML", small, design_graphml(everything_bought(small))),
        ):
            write_text(path, lines)
            report(f"read {kind}", instance.m, twdp.read, path, "all")
        write_text(path, (f"add {u} {v}\n" for u, v in zip(medium.tail, medium.head, strict=True)))
        report("read a connectivity log", medium.m, lambda: read_log(load(path), None))
        report("write a JSON design", medium.m, write_text, path, design_json(everything_bought(medium)))
        report("read it back for `verify`", medium.m, read_design, path, medium)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3_000_000)
