"""Signatures on Python integers against their definition, and against `Signature`."""

import itertools
import random

import networkx as nx
import pytest

from sparsifiers import Signature
from sparsifiers.signatures.integers import FAILED, IN, OUT, Slots


def built(slots, edges, forgotten, can_fail):
    signature = 0
    for u, v in edges:
        signature = slots.glue(signature, slots.edge(u, v))
    for v in forgotten:
        signature = slots.forget(signature, v, can_fail)
    return signature


@pytest.mark.parametrize("labels", [2, 3])
def test_values_are_the_least_cuts(labels):
    for seed in range(30):
        rng = random.Random(seed)
        c, edges = rng.randint(1, 4), [rng.sample(range(5), 2) for _ in range(rng.randint(1, 14))]
        slots = Slots([labels] * 5, c)
        signature = built(slots, edges, [3, 4], labels == 3)
        for kept in itertools.product(range(labels), repeat=3):
            cuts = [
                sum({label[u], label[v]} == {IN, OUT} for u, v in edges) + label[3:].count(FAILED)
                for label in (kept + rest for rest in itertools.product(range(labels), repeat=2))
            ]
            assert slots.value(signature, kept) == min(c, *cuts)
            assert slots.value(slots.complement(signature), kept) == c - min(c, *cuts)


def test_integers_are_equal_exactly_when_signatures_are():
    slots, rng, pairs = Slots([2] * 5, 2), random.Random(0), set()
    for _ in range(100):
        edges, graph = [tuple(rng.sample(range(5), 2)) for _ in range(5)], nx.empty_graph(5, nx.MultiGraph)
        graph.add_edges_from(edges)
        pairs.add((built(slots, edges, [3, 4], False), Signature.of(graph, range(3), 2)))
    assert 5 < len(pairs) == len(dict(pairs)) == len({signature for _, signature in pairs}) < 100
