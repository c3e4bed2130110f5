import itertools
import math
import random
from collections import Counter

import networkx as nx
import pytest

from decompositions import DynamicProgram, Step, decompose


class Colouring(DynamicProgram):
    """Two colours, paying for each edge whose ends agree. A state is a set of (vertex, colour) pairs."""

    def leaf(self, vertex):
        return [Step(frozenset([(vertex, colour)])) for colour in (0, 1)]

    def edge(self, state, u, v, data):
        colour = dict(state)
        if colour[u] != colour[v]:
            yield Step(state)
        elif data["price"] is not None:
            yield Step(state, data["price"])

    def join(self, first, second, shared):
        if all(dict(first)[v] == dict(second)[v] for v in shared):
            yield Step(first | second)

    def forget(self, state, vertex):
        pair = vertex, dict(state)[vertex]
        yield Step(state - {pair}, choice=pair)


class KeyedColouring(Colouring):
    def key(self, state, shared):
        return frozenset(pair for pair in state if pair[0] in shared)

    def join(self, first, second, shared):
        yield Step(first | second)


def price(graph, colour):
    prices = [price for u, v, price in graph.edges(data="price") if colour[u] == colour[v]]
    return None if None in prices else sum(prices)


@pytest.mark.parametrize("seed", range(80))
def test_against_exhaustive_search(seed):
    rng = random.Random(seed)
    graph = nx.empty_graph(rng.randint(0, 8), nx.MultiGraph)
    for _ in range(2 * len(graph)):
        graph.add_edge(*rng.choices(list(graph), k=2), price=rng.choice([None, *range(-2, 6)]))
    prices = Counter(price(graph, colours) for colours in itertools.product((0, 1), repeat=len(graph)))
    del prices[None]
    low = decompose(graph).balanced()
    for program, td in (Colouring(), None), (KeyedColouring(), low), (KeyedColouring(), low.nice()):
        assert program.count(graph, td) == prices.total()
        assert list(program.count_by_cost(graph, td).items()) == sorted(prices.items())
        solution = program.minimize(graph, td)
        assert (solution is None) == (not prices)
        if prices:
            assert len(solution.choices) == len(graph)
            assert solution.cost == min(prices) == price(graph, dict(solution.choices))


def test_a_long_path_needs_no_recursion():
    graph = nx.path_graph(20_000)
    nx.set_edge_attributes(graph, -1, "price")
    assert KeyedColouring().minimize(graph).cost == -19_999


def test_counts_are_exact_beyond_64_bits():
    graph = nx.disjoint_union(nx.path_graph(70), nx.empty_graph(3))
    nx.set_edge_attributes(graph, 1, "price")
    assert KeyedColouring().count(graph) == 2**73
    assert KeyedColouring().count_by_cost(graph) == {k: 16 * math.comb(69, k) for k in range(70)}
