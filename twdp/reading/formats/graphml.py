"""GraphML, with the groups, labels and positions of yEd. Nested graphs are flattened."""

from typing import Any

from twdp.reading.formats.markup import Markup
from twdp.reading.limits import MAX_COLUMNS
from twdp.reading.network import Network
from twdp.reading.source import Source


def read_graphml(source: Source) -> Network:
    reader = _Reader(source)
    records = reader.parse()
    if reader.graphs != 1:
        raise source.error(f"expected one <graph>, found {reader.graphs}")
    return records.network()


class _Reader(Markup):
    title, root = "GraphML", "graphml"

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.owners: list[dict[str, Any]] = [{}]
        """The attributes of each graph, node and edge that is open."""
        self.directed = ["false"]
        """The default of each graph that is open."""
        self.key_names: dict[str, str] = {}
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self.graphs = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "data":
            return
        records = self.records
        if tag == "edge":
            self.owners.append(dict(self.defaults[tag]))
            records.add_edge(attributes.get("source"), attributes.get("target"), self.owners[-1], self.line)
            records.directed |= attributes.get("directed", self.directed[-1]) in ("true", "1")
        elif tag == "node":
            self.owners.append(dict(self.defaults[tag]))
            records.add_vertex(attributes.get("id"), self.owners[-1], self.line)
            if "yfiles.foldertype" in attributes:
                records.groups.add(attributes["id"])
        elif tag == "graph":
            self.owners.append({})
            self.directed.append("true" if attributes.get("edgedefault") == "directed" else "false")
            self.graphs += self.parent == "graphml"
            if self.parent == "node":
                records.groups.add(self.unclosed[-1][1]["id"])
        elif tag == "key":
            if len(self.key_names) >= MAX_COLUMNS:
                raise self.source.error(f"more keys than the limit of {MAX_COLUMNS}", self.line)
            self.key_names[attributes.get("id", "")] = attributes.get("attr.name", attributes.get("id", ""))
        elif tag == "hyperedge":
            raise self.source.error("hyperedges are not supported", self.line)
        elif tag == "locator":
            raise self.source.error("a part of the graph is in another file, which is not read", self.line)
        elif tag in ("Geometry", "RectD"):
            x, y = (attributes.get(axis, attributes.get(axis.upper())) for axis in "xy")
            # yEd's y axis points down.
            self.owners[-1]["pos"] = x, f"-{y}".replace("--", "")

    def end(self, tag: str, attributes: dict[str, str], text: str) -> None:
        if tag == "data":
            if text:
                key = attributes.get("key", "")
                self.owners[-1][self.key_names.get(key, key)] = text
        elif tag in ("node", "edge"):
            self.owners.pop()
        elif tag == "graph":
            self.directed.pop()
            self.records.about = about = self.owners.pop()
            self.records.name = str(about.get("label", about.get("name", "")))
        elif tag in ("NodeLabel", "EdgeLabel", "Label", "Label.Text"):
            if label := attributes.get("Text", text):
                self.owners[-1].setdefault("label", label)
        elif tag == "default" and self.parent == "key":
            declaration = self.unclosed[-1][1]
            for kind, defaults in self.defaults.items():
                if declaration.get("for", "all") in (kind, "all"):
                    defaults[self.key_names[declaration.get("id", "")]] = text
