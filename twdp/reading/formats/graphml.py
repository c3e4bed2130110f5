"""GraphML, read as a stream. Nested graphs are flattened, and entities are never expanded."""

from typing import Any, NamedTuple
from xml.parsers import expat

from twdp.reading.formats.records import Records
from twdp.reading.limits import MAX_COLUMNS, MAX_NESTING
from twdp.reading.network import Network
from twdp.reading.source import Source
from twdp.wording import quoted


class _Element(NamedTuple):
    tag: str
    attributes: dict[str, str]
    text: list[str]


def read_graphml(source: Source) -> Network:
    return _Reader(source).network()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source, self.records = source, Records(source)
        self.text = source.text.lstrip()
        self.skipped_lines = source.text.count("\n", 0, len(source.text) - len(self.text))
        self.unclosed: list[_Element] = []
        self.owners: list[dict[str, Any]] = [{}]
        """The attributes of each graph, node and edge that is open."""
        self.key_names: dict[str, str] = {}
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self.graphs = 0
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = lambda text: self.unclosed[-1].text.append(text)
        self.parser.EntityDeclHandler = self._entity

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self.skipped_lines

    def network(self) -> Network:
        try:
            self.parser.Parse(self.text, True)
        except expat.ExpatError as error:
            raise self.source.error(
                f"not well-formed XML: {expat.ErrorString(error.code)}", self.line
            ) from None
        if self.graphs != 1:
            raise self.source.error(f"expected one <graph>, found {self.graphs}")
        return self.records.network()

    def _entity(self, *declaration: object) -> None:
        raise self.source.error("XML entity declarations are refused", self.line)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        parent = self.unclosed[-1].tag if self.unclosed else None
        if parent is None and tag != "graphml":
            raise self.source.error(f"this XML is not GraphML: it starts with {quoted(name)}", self.line)
        if len(self.unclosed) >= MAX_NESTING:
            raise self.source.error(f"nested deeper than the limit of {MAX_NESTING}", self.line)
        self.unclosed.append(_Element(tag, attributes, []))
        if tag == "key":
            if len(self.key_names) >= MAX_COLUMNS:
                raise self.source.error(f"more keys than the limit of {MAX_COLUMNS}", self.line)
            self.key_names[attributes.get("id", "")] = attributes.get("attr.name", attributes.get("id", ""))
        elif tag == "hyperedge":
            raise self.source.error("hyperedges are not supported", self.line)
        elif tag == "Geometry":
            # yEd's y axis points down.
            self.owners[-1]["pos"] = attributes.get("x"), f"-{attributes.get('y')}".replace("--", "")
        elif tag in ("graph", "node", "edge"):
            self.owners.append(dict(self.defaults.get(tag, {})))
            self.graphs += tag == "graph" and parent == "graphml"
            self._add(tag, attributes, self.owners[-1])

    def _add(self, tag: str, attributes: dict[str, str], data: dict[str, Any]) -> None:
        if tag == "node":
            self.records.add_vertex(attributes.get("id"), data, self.line)
        elif tag == "edge":
            self.records.add_edge(attributes.get("source"), attributes.get("target"), data, self.line)
            graph = next(
                (element for element in reversed(self.unclosed) if element.tag == "graph"), self.unclosed[0]
            )
            default = "true" if graph.attributes.get("edgedefault") == "directed" else "false"
            self.records.directed |= attributes.get("directed", default) in ("true", "1")

    def _end(self, name: str) -> None:
        tag, attributes, pieces = self.unclosed.pop()
        text = "".join(pieces).strip()
        if tag in ("graph", "node", "edge"):
            data = self.owners.pop()
            if tag == "graph":
                self.records.name = str(data.get("label", data.get("name", "")))
        elif tag == "data" and text:
            key = attributes.get("key", "")
            self.owners[-1][self.key_names.get(key, key)] = text
        elif tag == "NodeLabel" and text:
            self.owners[-1].setdefault("label", text)
        elif tag == "default" and self.unclosed[-1].tag == "key":
            declaration = self.unclosed[-1].attributes
            for kind, defaults in self.defaults.items():
                if declaration.get("for", "all") in (kind, "all"):
                    defaults[self.key_names[declaration.get("id", "")]] = text
