from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest

import twdp
from twdp.instance import Coordinates
from twdp.pictures.colours import BLUE, DARK, FAINT, RED, VERDICT_COLOURS
from twdp.pictures.design import plot_design
from twdp.pictures.layout import positions


def drawn(colour):
    """How many links have this colour."""
    groups = ElementTree.parse("plot.svg").iterfind(".//{*}g")
    lines = [line for group in groups if group.get("id", "").startswith("LineCollection") for line in group]
    return sum(f"stroke: {colour}" in line.get("style", "") for line in lines)


def test_links_are_drawn_by_their_role(cli):
    Path("links.csv").write_text("u,v,cost,existing\na,b,,yes\nb,c,1,\nc,a,1,\nc,a,7,\nc,d,1,\nd,d,1,\n")
    assert cli("solve links.csv --terminals a,c -c 2 --plot plot.svg").code == 0
    assert [drawn(colour) for colour in (DARK, BLUE, FAINT, RED)] == [1, 2, 3, 0]
    assert cli("solve links.csv --terminals c,d -c 2 --copies 3 --plot plot.svg").code == 0
    assert [drawn(colour) for colour in (DARK, BLUE, FAINT)] == [1, 2, 4]
    assert cli("solve links.csv --terminals a,d -c 2 --plot plot.svg").code == 3
    assert [drawn(colour) for colour in (BLUE, RED)] == [0, 1]


@pytest.mark.parametrize(
    "command",
    [
        "solve square.stp",
        "solve square.stp -c 4 --best-effort",
        "sparsify square.stp -c 2",
        "decompose square.stp",
    ],
)
def test_each_command_draws(cli, command):
    assert cli(f"{command} --plot plot.png").code == 0
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("graph", ["p tw 0 0", "p tw 1 0", "p tw 3 0"])
def test_graphs_without_edges_draw(cli, graph):
    Path("bare.gr").write_text(graph)
    assert cli("solve bare.gr --terminals all --best-effort --plot plot.svg").code == 0
    assert cli("sparsify bare.gr --terminals all -c 2 --plot plot.svg").code == 0
    assert drawn(BLUE) == 0


def test_a_free_layout_keeps_a_grid_flat():
    tail, head = np.array(
        nx.convert_node_labels_to_integers(nx.grid_2d_graph(8, 12)).edges, np.int32
    ).T.copy()
    xy = positions(96, tail, head, None)
    distances = np.linalg.norm(xy[:, None] - xy, axis=2)
    assert distances[tail, head].max() < 2 * distances[np.triu_indices(96, 1)].min()


def test_a_map_stays_whole_across_the_date_line():
    degrees = np.array([[178.0, 0], [np.nan, np.nan], [-178, 0], [-170, 0]])
    xy = positions(
        4, np.array([0, 1, 2], np.int32), np.array([1, 2, 3], np.int32), Coordinates(degrees, True)
    )
    assert np.diff(xy[:, 0]) / np.ptp(xy[:, 0]) == pytest.approx([2 / 12, 2 / 12, 8 / 12])


def legend():
    return [
        text.text
        for text in ElementTree.parse("plot.svg").find(".//{*}g[@id='legend_1']").iterfind(".//{*}text")
    ]


def test_the_failure_model_is_drawn(cli):
    Path("links.csv").write_text("u,v,cost,duct\na,j,1,\nb,j,1,\nj,t,1,\nj,t,2,\nb,t,3,$x$\na,t,4,$x$\n")
    model = "--sources a,b --failures sites --protected a --risks duct"
    command = f"solve links.csv --terminals t {model} --plot plot.svg"
    assert cli(f"{command} -c 2").code == 0
    assert legend() == ["bought", "unused", "group $x$", "demand 2", "source", "protected"]
    assert cli(f"{command} -c 3").code == 3
    assert {"cut site", "cut group $x$"} <= set(legend()) and drawn(RED) == 2


def test_links_are_coloured_by_their_alternatives(cli):
    Path("links.csv").write_text("u,v,cost\na,b,1\nb,c,1\nb,c,1\nb,c,7\nc,d,1\nc,d,2\n")
    instance = twdp.read("links.csv", "all")
    plot_design(twdp.solve(instance), "plot.svg", twdp.alternatives(instance))
    assert [
        drawn(VERDICT_COLOURS[verdict]) for verdict in ("indispensable", "always", "sometimes", "never")
    ] == [1, 1, 2, 2]
