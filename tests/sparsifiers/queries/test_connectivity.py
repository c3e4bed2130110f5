import csv
import itertools
import pickle
import random
import threading
from collections import Counter
from functools import partial

import networkx as nx
import numpy as np
import pytest

from sparsifiers import (
    OperationError,
    edge_connected_components,
    offline_connectivity,
    set_connectivity,
)
from sparsifiers.convert import from_networkx
from sparsifiers.queries import batches, windows
from sparsifiers.queries.compression import size_of
from sparsifiers.queries.log import timeline_of
from sparsifiers.queries.replay import after_graph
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
    timeline, labels, _ = timeline_of(log, c, G)
    return answer(timeline, len(labels), thrift=1e-4)


@pytest.fixture(params=[1.0, 1e-4])
def thrift(request, monkeypatch):
    """With the low value, even small graphs are compressed."""
    for module in ("offline", "queries.batches"):
        monkeypatch.setattr(f"sparsifiers.{module}.answer", partial(answer, thrift=request.param))


def assert_witness(cut, edges, sources, sinks, c):
    """`edges` are the graph's, as the witness names them, each with its capacity."""
    assert cut.value == flow_value([e[:2] for e, x in edges for _ in range(min(x, c))], sources, sinks, c)
    if cut.value == c:
        assert cut.edges is None
        return
    named, left = Counter(cut.edges), [(edge, x) for edge, x in edges if x]
    assert named == Counter(edge for edge, _ in left if edge in named)
    assert sum(x for edge, x in left if edge in named) == cut.value
    assert flow_value([edge[:2] for edge, _ in left if edge not in named], sources, sinks, 1) == 0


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
def test_graphs_shrink_with_the_intervals_at_degree_three(family, monkeypatch):
    G, rng, log = family_graph(family, 4000, 0), random.Random(0), []
    edges = list(G.edges())
    for _ in range(500):
        # The extra links let the answer reach 4, so that no lower cap can be used.
        u, v = rng.sample(range(len(G)), 2)
        changes = [(u, rng.choice(edges)[0]), (v, rng.choice(edges)[0])]
        log += [*(("add", *e) for e in changes), ("query", u, v), *(("remove", *e) for e in changes)]
    sizes, window = [], windows.FromSweeps.window
    monkeypatch.setattr(windows.FromSweeps, "window", lambda *a: sizes.append(size_of(a[1])) or window(*a))
    answers = answer_with_little_direct_work(log, 4, G)
    assert answers.values.max() == 4
    assert 0 < sum(sizes) < 500 * len(edges) / 20  # some 250 intervals would each hold the whole graph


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
    timeline, labels, _ = timeline_of(log, 5)
    assert answer(timeline, len(labels), thrift=0.01).values.tolist() == answers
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
        ([("add", 1, 2, 3, 4)], 0, "at most a capacity"),
        ([("add", 1, 2, 1.5)], 0, "capacity 1.5: it must be a whole number"),
        ([("query", 1, 2, 1)], 0, "a query takes no capacity"),
        ([("add", "a", "b", 3), ("remove", "b", "a")], 1, "between 'b' and 'a' differ in capacity"),
        ([("add", 1, 2, 3), ("remove", 1, 2, 2)], 1, "no edge of capacity 2 between 1 and 2"),
        ([("add", 1, 2, 3), ("remove", 1, 2), ("remove", 1, 2)], 2, "no edge between 1 and 2"),
        (np.array([[2, 1, 2, -7], [0, 1, 2, -2]]), 1, "capacity -2"),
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
        (([("add", 1, 2, 10**10)], 10**11), "c must be at most"),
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
    timeline, labels, _ = timeline_of([("query", 5050, 2020)] * 50_000 + [("query", v, 0) for v in G], 9, G)
    before = set(threading.enumerate())

    def interrupt(time):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        answer(timeline, len(labels), interrupt, thrift=10**9)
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
        for u, v in itertools.combinations(G, 2):
            connected = flow_value(G.edges(), [u], [v], c) == c
            assert any({u, v} <= members for members in found) == connected
    assert edge_connected_components(nx.Graph(), 2) == []


