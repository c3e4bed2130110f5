import csv
import itertools

import networkx as nx
import numpy as np
import pytest

from decompositions import read_gr
from decompositions.search import candidates, narrowest
from tests.decompositions.widths import as_graph, checked_width, messy_graph, treewidth
from tests.oracle import SHARED, needs_shared


@pytest.mark.parametrize(
    ("seconds", "exact"), [(None, False), (0, False), (0, True), (60, False), (None, True)]
)
def test_against_exhaustive_search(seconds, exact):
    for seed in range(200):
        graph = messy_graph(seed, 10)
        bags, bound = narrowest(*graph, seed - 100, seconds, exact)
        assert bound <= treewidth(graph) <= checked_width(graph, bags)
        assert bound == bags.width or not (seconds or (exact and seconds is None))


@pytest.mark.parametrize(
    ("graph", "width"),
    [
        (nx.grid_2d_graph(7, 20), 7),
        (nx.grid_2d_graph(6, 400), 6),
        (nx.dodecahedral_graph(), 6),
        (nx.hypercube_graph(5), 12),
    ],
)
def test_known_widths(graph, width):
    graph = as_graph(graph)
    bags, bound = narrowest(*graph, 0, None, True)
    assert checked_width(graph, bags) == bound == width


@pytest.mark.parametrize("exact", [False, True])
def test_a_seed_fixes_the_result(exact):
    graph = as_graph(nx.random_regular_graph(3, 50, 1))
    first, second = (narrowest(*graph, 5, None, exact).bags for _ in range(2))
    assert all(map(np.array_equal, first, second))


def test_a_search_cut_short_anywhere_is_valid(monkeypatch):
    graph = as_graph(nx.connected_watts_strogatz_graph(700, 4, 0.03, seed=1))
    for ticks in 0, 1, 2, 3, 5, 8, 13, 30, 100, 300, 1000, 3000:
        answers = itertools.chain([False] * ticks, itertools.repeat(True))
        monkeypatch.setattr("_twdp_runtime.clock.Deadline.expired", answers.__next__)
        bags, bound = narrowest(*graph, 0, 1, True)
        assert bound <= checked_width(graph, bags)


def test_candidates_improve_until_stopped():
    graph, stop, widths = as_graph(nx.grid_2d_graph(7, 20)), np.zeros(1, np.uint8), []
    for bags in candidates(*graph, 0, 600, stop):
        assert not stop[0]
        widths.append(checked_width(graph, bags))
        stop[0] = bags.width == 7
    assert widths == sorted(widths, reverse=True)
    assert widths[0] > widths[-1] == 7
    assert not list(candidates(*graph, 0, 600, stop))


def test_candidates_of_messy_graphs():
    for seed in range(60):
        graph = messy_graph(seed, 10)
        assert checked_width(graph, next(candidates(*graph, seed, 600, np.zeros(1, np.uint8)))) >= treewidth(
            graph
        )


@needs_shared
def test_published_widths():
    folder = SHARED / "pace2017"
    for row in list(csv.DictReader((folder / "widths.csv").read_text().splitlines()))[3::4]:
        graph = as_graph(read_gr(folder / row["name"]))
        bags, bound = narrowest(*graph, 0, None, True)
        assert checked_width(graph, bags) == bound == int(row["width"])
