"""Instances for these tests, and their designs by exhaustive search."""

import random

import networkx as nx
import numpy as np

import twdp
from tests.failures import instance_designs, random_instance


def small(seed):
    """Any model. Most are feasible and free of groups, which the DP does not handle."""
    options = {} if seed % 6 == 0 else {"risks": None}
    copies = 3 if seed % 7 == 0 else None
    return random_instance(seed, 10, copies, best_effort=seed % 11 > 0, **options)


def counts_of_designs(instance):
    """For each feasible design, the copies of each link that it holds."""
    bought = instance_designs(instance, np.arange(1 << instance.m))[:, None] >> np.arange(instance.m) & 1
    return bought @ (instance.ids[:, None] == np.unique(instance.ids))


def costs_of(instance, counts, prices):
    """`prices` are those of each link's copies, of which an existing one is free."""
    built = np.bincount(instance.ids, instance.existing).astype(np.int64)
    return np.maximum(counts - built, 0) @ prices


def prices_of(instance):
    return instance.prices[np.append(np.diff(instance.ids) > 0, True)]


def least(costs):
    return min(costs.tolist(), default=None)


def grid(rows, columns, seed=0, **options):
    rng, graph = random.Random(seed), nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns))
    for u, v in graph.edges:
        graph[u][v].update(weight=rng.randint(1, 30), existing=rng.random() < 0.05)
    demands = {v: rng.choice([0, 0, 1, 2]) for v in graph}
    return twdp.Instance.from_networkx(graph, **{"demands": demands, "best_effort": True} | options)