@pytest.mark.parametrize("family", ["hexagonal", "circular ladder", "grid"])
def test_components_match_networkx(family):
    G = family_graph(family, 100, 0)
    G.remove_edges_from(random.Random(0).sample(list(G.edges()), 8))
    for c in (2, 3, 4):
        expected = sorted(map(sorted, nx.k_edge_components(G, c)))
        assert sorted(map(sorted, edge_connected_components(G, c))) == expected


@pytest.mark.parametrize("family", FAMILIES)
def test_logs_with_capacities_and_witnesses(family, thrift):
    for seed in range(5):
        rng, c = random.Random(seed), 2 + 3 * seed
        G = nx.MultiGraph(family_graph(family, rng.randint(12, 70), seed))
        for *_, data in G.edges(data=True):
            data["size"] = rng.choice([1, 1, 1, 2])
        present, log, states = [((u, v), x) for u, v, x in G.edges(data="size")], [], []
        for _ in range(70):
            action, pair = rng.random(), tuple(rng.choices([*G, "new"], k=2))
            if action < 0.2:
                pair, x = present.pop(rng.randrange(len(present)))
                alone = all(set(pair) != set(other) or x == y for other, y in present)
                log.append(("remove", *pair[::-1], *[x] * (not alone or action < 0.1)))
            elif action < 0.5:
                pair = rng.choice(present)[0] if action < 0.3 else tuple(sorted(pair, key=str))
                present.append((pair, rng.choice([0, 1, 3, 10**12])))
                log.append(("add", *pair, present[-1][1]))
            else:
                log.append(("query", *pair))
                states.append((pair, [(tuple(sorted(edge, key=str)), x) for edge, x in present]))
        cuts = offline_connectivity(log, c, G, capacity="size", witness=True)
        assert offline_connectivity(log, c, G, capacity="size") == [cut.value for cut in cuts]
        for cut, ((u, v), edges) in zip(cuts, states, strict=True):
            named = cut.edges and [tuple(sorted(edge, key=str)) for edge in cut.edges]
            assert_witness(cut._replace(edges=named), edges, [u], [v], c)


def test_capacities_in_arrays_and_the_graphs_attributes():
    rows = np.array([[0, 5, 6, 4], [0, 5, 6, -1], [2, 5, 6, 0], [1, 6, 5, 1], [2, 5, 6, 9], [1, 5, 6, -1]])
    assert offline_connectivity(rows, 9) == offline_connectivity(rows.astype(np.int8), 10**30) == [5, 4]
    G, log = nx.Graph([(0, 1, {"capacity": float("inf")})]), [("query", 0, 1)]
    assert offline_connectivity(log, 7, G) + offline_connectivity(log, 7, G, capacity="capacity") == [1, 7]
    with pytest.raises(ValueError, match="must be a networkx graph"):
        offline_connectivity(log, 7, [(0, 1)], capacity="capacity")
    assert (
        offline_connectivity([], 2, witness=True) == set_connectivity(nx.Graph(), [], 2, witness=True) == []
    )


@pytest.mark.parametrize("family", FAMILIES)
def test_witnesses_between_sets(family, thrift):
    for seed in range(5):
        rng, G, c = random.Random(seed), family_graph(family, 90, seed), 1 + 3 * seed
        G = nx.disjoint_union(G, nx.path_graph(3, type(G)))
        for *_, data in G.edges(data=True):
            data["capacity"] = rng.choice([0, *[1] * 12, 2])
        listed = G.edges(keys=True, data="capacity") if G.is_multigraph() else G.edges(data="capacity")
        edges = [(tuple(edge), x) for *edge, x in listed]
        pairs = [[rng.sample(list(G), rng.randint(0, 4)) for _ in range(2)] for _ in range(20)]
        for cut, pair in zip(set_connectivity(G, pairs, c, witness=True), pairs, strict=True):
            assert_witness(cut, edges, *pair, c)


