"""Write this folder's instances and answers again, with the packages topohub and wntr installed."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np

from twdp import Instance, solve
from twdp.checker.connectivity import root_connectivity
from twdp.generate import generate
from twdp.instance import Coordinates
from twdp.writing.output import write_text
from twdp.writing.stp import stp_lines

FOLDER = Path(__file__).parent


def telecom(name: str) -> nx.MultiGraph:
    """A Topology Zoo network, with lengths in kilometres."""
    import topohub

    graph = nx.MultiGraph(nx.node_link_graph(topohub.get(f"topozoo/{name}"), edges="edges"))
    for *_, link in graph.edges(data=True):
        link["length"] = link["dist"]
    return graph


def water(name: str, nearest: int | None = None) -> nx.MultiGraph:
    """A WNTR network with lengths in metres, or the `nearest` vertices to its first reservoir along pipes."""
    import wntr

    model, graph = wntr.network.WaterNetworkModel(name), nx.MultiGraph()
    graph.add_nodes_from((label, {"pos": node.coordinates}) for label, node in model.nodes())
    for _, link in model.links():
        graph.add_edge(link.start_node_name, link.end_node_name, length=getattr(link, "length", 0))
    distance = nx.shortest_path_length(graph, model.reservoir_name_list[0], weight="length")
    graph.remove_nodes_from(set(graph) - set(sorted(distance, key=lambda v: (distance[v], v))[:nearest]))
    return graph


def with_demands(graph: nx.MultiGraph, c: int, share: float) -> Instance:
    """Root it at its busiest vertex. Drawn vertices ask for 1 to `c` paths, lowered to what they can get."""
    graph, rng = nx.convert_node_labels_to_integers(graph), np.random.default_rng(0)
    n, root = len(graph), max(graph, key=graph.degree)
    tail, head, length = np.array(list(graph.edges(data="length"))).T
    tail, head = tail.astype(np.int32), head.astype(np.int32)
    asked = np.where(rng.random(n) < share, rng.integers(1, c + 1, size=n), 0).astype(np.int32)
    asked[root] = c
    return Instance(
        labels=range(1, n + 1),
        tail=tail,
        head=head,
        units=np.maximum(np.rint(length), 1).astype(np.int64),
        decimals=0,
        demand=root_connectivity(n, tail, head, root, asked),
        root=root,
        existing=np.zeros(len(tail), np.bool_),
        coordinates=Coordinates(np.array([graph.nodes[v]["pos"] for v in range(n)]), geographic=False),
    )


def examples() -> Iterator[tuple[str, Instance, str]]:
    """Each file's name, instance and remark."""
    zoo = "from the Internet Topology Zoo (Knight et al., 2011; CC BY 4.0), with generated demands"
    wntr = "from WNTR (Sandia National Laboratories; Revised BSD), with generated demands"
    yield "geant", with_demands(telecom("Geant2012"), c=2, share=0.6), f"Geant2012 {zoo}"
    yield "tata", with_demands(telecom("TataNld"), c=3, share=0.3), f"TataNld {zoo}"
    yield "net3", with_demands(water("Net3"), c=2, share=0.3), f"Net3 {wntr}"
    yield "water1000", with_demands(water("Net6", nearest=1000), c=2, share=0.3), f"Part of Net6 {wntr}"
    yield "ktree", generate("ktree", 200, width=4, c=3, keep=0.7), "Generated"
    yield "strip", generate("strip", 200, width=3, c=3, mixed=True), "Generated"
    yield "grid", generate("grid", 100, width=5, c=1), "Generated"
    yield "rings", generate("rings", 200, c=2), "Generated"


def optimum(instance: Instance) -> float | None:
    """Proved twice: by the DP without reductions, and by branch and cut."""
    dp, ilp = solve(instance, "dp", reduce=False), solve(instance, "ilp")
    assert dp.status == ilp.status == "optimal" and dp.cost == ilp.cost
    return dp.cost


def main() -> None:
    answers = ["name,optimum\n"]
    for name, instance, remark in examples():
        text = "".join(stp_lines(replace(instance, name=name)))
        write_text(FOLDER / f"{name}.stp", [text.replace("\nEND", f'\nRemark "{remark}"\nEND', 1)])
        answers.append(f"{name}.stp,{optimum(instance)}\n")
    write_text(FOLDER / "answers.csv", answers)


if __name__ == "__main__":
    main()
