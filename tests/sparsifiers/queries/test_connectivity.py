import csv
import itertools
import pickle
import random
import threading

import networkx as nx
import numpy as np
import pytest

from _twdp_runtime.worker import new_signals
from sparsifiers import OperationError, edge_connected_components, offline_connectivity, set_connectivity
from sparsifiers.convert import from_networkx
from sparsifiers.offline import timeline_of
from sparsifiers.queries.batches import _classes
from sparsifiers.queries.timeline import answer
from tests.oracle import SHARED, needs_shared
from tests.sparsifiers.cuts import FAMILIES, family_graph, flow_value


def random_log(G, length, rng):
    """Failures, repairs, new links and queries."""
    vertices, present, failed, log = list(G), list(G.edges()), [], []
    for _ in range(length):
        action, pair = rng.random(), (rng.choice(vertices), rng.choice(vertices))
        if action < 0.25 and present:
            failed.append(present.pop(rng.randrange(len(present))))
            log.append(("remove", *failed[-1][:: rng.choice([1, -1])]))
        elif action < 0.55:
            present.append(failed.pop(rng.randrange(len(failed))) if failed and action < 0.5 else pair)
            log.append(("add", *present[-1]))
        else:
            log.append(("query", *pair))
    return log


def fresh_flows(G, log, c):
    current, answers = nx.MultiGraph(G), []
    for kind, u, v in log:
        if kind == "query":
            answers.append(flow_value(current.edges(), [u], [v], c))
        else:
            (current.add_edge if kind == "add" else current.remove_edge)(u, v)
    return answers


def answer_with_little_direct_work(log, c, G):
    timeline, n, _ = timeline_of(log, c, G)
    return answer(timeline, n, direct_work=0)


