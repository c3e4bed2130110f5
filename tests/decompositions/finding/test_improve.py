import networkx as nx
import numpy as np
import pytest

from _twdp_runtime.clock import Deadline
from decompositions.finding.anneal import Annealer
from decompositions.finding.dissection import cuts_along, dissected
from decompositions.finding.greedy import greedy_bags, ordered_bags
from decompositions.finding.improve import Improver, lightness, narrowness
from decompositions.finding.regions import Regions
from decompositions.graph import adjacency
from tests.decompositions.widths import as_graph, as_networkx, checked_width, connected_graph, treewidth


def never():
    return False


def random_tree(graph, rng):
    return ordered_bags(graph, rng.permutation(graph.n).astype(np.int32))


def test_annealing_reaches_the_treewidth_from_any_order():
    rng = np.random.default_rng(0)
    for seed in range(60):
        graph = connected_graph(seed, most=10)
        annealer = Annealer(graph, random_tree(graph, rng), rng, never)
        annealer.narrow(treewidth(graph), 200_000, 0.6)
        assert ordered_bags(graph, annealer.order).width == treewidth(graph)


@pytest.mark.parametrize("n", [5, 63, 64, 65, 200])
def test_rotations_keep_the_boundaries_exact(n):
    rng, graph = np.random.default_rng(n), as_graph(nx.gnm_random_graph(n, 3 * n // 2, n))
    annealer = Annealer(graph, random_tree(graph, rng), rng, never)
    for _ in range(5):
        annealer.narrow(1, 20_000, 2.0)
        width = annealer.width
        assert ordered_bags(graph, annealer.order).width == width
        annealer.lighten(20_000, 1.0)
        assert ordered_bags(graph, annealer.order).width == annealer.width <= width


def test_regions_can_be_replaced_by_any_tree_of_their_torsos():
    rng = np.random.default_rng(0)
    for seed in range(60):
        graph = as_graph(nx.gnm_random_graph(50, 40 + seed, seed))
        regions = Regions(graph, random_tree(graph, rng))
        widths, seen = regions.size.copy(), []
        for nodes in regions.around_largest(2, 3 + seed % 20, rng):
            torso = regions.torso(nodes)
            assert ordered_bags(torso.graph, np.arange(torso.graph.n)).width == regions.size[nodes].max()
            tree = greedy_bags(*torso.graph) if seed % 3 else random_tree(torso.graph, rng)
            regions.replace(torso, tree)
            widths[nodes] = tree.width
            seen += nodes.tolist()
        assert 0 < len(seen) == len(set(seen))
        assert checked_width(graph, regions.rebuilt(None)) <= widths.max()


def test_cuts_are_minimum_separators():
    rng = np.random.default_rng(0)
    for seed in range(25):
        graph = connected_graph(seed, 25, 50)
        line = rng.permutation(graph.n).astype(np.int32)
        cuts = cuts_along(adjacency(graph), line, graph.n, never)
        for cut, share in zip(cuts, (0.08, 0.2, 0.32, 0.44), strict=True):
            count, joined = int(np.ceil(share * graph.n)), as_networkx(graph)
            joined.add_edges_from([("s", v) for v in line[:count]] + [("t", v) for v in line[-count:]])
            assert cut.separator.sum() == nx.node_connectivity(joined, "s", "t")
            joined.remove_nodes_from(np.flatnonzero(cut.separator))
            assert nx.node_connected_component(joined, "s") == {"s", *np.flatnonzero(cut.side)}


def test_dissection_beats_min_fill_on_a_mesh():
    graph = as_graph(nx.grid_2d_graph(30, 30))
    filled = [dissected(graph, 45, 3, np.random.default_rng(seed), never) for seed in range(4)]
    assert min(checked_width(graph, greedy_bags(*each)) for each in filled) < greedy_bags(*graph).width


def test_rounds_only_gain():
    parts = [nx.random_regular_graph(3, 40, seed) for seed in range(10)] + [nx.grid_2d_graph(6, 70)]
    graph = as_graph(nx.disjoint_union_all(parts))
    first = greedy_bags(*graph, "min-degree")
    improver = Improver(graph, first, 0, Deadline(None))
    for _ in range(7):
        narrowest, lightest = improver.narrowest, improver.lightest
        improver.narrow()
        improver.lighten()
        assert narrowness(improver.narrowest) <= narrowness(narrowest)
        assert lightness(improver.lightest) <= lightness(lightest)
        assert checked_width(graph, improver.lightest) == checked_width(graph, improver.narrowest)
    assert improver.narrowest.width < first.width
