"""GEXF, the format of Gephi. An edge's weight is its cost."""

from typing import Any

from twdp.reading.formats.markup import Markup
from twdp.reading.limits import MAX_COLUMNS
from twdp.reading.network import Network
from twdp.reading.source import Source


def read_gexf(source: Source) -> Network:
    reader = _Reader(source)
    records = reader.parse()
    if reader.graphs != 1:
        raise source.error(f"expected one <graph>, found {reader.graphs}")
    if reader.is_dynamic:
        source.note("the graph changes over time; it is read with every edge that it ever has")
    # Gephi leaves out a weight of 1, which is the format's default.
    if any("weight" in edge for edge in records.edges):
        for edge in records.edges:
            edge.setdefault("weight", "1")
    network = records.network()
    network.decimal_marks = "."
    return network


class _Reader(Markup):
    title, root = "GEXF", "gexf"

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.owners: list[tuple[str, str, dict[str, Any]]] = []
        """The kind, id and own values of each node and edge that is open."""
        self.titles: dict[tuple[str, str], str] = {}
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self.graphs, self.edge_type, self.is_dynamic = 0, "undirected", False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.is_dynamic |= "start" in attributes or "end" in attributes or "timestamp" in attributes
        if tag in ("node", "edge"):
            self._add(tag, attributes)
        elif tag == "attvalue" and self.owners:
            kind, _, values = self.owners[-1]
            key = attributes.get("for", attributes.get("id", ""))
            title, value = self.titles.get((kind, key), key), attributes.get("value")
            # An attribute with several values over time is no number, so it cannot become a cost unseen.
            is_timed = len(attributes) > 2 and values.get(title, value) != value
            values[title] = f"{values[title]} or {value}"[:100] if is_timed else value
        elif tag == "position" and self.owners:
            self.owners[-1][2]["pos"] = attributes.get("x"), attributes.get("y")
        elif tag == "attribute":
            if len(self.titles) >= MAX_COLUMNS:
                raise self.source.error(f"more attributes than the limit of {MAX_COLUMNS}", self.line)
            key = attributes.get("id", "")
            self.titles[self.unclosed[-1][1].get("class", ""), key] = attributes.get("title", key)
        elif tag == "graph":
            self.graphs += 1
            self.edge_type = attributes.get("defaultedgetype", self.edge_type)
            self.records.name = attributes.get("name", "")

    def _add(self, tag: str, attributes: dict[str, str]) -> None:
        records = self.records
        values: dict[str, Any] = {key: attributes[key] for key in ("label", "weight") if key in attributes}
        if tag == "node":
            records.add_vertex(attributes.get("id"), values, self.line)
            records.groups.add(attributes.get("pid", self.owners[-1][1] if self.owners else None))
        else:
            records.add_edge(attributes.get("source"), attributes.get("target"), values, self.line)
            records.directed |= attributes.get("type", self.edge_type) == "directed"
        self.owners.append((tag, attributes.get("id", ""), values))

    def end(self, tag: str, attributes: dict[str, str], text: str) -> None:
        if tag in ("node", "edge"):
            values = self.owners.pop()[2]
            values |= self.defaults[tag] | values
        elif tag == "default" and self.parent == "attribute":
            kind, key = self.unclosed[-2][1].get("class", ""), self.unclosed[-1][1].get("id", "")
            self.defaults.get(kind, {})[self.titles[kind, key]] = text
