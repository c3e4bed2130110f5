"""The reach of `method="paper"`: the Petersen graph, and each instance in a folder.

Usage: python benchmarks/paper.py [FOLDER] [--time-limit S]. Times are CPU seconds, after compilation.
"""

import argparse
import time
from pathlib import Path

import networkx as nx

import twdp


def petersen(**options):
    graph = nx.petersen_graph()
    nx.set_edge_attributes(graph, {edge: 1 + 7 * e % 5 for e, edge in enumerate(graph.edges)}, "weight")
    return twdp.Instance.from_networkx(graph, **options)


def cells(instance, time_limit, **options):
    start = time.process_time()
    try:
        result = twdp.solve(instance, "paper", time_limit, **options)
    except twdp.TooLargeError as error:
        return f"refused: {str(error).split('needs ')[1].split(', and')[0]}", time.process_time() - start
    seconds = time.process_time() - start
    if result.status != "optimal":
        return f"stopped by the {result.stopped_by}", seconds
    if result.cost != twdp.solve(instance).cost:
        raise SystemExit(f"the optimum of {instance.name} is wrong")
    return f"optimal at width {result.width}", seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--time-limit", type=float, default=60)
    arguments = parser.parse_args()
    twdp.solve(twdp.Instance.from_networkx(nx.wheel_graph(5), terminals="all", c=2, cost="unit"), "paper")
    cases = [
        ("Petersen, all vertices", petersen(terminals="all", c=2), {}),
        ("the same, balanced", petersen(terminals="all", c=2), {"balanced": True}),
        ("Petersen, four terminals", petersen(terminals=[0, 2, 8, 9], c=2), {}),
        ("the same at c = 3", petersen(terminals=[0, 2, 8, 9], c=3), {}),
    ]
    if arguments.folder:
        cases += [(path.stem, twdp.read(path), {}) for path in sorted(arguments.folder.glob("*.stp"))]
    print("| instance | edges | c | outcome | seconds |\n|---|--:|--:|---|--:|")
    for name, instance, options in cases:
        outcome, seconds = cells(instance, arguments.time_limit, **options)
        print(f"| {name} | {instance.m:,} | {instance.c} | {outcome} | {seconds:.2f} |", flush=True)


if __name__ == "__main__":
    main()
