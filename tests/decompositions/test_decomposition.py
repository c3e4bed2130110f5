import math
import random
from collections import Counter

import networkx as nx
import pytest

from decompositions import InvalidDecomposition, TreeDecomposition, decompose


def is_valid(td, graph):
    """The definition, word for word."""
    tree = td.to_networkx()
    holders = {v: [t for t, bag in enumerate(td.bags) if v in bag] for v in graph}
    return (
        nx.is_tree(tree)
        and set().union(*td.bags) == set(graph)
        and all(any({u, v} <= bag for bag in td.bags) for u, v in graph.edges())
        and all(nx.is_connected(tree.subgraph(nodes)) for nodes in holders.values())
    )


def random_graph(seed):
    rng = random.Random(seed)
    labels = [rng.choice([v, f"v{v}", (v, "x"), frozenset([v])]) for v in range(rng.randint(0, 30))]
    graph = nx.empty_graph(labels, nx.MultiGraph)
    graph.add_edges_from(rng.choices(labels, k=2) for _ in range(rng.randint(0, 2 * len(labels))))
    return graph


def assert_balanced(td, graph):
    balanced = td.balanced()
    balanced.validate(graph)
    assert set(Counter(above for above in balanced.parent if above >= 0).values()) <= {2}
    assert balanced.width <= 3 * td.width + 2
    assert balanced.height <= 4 * math.log2(max(len(graph), 1)) + 3
    assert len(balanced.bags) <= 4 * len(graph) + 1
    return balanced


@pytest.mark.parametrize("seed", range(150))
def test_every_form_is_a_decomposition(seed):
    graph = random_graph(seed)
    td = decompose(graph, seed=seed)
    assert is_valid(td, graph)
    assert not any(a <= b for i, a in enumerate(td.bags) for j, b in enumerate(td.bags) if i != j)
    assert td.height == nx.eccentricity(td.to_networkx(), td.parent.index(-1))
    assert is_valid(assert_balanced(td, graph), graph)
    binary = td.binary()
    assert is_valid(binary, graph) and binary.width == td.width
    assert max(Counter(binary.parent).values()) <= 2


def test_the_validator_agrees_with_the_definition():
    verdicts = Counter()
    for seed in range(400):
        rng, graph = random.Random(seed), random_graph(seed)
        td = decompose(graph)
        bags = [set(bag) for bag in td.bags]
        rng.choice(bags).symmetric_difference_update([rng.choice([*graph, "stranger"])])
        damaged = TreeDecomposition(bags, td.parent)
        try:
            damaged.validate(graph)
            verdict = "valid"
        except InvalidDecomposition as error:
            verdict = str(error).split()[0]
        assert (verdict == "valid") == is_valid(damaged, graph)
        verdicts[verdict] += 1
    assert len(verdicts) == 5


@pytest.mark.parametrize(
    ("bags", "parent", "cause"),
    [
        ([{0, 1}], [-1], "vertex 2 is in no bag"),
        ([{0, 1}, {2}], [-1, 0], "edge 1 - 2 is in no bag"),
        ([{0, 1}, {0}, {1, 2}], [-1, 0, 1], "bags that hold vertex 1 are not connected"),
        ([{0, 1, 2, "x"}], [-1], "vertex 'x', which is not in the graph"),
        ([{0, 1}, {1, 2}], [-1, -1], "2 of them have no parent"),
        ([{0, 1}, {1, 2}, {1}], [-1, 2, 1], "cycle"),
        ([{0, 1}, {1, 2}], [-1, 1], "cycle"),
        ([{0, 1}, {1, 2}], [-1, 7], "not the index of a bag"),
        ([{0, 1}, {1, 2}], [-1], "2 bags, but 1 parents"),
    ],
)
def test_the_broken_property_is_named(bags, parent, cause):
    with pytest.raises(InvalidDecomposition, match=cause):
        TreeDecomposition(bags, parent).validate(nx.path_graph(3))


@pytest.mark.parametrize(
    "make",
    [
        lambda: nx.path_graph(20_000),
        lambda: nx.star_graph(20_000),
        lambda: nx.balanced_tree(2, 12),
        lambda: nx.binomial_tree(13),
        lambda: nx.random_labeled_tree(10_000, seed=1),
        lambda: nx.grid_2d_graph(4, 1000),
        lambda: nx.empty_graph(5000),
    ],
)
def test_balancing_large_shapes(make):
    graph = make()
    assert_balanced(decompose(graph), graph)


def test_height_depends_on_the_graph_and_not_on_repeated_bags():
    assert_balanced(TreeDecomposition([{0, 1}] * 2000 + [set()], range(-1, 2000)), nx.path_graph(2))


def test_bad_arguments():
    with pytest.raises(ValueError, match="directed"):
        decompose(nx.DiGraph([(0, 1)]))
    with pytest.raises(ValueError, match="time limit"):
        decompose(nx.path_graph(3), time_limit=-1)
    with pytest.raises(TypeError, match="networkx graph"):
        decompose([(0, 1)])
