"""DataFrames, the tables of power-system tools, and arguments of an unexpected shape."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import twdp
from tests.twdp.reading.samples import LINKS, demands, graph, links, read, table, unordered

FRAME = pd.DataFrame(LINKS, columns=["from", "to", "cost"])
FRAMES = {
    "plain": FRAME,
    "without names": pd.DataFrame(LINKS),
    "with other names": FRAME.set_axis(["x", "y", "price"], axis=1),
    "indexed by its ends": FRAME.set_index(["from", "to"]),
    "with another index": FRAME.set_axis(range(90, 0, -10)),
    "of nullable types": FRAME.assign(existing=pd.NA, note=np.nan).convert_dtypes(),
    "of categories and narrow floats": FRAME.astype({"from": "category", "cost": "float32"}),
}


@pytest.mark.parametrize("form", FRAMES)
def test_a_data_frame_gives_the_links_of_its_csv(form):
    before = FRAMES[form].copy()
    assert links(twdp.read(FRAMES[form], "all")) == LINKS
    assert FRAMES[form].equals(before)


def test_numbers_in_a_data_frame():
    frame = pd.DataFrame({"u": [1, 2], "v": [2.0, 3.0], "cost": np.float32([0.1, 2]), "built": [False, True]})
    assert links(twdp.read(frame, [1, 3])) == [("1", "2", 0.1), ("2", "3", 0)]
    assert twdp.read(frame.assign(cost=[2**60 + 1, 1]), "all").units[0] == 2**60 + 1
    with pytest.raises(twdp.InputError, match="line 3: a link needs two ends"):
        twdp.read(frame.assign(v=[2, None]), "all")
    with pytest.raises(twdp.InputError, match=r"line 2: .*the cost is missing"):
        twdp.read(frame.assign(cost=np.float32([np.nan, 1])), "all")


@pytest.mark.parametrize("labels", ["abcd", [3, 1, 2, 0], [0, 1, 2, 3]])
def test_an_adjacency_frame_keeps_its_labels(labels):
    ring = nx.cycle_graph(labels)
    instance = twdp.read(nx.to_pandas_adjacency(ring), "all")
    assert unordered(links(instance)) == unordered((str(u), str(v), 1) for u, v in ring.edges)


def test_a_design_as_a_data_frame():
    result = twdp.solve(twdp.read(FRAME.assign(existing=[True] + [False] * 8), ["Basel", "Bern"]))
    design = result.to_pandas()
    assert design.values.tolist() == [[0, "Zürich", "Basel", 0, True], [5, "Zürich", "Bern", 125.5, False]]
    assert list(design) == ["id", "u", "v", "cost", "existing"]
    assert twdp.solve(twdp.read(FRAME, ["Bern"])).to_pandas().dtypes["id"] == "int64"
    with pytest.raises(ValueError, match="no design"):
        twdp.solve(twdp.read(FRAME, "all", 9)).to_pandas()


@pytest.mark.parametrize(
    ("header", "row", "note"),
    [
        ("name,bus0,bus1,length,voltage", "L{i},{u},{v},{cost},220", ""),
        ("name,bus0,bus1,x,capital_cost,note", "L{i},{u},{v},0.4,{cost},", ""),
        ("Line,bus0,bus1,length,capital_cost", "{i},{u},{v},{cost},0", "--cost capital_cost"),
        (",std_type,from_bus,to_bus,length_km,c_nf_per_km,parallel", "{i},NAYY,{u},{v},{cost},210,1", ""),
        ("from_bus,to_bus,length_km,in_service", "{u},{v},{cost},False", "every link can be chosen"),
        ("from_bus,to_bus,length_km,parallel", "{u},{v},{cost},2", "each row is one link"),
        ("name,hv_bus,lv_bus,sn_mva,cost", "T{i},{u},{v},40,{cost}", ""),
    ],
)
def test_the_columns_of_pypsa_and_pandapower(header, row, note):
    instance = read(table(header, row), "all")
    assert links(instance) == LINKS
    assert note in instance.notes[0] if note else not instance.notes


def test_an_unknown_header_is_shown_and_nothing_far_fetched_is_suggested():
    with pytest.raises(twdp.InputError, match=r"'name', 'left', 'right', 'voltage', 'note'\).*1,2$"):
        read("name,left,right,voltage,note\nL1,A,B,4,\nL2,B,C,5,\n", "all")


SITES = pd.DataFrame({"site": ["Bern", "Sion"], "demand": [2, 1]})


@pytest.mark.parametrize(
    "keywords",
    [
        {"terminals": {"Bern": 2, "Sion": 1, "Basel": 0}},
        {"terminals": SITES.set_index("site")["demand"]},
        {"demands": SITES.set_index("site")["demand"]},
        {"demands": SITES.set_index("site")},
        {"demands": SITES},
    ],
)
def test_demands_in_other_shapes_are_understood(keywords):
    assert demands(read(table(), **keywords)) == {"Bern": 2, "Sion": 1}


def test_collections_of_names_in_other_shapes_are_understood():
    ring = nx.cycle_graph(3)
    assert twdp.solve(twdp.Instance.from_networkx(ring, {0: 2, 1: 2}, cost="unit")).cost == 3
    for names in (ring.nodes, dict.fromkeys(ring), iter(ring), np.arange(3), pd.Series([2, 1, 0], [7, 8, 9])):
        assert demands(twdp.Instance.from_networkx(ring, names, cost="unit")) == {0: 1, 1: 1, 2: 1}
    assert unordered(links(twdp.read(graph(), "all"))) == unordered(LINKS)


@pytest.mark.parametrize(
    ("keywords", "complaint"),
    [
        ({"terminals": [True, False, True]}, "not True and False"),
        ({"terminals": np.array([True, False, True])}, "not True and False"),
        ({"terminals": b"\0\1"}, "collection of terminals"),
        ({"terminals": pd.DataFrame([[2, 2]])}, "not a DataFrame"),
        ({"terminals": {0: 2}, "demands": {1: 1}}, "demands="),
        ({"terminals": nx.cycle_graph(3).degree}, "not a vertex"),
        ({"demands": [2, 2, 0]}, "must map vertices"),
        ({"demands": {1: 2, "1": 1}}, "two different demands"),
        ({"terminals": "all", "sources": {0: 5}}, "would be lost"),
        ({"terminals": "all", "cost": {(0, 1): 3}}, "not a dict"),
        ({"terminals": "all", "cost": np.ones(3)}, "not a ndarray"),
        ({"terminals": "all", "existing": [(0, 1)]}, "name of a column"),
        ({"terminals": "all", "merge_directions": "no"}, "True or False"),
        ({"terminals": "all", "best_effort": "no"}, "True or False"),
    ],
)
def test_other_shapes_are_refused(keywords, complaint):
    for make in twdp.Instance.from_networkx, twdp.read:
        with pytest.raises(twdp.InputError, match=complaint):
            make(nx.cycle_graph(3), **{"cost": "unit"} | keywords)


@pytest.mark.parametrize("thing", [LINKS, np.eye(3), None, 3, {"a": "b"}, FRAME["cost"]])
def test_what_is_no_file_is_refused(thing):
    with pytest.raises(twdp.InputError, match="expected a path"):
        twdp.read(thing, "all")