@pytest.mark.parametrize("family", FAMILIES)
def test_answers_match_a_fresh_flow_for_each_query(family):
    for seed in range(18):
        rng, c = random.Random(seed), 1 + seed % 6
        G = nx.MultiGraph(family_graph(family, rng.randint(12, 80), seed))
        G.add_edges_from(rng.sample(list(G.edges()), G.number_of_edges() * (seed // 6) // 2))
        log = random_log(G, rng.randint(1, 120), rng)
        expected = fresh_flows(G, log, c)
        assert offline_connectivity(log, c, G) == expected
        assert answer_with_little_direct_work(log, c, G).values.tolist() == expected


@pytest.mark.parametrize("family", ["cubic", "hexagonal", "circular ladder"])
def test_graphs_shrink_with_the_intervals_at_degree_three(family):
    G, rng, log = family_graph(family, 4000, 0), random.Random(0), []
    edges = list(G.edges())
    for _ in range(500):
        # The extra links let the answer reach 4, so that no lower cap can be used.
        u, v = rng.sample(range(len(G)), 2)
        changes = [(u, rng.choice(edges)[0]), (v, rng.choice(edges)[0])]
        log += [*(("add", *e) for e in changes), ("query", u, v), *(("remove", *e) for e in changes)]
    answers = answer_with_little_direct_work(log, 4, G)
    assert answers.values.max() == 4
    assert answers.graph_sizes < 500 * len(edges) / 20  # some 250 intervals would each hold the whole graph


@needs_shared
def test_sliding_window_over_messages():
    with (SHARED / "collegemsg.csv").open() as file:
        messages = [tuple(row[:2]) for row in csv.reader(file)][1:]
    rng, window, log, asked = random.Random(0), 2000, [], []
    for time, message in enumerate(messages):
        log.append(("add", *message))
        if time >= window:
            log.append(("remove", *messages[time - window]))
        asked.append([rng.choice(messages[rng.randint(max(0, time - window), time)]) for _ in range(2)])
        log.append(("query", *asked[-1]))
    answers = offline_connectivity(log, 5)
    assert answer_with_little_direct_work(log, 5, None).values.tolist() == answers
    assert set(answers) == set(range(6))
    for time in rng.sample(range(len(messages)), 100):
        u, v = asked[time]
        assert answers[time] == flow_value(messages[max(0, time + 1 - window) : time + 1], [u], [v], 5)


@pytest.mark.parametrize("dtype", [np.int16, np.int64, np.uint64])
def test_arrays_give_the_same_answers(dtype):
    G = nx.relabel_nodes(family_graph("grid", 50, 0), lambda v: 7 * v + 3)
    log = random_log(G, 200, random.Random(0))
    rows = np.array([(["add", "remove", "query"].index(kind), u, v) for kind, u, v in log], dtype)
    untouched = rows.copy()
    for graph in (G, np.array(G.edges(), dtype), iter(G.edges())):
        assert offline_connectivity(rows, 4, graph) == fresh_flows(G, log, 4)
    assert (rows == untouched).all()


@pytest.mark.parametrize("c", [3, 10**30])
def test_parallel_edges_loops_and_unseen_vertices(c):
    log = [("add", 1, 2), ("add", 2, 1), ("add", 1, 1), ("query", 1, 2), ("remove", 1, 2), ("remove", 1, 1)]
    log += [("query", 2, 1), ("query", "new", "new"), ("query", 1, "other")]
    assert offline_connectivity(iter(log), c) == [2, 1, c, 0]
    assert offline_connectivity([], c) == offline_connectivity(log[:2], c) == []


@pytest.mark.parametrize(
    ("log", "position", "reason"),
    [
        ([("remove", "b", "a"), ("query", "a", "b"), ("remove", "a", "b")], 2, "no edge between 'a' and 'b'"),
        ([("remove", 9, 8), ("add", 9, 8), ("remove", "a", "c")], 0, "no edge between 9 and 8"),
        ([("add", 1, 2), ("delete", 1, 2)], 1, "unknown operation 'delete'"),
        ([("add", 1)], 0, "expected"),
        ([("add", [1], 2)], 0, "expected"),
        (np.array([[0, 1, 2], [3, 1, 2]]), 1, "unknown operation 3"),
    ],
)
def test_bad_operation_is_named_by_position(log, position, reason):
    with pytest.raises(OperationError, match=f"position {position}: .*{reason}") as caught:
        offline_connectivity(log, 2, nx.path_graph("abc"))
    assert pickle.loads(pickle.dumps(caught.value)).position == position


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([], 0), "c must be"),
        (([], 2, nx.DiGraph()), "directed"),
        (([], 2, [(1, 2, 3)]), "pairs of vertices"),
        (([], 2, np.ones((2, 3), int)), r"shape \(m, 2\)"),
        ((np.ones((3, 2), int), 2), r"shape \(count, 3\)"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        offline_connectivity(*arguments)


def test_progress_rises_to_the_total():
    G, calls = family_graph("grid", 900, 0), []
    offline_connectivity(
        random_log(G, 3000, random.Random(0)), 4, G, progress=lambda *call: calls.append(call)
    )
    assert calls == sorted(calls)
    assert calls[-1] == (3000, 3000)


def test_an_interruption_stops_the_kernel(monkeypatch):
    monkeypatch.setattr("_twdp_runtime.worker._POLL_SECONDS", 0)
    G = family_graph("grid", 10_000, 0)
    timeline, n, _ = timeline_of([("query", 5050, 2020)] * 50_000 + [("query", v, 0) for v in G], 9, G)
    before = set(threading.enumerate())

    def interrupt(time):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        answer(timeline, n, interrupt, direct_work=10**9)
    for thread in set(threading.enumerate()) - before:
        thread.join()
    assert timeline.u[-1] != timeline.v[-1]
    assert timeline.amount[-10_000] == 9


@pytest.mark.parametrize("family", FAMILIES)
def test_set_connectivity_matches_flows(family):
    for seed in range(6):
        rng, G, c = random.Random(seed), family_graph(family, 60, seed), 1 + 2 * seed
        pairs = [[rng.sample(list(G), rng.randint(0, 5)) for _ in range(2)] for _ in range(30)]
        assert set_connectivity(G, pairs, c) == [flow_value(G.edges(), a, b, c) for a, b in pairs]


def test_set_connectivity_in_a_batch_long_enough_to_be_divided():
    rng, G = random.Random(0), family_graph("grid", 2500, 0)
    pairs = [[rng.sample(range(len(G)), rng.randint(1, 2)) for _ in range(2)] for _ in range(3000)]
    answers = set_connectivity(G, pairs, 8)
    assert answers[::100] == [flow_value(G.edges(), a, b, 8) for a, b in pairs[::100]]


def test_set_connectivity_reads_capacities_and_names_bad_pairs():
    G = nx.Graph([(0, 1, {"capacity": 10**9}), (1, 2, {"capacity": 10**8})])
    assert set_connectivity(G, [([0], [2]), ([0], [1])], 10**9) == [10**8, 10**9]
    assert set_connectivity(G, [], 2) == []
    with pytest.raises(ValueError, match=r"pair 1 .* vertex 7 is not in the graph"):
        set_connectivity(G, [([0], [1]), ([0], [7])], 2)
    with pytest.raises(ValueError, match="pair 0 must be two sets"):
        set_connectivity(G, [(0, 1)], 2)


def test_components_are_the_classes_of_pairwise_flows():
    for seed in range(150):
        rng, c = random.Random(seed), 1 + seed % 5
        n = rng.randint(1, 14)
        G = nx.empty_graph(n, nx.MultiGraph)
        for _ in range(rng.randint(0, 2 * n)):
            nx.add_path(G, [rng.randrange(n) for _ in range(rng.randint(2, 3))])
        found = edge_connected_components(G, c)
        assert sorted(v for members in found for v in members) == list(G)
        by_flows_alone = _classes(from_networkx(G, c).graph, c, new_signals())
        for u, v in itertools.combinations(G, 2):
            connected = flow_value(G.edges(), [u], [v], c) == c
            assert any({u, v} <= members for members in found) == connected
            assert (by_flows_alone[u] == by_flows_alone[v]) == connected
    assert edge_connected_components(nx.Graph(), 2) == []


@pytest.mark.parametrize("family", ["hexagonal", "circular ladder", "grid"])
def test_components_match_networkx(family):
    G = family_graph(family, 100, 0)
    G.remove_edges_from(random.Random(0).sample(list(G.edges()), 8))
    for c in (2, 3, 4):
        expected = sorted(map(sorted, nx.k_edge_components(G, c)))
        assert sorted(map(sorted, edge_connected_components(G, c))) == expected
