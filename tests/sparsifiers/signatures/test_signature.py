import itertools
import pickle
import random

import networkx as nx
import numpy as np
import pytest

from sparsifiers import Signature


def subsets(items):
    return itertools.chain.from_iterable(itertools.combinations(items, k) for k in range(len(items) + 1))


def by_definition(graph, terminals, side, c):
    others = [v for v in graph if v not in terminals]
    return min(c, *(nx.cut_size(graph, {*side, *extra}) for extra in subsets(others)))


def random_graph(rng, vertices):
    graph = nx.MultiGraph()
    graph.add_nodes_from(vertices)
    graph.add_edges_from(rng.choices(vertices, k=2) for _ in range(rng.randint(0, 2 * len(vertices))))
    return graph


@pytest.mark.parametrize("seed", range(30))
def test_values_are_capped_minimum_cuts(seed):
    rng = random.Random(seed)
    vertices = [0, "a", (1, 2), 3.5, "b", 7, -1, -2, 8][: rng.randint(1, 9)]
    graph, c = random_graph(rng, vertices), rng.randint(1, 5)
    terminals = rng.sample(vertices, rng.randint(0, len(vertices)))
    signature = Signature.of(graph, terminals, c)
    assert all(signature[side] == by_definition(graph, terminals, side, c) for side in subsets(terminals))
    assert {signature, Signature.of(graph, terminals[::-1], c), pickle.loads(pickle.dumps(signature))} == {
        signature
    }


@pytest.mark.parametrize("seed", range(150))
def test_glue_and_project_follow_the_graphs(seed):
    rng = random.Random(seed)
    c, pool = rng.randint(1, 5), range(rng.randint(1, 10))
    sides = [rng.sample(pool, rng.randint(0, len(pool))) for _ in range(2)]
    graphs = [random_graph(rng, [*side, (i, "x"), (i, "y")]) for i, side in enumerate(sides)]
    union = nx.MultiGraph()
    for graph in graphs:
        union.add_nodes_from(graph)
        union.add_edges_from(graph.edges())
    first, second = (Signature.of(graph, side, c) for graph, side in zip(graphs, sides, strict=True))
    glued, terminals = first.glue(second), sorted({*sides[0], *sides[1]})
    assert glued == Signature.of(union, terminals, c) == second.glue(first)
    kept = rng.sample(terminals, rng.randint(0, len(terminals)))
    assert glued.project(kept) == Signature.of(union, kept, c)


def test_order_is_partial():
    def of(*edges):
        graph = nx.empty_graph(3)
        graph.add_edges_from(edges)
        return Signature.of(graph, range(3), 2)

    assert of((0, 1), (1, 2)) > of((0, 1)) >= of((0, 1))
    assert of((0, 1)) < of((0, 1), (1, 2))
    assert not of((0, 1)) >= of((1, 2)) and not of((0, 1)) <= of((1, 2))


def test_errors_name_the_cause():
    graph = nx.path_graph(30)
    signature = Signature.of(graph, [0, 1], 2)
    for message, call in [
        ("not in the graph", lambda: Signature.of(graph, ["x"], 2)),
        ("at least 1", lambda: Signature.of(graph, [0], 0)),
        ("at most 24 terminals", lambda: Signature.of(graph, graph, 2)),
        ("would take over", lambda: Signature.of(graph, [0], 10**9)),
        ("not a terminal", lambda: signature.project([5])),
        ("cannot glue", lambda: signature.glue(Signature.of(graph, [0, 1], 3))),
        ("same terminals", lambda: signature >= Signature.of(graph, [0, 2], 2)),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


# Each row spells one label in several ways. The first three rows share a hash, as do later pairs of rows.
SPELLINGS = [
    (-1, np.int64(-1), -1.0),
    (-2, np.int32(-2), -2.0),
    (-(2**61) - 1,),
    (1, True, 1.0, np.uint8(1)),
    (2**61,),
    ((-1, 1), (np.int64(-1), True)),
    ((-2, 1), (-2.0, np.int64(1))),
    (frozenset([-1, 7]), frozenset([7.0, np.int64(-1)])),
    (frozenset([-2, 7]), frozenset([7, -2.0])),
    ("a", np.str_("a")),
]


@pytest.mark.parametrize("seed", range(40))
def test_the_spelling_and_order_of_labels_do_not_matter(seed):
    rng = random.Random(seed)

    def spelt(vertices):
        return [rng.choice(SPELLINGS[v]) for v in rng.sample(list(vertices), len(vertices))]

    def of(graph, terminals):
        named = nx.empty_graph(spelt(graph), nx.MultiGraph)
        named.add_edges_from((SPELLINGS[u][0], SPELLINGS[v][0]) for u, v in graph.edges())
        return Signature.of(named, spelt(terminals), 4)

    sides = [rng.sample(range(len(SPELLINGS)), rng.randint(2, 7)) for _ in range(2)]
    graphs = [random_graph(rng, side) for side in sides]
    union = nx.empty_graph({*sides[0], *sides[1]}, nx.MultiGraph)
    union.add_edges_from([*graphs[0].edges(), *graphs[1].edges()])
    glued, kept = of(graphs[0], sides[0]).glue(of(graphs[1], sides[1])), rng.sample(list(union), 2)
    assert len({glued, of(union, union), pickle.loads(pickle.dumps(glued))}) == 1
    assert of(union, sides[0]) >= of(graphs[0], sides[0])
    for terminals in (kept, sides[0]):
        projected = glued.project(spelt(terminals))
        assert len({projected, of(union, terminals)}) == 1
        assert projected[spelt(terminals[:1])] == by_definition(union, terminals, terminals[:1], 4)


def test_labels_of_one_hash_are_told_apart():
    first, second = (Signature.of(nx.path_graph(path), path, 2) for path in ([-2, -1, 5], [-1, -2, 5]))
    assert first != second and not first >= second
    assert first.project([np.int64(-1), -2, 5])[{-1}] == first[{-1}] == 2
