import itertools
import random

import networkx as nx
import numpy as np
import pytest

from decompositions.finding.core import core_of
from decompositions.finding.elimination import completed, order_of
from decompositions.finding.greedy import (
    contracted,
    greedy_bags,
    hurried_bags,
    ordered_bags,
    safely_eliminated,
    swept_bags,
)
from tests.decompositions.widths import (
    as_graph,
    as_networkx,
    checked_width,
    connected_graph,
    messy_graph,
    treewidth,
)


def missing_pairs(graph, v):
    return [(a, b) for a, b in itertools.combinations(graph[v], 2) if not graph.has_edge(a, b)]


def replay(graph, result):
    """Each vertex with the graph that it is eliminated from."""
    for begin, end in itertools.pairwise(result.start.tolist()):
        v, *neighbours = result.members[begin:end].tolist()
        assert sorted(neighbours) == sorted(graph[v])
        yield v
        graph.add_edges_from(missing_pairs(graph, v))
        graph.remove_node(v)


@pytest.mark.parametrize(
    ("rule", "score"),
    [
        ("min-degree", lambda graph, v: len(graph[v])),
        ("min-fill", lambda graph, v: len(missing_pairs(graph, v))),
    ],
)
def test_each_step_takes_a_best_vertex(rule, score):
    for seed in range(60):
        graph = messy_graph(seed, 30)
        bags, rest = greedy_bags(*graph, rule, seed), as_networkx(graph)
        checked_width(graph, bags)
        for v in replay(rest, bags) if graph.n else ():
            assert score(rest, v) == min(score(rest, u) for u in rest)


def test_a_given_order_is_followed():
    for seed in range(40):
        graph = connected_graph(seed, most=70)
        order = np.array(random.Random(seed).sample(range(graph.n), graph.n), np.int32)
        assert list(replay(as_networkx(graph), ordered_bags(graph, order))) == order.tolist()


def test_limits():
    graph = as_graph(nx.grid_2d_graph(60, 60))
    assert greedy_bags(*graph, max_width=20) is None
    assert greedy_bags(*graph, expired=lambda: True) is None
    hurried = hurried_bags(graph, 0, lambda: True)
    assert checked_width(graph, hurried) > 60
    assert len(hurried.parent) < graph.n
    with pytest.raises(ValueError, match="unknown rule"):
        greedy_bags(*graph, "best")


@pytest.mark.parametrize("rule", ["min-degree", "min-fill"])
@pytest.mark.parametrize(
    ("make", "width"),
    [
        (nx.star_graph, 1),
        (nx.path_graph, 1),
        (nx.wheel_graph, 3),
        (lambda n: nx.complete_bipartite_graph(2, n), 2),
    ],
)
def test_work_is_linear_on_hubs_and_paths(make, width, rule):
    graph, pauses = as_graph(make(30_000)), itertools.count()
    # The kernels pause after a fixed amount of work. Quadratic work would take hundreds of pauses.
    assert greedy_bags(*graph, rule, expired=lambda: next(pauses) > 5).width == width


@pytest.mark.parametrize("seed", range(5))
def test_a_sweep_suits_a_grid(seed):
    graph = as_graph(nx.grid_2d_graph(12, 50), seed)
    assert checked_width(graph, swept_bags(graph, seed, 30)) == 12


def test_safe_rules_keep_the_treewidth_and_leave_no_safe_vertex():
    def is_safe(graph, v, bound):
        pairs = missing_pairs(graph, v)
        return not pairs or (len(graph[v]) <= bound and set.intersection(*map(set, pairs)))

    for seed in range(200):
        graph = messy_graph(seed, 10)
        bound = random.Random(seed).randint(0, max(treewidth(graph), 0))
        result, rest = safely_eliminated(graph, bound), as_networkx(graph)
        assert all(is_safe(rest, v, bound) for v in replay(rest, result))
        assert not any(is_safe(rest, v, bound) for v in rest)
        assert max(result.width, treewidth(result.graph)) == treewidth(graph)
        checked_width(graph, completed(result, greedy_bags(*result.graph)))


def test_contraction_leaves_minors_and_bounds_the_treewidth():
    above_degeneracy = 0
    for seed in range(200):
        graph = connected_graph(seed, most=10)
        bound, minor = contracted(graph, 0, seed).width, contracted(graph, graph.n - 3, seed).graph
        assert bound <= treewidth(graph)
        assert minor.n == graph.n - 3
        assert nx.is_connected(as_networkx(minor))
        assert treewidth(minor) <= treewidth(graph)
        above_degeneracy += bound > max(nx.core_number(as_networkx(graph)).values())
    assert above_degeneracy > 40


def test_the_core_decides_the_treewidth():
    for seed in range(200):
        graph = messy_graph(seed, 10)
        core = core_of(graph, lambda: False)
        assert max(core.lower_bound, treewidth(core.graph)) == treewidth(graph)
        tree = core.expanded(greedy_bags(*core.graph))
        checked_width(graph, tree)
        assert graph.n == 0 or sorted(order_of(tree)) == list(range(graph.n))


def test_the_bound_of_a_large_graph_comes_from_a_sample():
    assert core_of(as_graph(nx.grid_2d_graph(4, 6000)), lambda: False).lower_bound == 4
