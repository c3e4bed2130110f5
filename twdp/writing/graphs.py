"""A design as a networkx graph."""

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from twdp.instance import Instance


def graph_of(instance: Instance, indices: NDArray[np.intp]) -> nx.Graph:
    """The given edges with their ends, the terminals and the root."""
    data, labels = instance.graph_data, instance.labels
    is_simple = data is not None and data.keys is None and instance.origin is None
    graph = nx.Graph() if is_simple else nx.MultiGraph()
    graph.add_nodes_from(
        (labels[v], data.vertices[v] if data else {"demand": int(instance.demand[v])})
        for v in instance.vertices_with(indices).tolist()
    )
    own = {}
    if not data and instance.geometry and instance.coordinates:
        own = instance.geometry.attributes_of(instance.ids[indices])
        for v in instance.vertices_with(indices).tolist():
            graph.nodes[labels[v]].update(zip("xy", instance.coordinates.xy[v].tolist(), strict=True))
    for row, (edge, existing) in enumerate(
        zip(instance.edges_at(indices), instance.existing[indices].tolist(), strict=True)
    ):
        given = {name: column[row] for name, column in own.items() if column[row] is not None}
        attributes = (
            data.edges[edge.id] if data else given | {"id": edge.id, "cost": edge.cost, "existing": existing}
        )
        if data and data.keys is not None and instance.origin is None:
            graph.add_edges_from([(edge.u, edge.v, data.keys[edge.id], attributes)])
        else:
            graph.add_edges_from([(edge.u, edge.v, attributes)])
    return graph
