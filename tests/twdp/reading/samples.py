"""One small network, written cleanly in each format."""

import io
import json

import networkx as nx

import twdp

LINKS = [
    ("Zürich", "Basel", 87.5),
    ("Basel", "Bern", 1204.25),
    ("Bern", "Genève", 159),
    ("Genève", "Sion", 162.75),
    ("Sion", "Bern", 155),
    ("Zürich", "Bern", 125.5),
    ("St. Gallen", "Zürich", 85),
    ("St. Gallen", "Basel", 2170),
    ("Zürich", "Basel", 90),
]

STP = """33D32945 STP File, STP Format Version 1.0

SECTION Comment
Name "square"
END

SECTION Graph
Nodes 4
Edges 5
E 1 2 5
E 2 3 7.5
E 3 4 2
E 4 1 1200
E 1 3 4
END

SECTION Terminals
Terminals 2
Root 1
T 1
T 3
END

SECTION Demands
D 3 2
END

EOF
"""
GR = "c a square with one diagonal\np tw 4 5\n1 2\n2 3\n3 4\n4 1\n1 3\n"
TD = "s td 2 3 4\nb 1 1 2 3\nb 2 1 3 4\n1 2\n"


def table(header="From,To,Cost", row="{u},{v},{cost}", mark="."):
    rows = [
        row.format(u=u, v=v, cost=str(cost).replace(".", mark), i=i) for i, (u, v, cost) in enumerate(LINKS)
    ]
    return "\n".join([header] * bool(header) + rows) + "\n"


def graph():
    result = nx.MultiGraph()
    result.add_weighted_edges_from(LINKS, "cost")
    return result


def gml():
    return "\n".join(nx.generate_gml(graph()))


def graphml():
    return "\n".join(nx.generate_graphml(graph()))


def node_link(key="edges"):
    return json.dumps(nx.node_link_data(graph(), edges=key), indent=1)


def stream(content):
    return io.BytesIO(content.encode() if isinstance(content, str) else content)


def read(content, *arguments, **keywords):
    return twdp.read(stream(content), *arguments, **keywords)


def links(instance):
    return [(edge.u, edge.v, edge.cost) for edge in instance.edges_at(range(instance.m))]


def unordered(triples):
    return sorted((*sorted((u, v)), cost) for u, v, cost in triples)


def demands(instance):
    return {label: int(d) for label, d in zip(instance.labels, instance.demand, strict=True) if d}
