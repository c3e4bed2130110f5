"""networkx graphs in and out."""

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from twdp.errors import InputError
from twdp.formats.geography import coordinates_of
from twdp.formats.network import Columns, Network
from twdp.formats.source import Source
from twdp.instance import GraphData, Instance


def network_of(graph: nx.Graph) -> Network:
    if not isinstance(graph, nx.Graph):
        raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
    if graph.is_directed():
        raise InputError("directed graphs are not supported; convert with graph.to_undirected()")
    index = {label: v for v, label in enumerate(graph)}
    edges = list(graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True))
    data = GraphData(
        [dict(attributes) for _, attributes in graph.nodes(data=True)],
        [dict(edge[-1]) for edge in edges],
        [edge[2] for edge in edges] if graph.is_multigraph() else None,
    )
    columns, vertex_columns = Columns(data.edges), Columns(data.vertices)
    return Network(
        Source("graph", b""),
        list(index),
        np.array([index[edge[0]] for edge in edges], np.int32),
        np.array([index[edge[1]] for edge in edges], np.int32),
        columns,
        cost_column="weight" if "weight" in columns else None,
        coordinates=coordinates_of(vertex_columns),
        vertex_columns=vertex_columns,
        name=str(graph.name),
        graph_data=data,
    )


def graph_of(instance: Instance, indices: NDArray[np.intp]) -> nx.Graph:
    """The given edges with their ends, the terminals and the root."""
    data, labels = instance.graph_data, instance.labels
    is_simple = data is not None and data.keys is None and instance.origin is None
    graph = nx.Graph() if is_simple else nx.MultiGraph()
    graph.add_nodes_from(
        (labels[v], data.vertices[v] if data else {"demand": int(instance.demand[v])})
        for v in instance.vertices_with(indices).tolist()
    )
    for edge, existing in zip(instance.edges_at(indices), instance.existing[indices].tolist(), strict=True):
        attributes = data.edges[edge.id] if data else {"id": edge.id, "cost": edge.cost, "existing": existing}
        if data and data.keys is not None and instance.origin is None:
            graph.add_edges_from([(edge.u, edge.v, data.keys[edge.id], attributes)])
        else:
            graph.add_edges_from([(edge.u, edge.v, attributes)])
    return graph
