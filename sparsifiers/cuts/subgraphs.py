"""The connected pieces that are left when edges are set aside, each as a graph of its own."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparsifiers.graph import Graph, Mask, components

Ids = NDArray[np.intp]


class Piece(NamedTuple):
    """A graph, with the numbers that its vertices and edges have in a larger one."""

    graph: Graph
    vertices: Ids
    edges: Ids

    @classmethod
    def whole(cls, graph: Graph) -> "Piece":
        return cls(graph, np.arange(graph.n), np.arange(len(graph.tail)))

    def without(self, removed: Mask) -> Iterator["Piece"]:
        """The components that have an edge, once the marked edges are gone."""
        graph, edges = self.graph, np.flatnonzero(~removed)
        count, component = components(graph, ~removed)
        vertices = np.argsort(component, kind="stable")
        edges = edges[np.argsort(component[graph.tail[edges]], kind="stable")]
        vertex_start = np.searchsorted(component[vertices], np.arange(count + 1))
        edge_start = np.searchsorted(component[graph.tail[edges]], np.arange(count + 1))
        position = np.empty(graph.n, np.int32)
        position[vertices] = np.arange(graph.n) - vertex_start[component[vertices]]
        for i in np.flatnonzero(np.diff(edge_start)):
            own, members = (
                edges[edge_start[i] : edge_start[i + 1]],
                vertices[vertex_start[i] : vertex_start[i + 1]],
            )
            part = Graph(
                len(members), position[graph.tail[own]], position[graph.head[own]], graph.capacity[own]
            )
            yield Piece(part, self.vertices[members], self.edges[own])


def connected_pieces(graph: Graph) -> Iterator[Piece]:
    return Piece.whole(graph).without(np.zeros(len(graph.tail), np.bool_))


def crossing(graph: Graph, side: Mask) -> Mask:
    """The edges with exactly one end in the side."""
    return side[graph.tail] != side[graph.head]


def degrees(graph: Graph, edges: Mask | slice = slice(None)) -> NDArray[np.int64]:
    """The capacity of the given edges at each vertex."""
    total = np.zeros(graph.n, np.int64)
    for ends in (graph.tail, graph.head):
        np.add.at(total, ends[edges], graph.capacity[edges].astype(np.int64))
    return total


def marked(size: int, members: NDArray[np.integer] | list[int]) -> Mask:
    mask = np.zeros(size, np.bool_)
    mask[members] = True
    return mask
