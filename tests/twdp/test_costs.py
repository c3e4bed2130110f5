import random
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import twdp
from twdp.costs import cost_text


def path(*costs):
    graph = nx.Graph()
    graph.add_weighted_edges_from((v, v + 1, cost) for v, cost in enumerate(costs))
    return twdp.Instance.from_networkx(graph, terminals=[0, len(costs)])


def exact(instance):
    return [Decimal(cost_text(units, instance.decimals)) for units in instance.units]


@pytest.mark.parametrize(
    ("costs", "total"),
    [
        ((0.1, 0.2), 0.3),
        ((2**60 + 1, 2**33), 2**60 + 1 + 2**33),
        ((Decimal("1e-12"), "2.5", Fraction(1, 4), np.float32(0.1), np.int8(3)), 5.850000000001),
        ((3.0, 4.0), 7),
        ((0, -2, 5), 3),
    ],
)
def test_sums_are_exact(costs, total):
    cost = twdp.solve(path(*costs)).cost
    assert cost == total and type(cost) is type(total)


def test_a_difference_of_one_decides_among_large_costs():
    graph = nx.MultiGraph([(0, 1, {"weight": 2**60 + extra}) for extra in (1, 0, 2)])
    assert [edge.id for edge in twdp.solve(twdp.Instance.from_networkx(graph, [0, 1])).edges] == [1]


def test_edges_of_negative_cost_are_always_bought():
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from([(0, 1, 4), (1, 1, -1), (0, 0, 0), (2, 3, -2)])
    result = twdp.solve(twdp.Instance.from_networkx(graph, [0, 1]))
    assert (result.status, result.cost, sorted(edge.cost for edge in result.edges)) == (
        "optimal",
        1,
        [-2, -1, 4],
    )


@pytest.mark.parametrize(
    ("costs", "complaint"),
    [
        ((float("nan"),), "not a finite number"),
        ((float("-inf"),), "not a finite number"),
        ((None,), "missing"),
        ((True,), "not a number"),
        ((2**62,), "too large"),
        ((2**61,) * 8, "overflow"),
        ((1e15, 1e-9), "overflow"),
    ],
)
def test_what_cannot_be_added_exactly_is_refused(costs, complaint):
    with pytest.raises(twdp.InputError, match=complaint):
        path(*costs)


@pytest.mark.parametrize("seed", range(20))
def test_computed_floats_keep_six_places_and_nine_digits(seed):
    rng = random.Random(seed)
    costs = [10.0 ** (seed - 12) * rng.uniform(1, 100) for _ in range(30)]
    instance = path(*costs)
    step = Decimal(10) ** min(-6, Decimal(min(costs)).adjusted() - 8)
    assert exact(instance) == [Decimal(repr(cost)).quantize(step) for cost in costs]
    assert "rounded" in instance.notes[0]