def tube(width, length):
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(length, width, periodic=True))


def nearby_sets(G, count, rng, size=4):
    starts = [rng.choices(range(len(G)), k=2) for _ in range(count)]
    return [[[(v + i) % len(G) for i in rng.sample(range(10), size)] for v in pair] for pair in starts]


@pytest.mark.parametrize("hierarchy", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_narrow_blocks_keep_the_cuts_of_damaged_tubes(seed, hierarchy, monkeypatch):
    rng, width, made = random.Random(seed), 2 + seed % 6, []
    G = nx.MultiGraph(nx.disjoint_union(tube(width, 250), tube(3, 20)))
    G.remove_edges_from(rng.sample(list(G.edges()), seed // 2))
    G.add_edges_from((v, v + rng.randint(0, 9), {"capacity": 2}) for v in rng.sample(range(500), seed // 3))
    pairs, c = nearby_sets(G, 60, rng, rng.randint(3, 5)), 2 * width + rng.randint(-1, 3)
    monkeypatch.setattr(batches, "answer", partial(answer, thrift=10**9))
    expected = set_connectivity(G, pairs, c)
    chosen = windows.FromHierarchy if hierarchy else windows.FromSweeps
    compressed = chosen.compressed
    monkeypatch.setattr(chosen, "compressed", lambda *given: made.append(1) or compressed(*given))
    monkeypatch.setattr(windows, "_OPENED", 1 if hierarchy else 10**6)
    monkeypatch.setattr(batches, "answer", partial(answer, thrift=0.02))
    cuts = set_connectivity(G, pairs, c, witness=True)
    assert set_connectivity(G, pairs, c) == [cut.value for cut in cuts] == expected
    assert made
    edges = [(tuple(edge), x) for *edge, x in G.edges(keys=True, data="capacity", default=1)]
    for cut, pair in list(zip(cuts, pairs, strict=True))[5::15]:
        assert_witness(cut, edges, *pair, c)


def test_a_hierarchy_serves_a_log_with_few_changes(monkeypatch):
    rng, G, log = random.Random(0), tube(3, 700), []
    for edge in rng.sample(list(G.edges()), 10):
        log += [("remove", *edge), *(("query", *rng.choices(range(len(G)), k=2)) for _ in range(40))]
        log += [("add", *edge), ("add", edge[0], rng.randrange(len(G)), 2)][: rng.randint(0, 2)]
    timeline, labels, _ = timeline_of(log, 5, G)
    monkeypatch.setattr(windows, "_OPENED", 5)
    expected = answer(timeline._replace(amount=timeline.amount.copy()), len(labels), thrift=10**9).values
    built, network = [], windows.Hierarchy.network
    monkeypatch.setattr(windows.Hierarchy, "network", lambda *given: built.append(1) or network(*given))
    assert answer(timeline, len(labels), thrift=0.05).values.tolist() == expected.tolist()
    assert built


def work_of(G, pairs, c, thrift=1.0):
    source = from_networkx(G, c)
    log = after_graph(source.graph, batches._as_log(source, pairs, c, 0))
    return answer(log, len(G) + 2, thrift=thrift).work


def test_the_work_on_a_torus_grows_with_its_length():
    small, large = (
        work_of(G, nearby_sets(G, len(G) // 12, random.Random(0)), 12) for G in (tube(5, 300), tube(5, 3000))
    )
    assert large < 15 * small


@pytest.mark.parametrize("family", ["cubic", "grid", "hexagonal", "prism", "cliques"])
def test_a_batch_scans_at_most_twice_the_arcs_of_its_flows(family):
    G = family_graph(family, 3000, 1)
    pairs = nearby_sets(G, 400, random.Random(0))
    for c in (3, 16):
        assert work_of(G, pairs, c) <= 2 * work_of(G, pairs, c, thrift=10**9)
