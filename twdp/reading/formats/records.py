"""The network of a format that lists vertices and edges as records: GML, GraphML and node-link JSON."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from twdp.reading.geography import coordinates_of
from twdp.reading.network import Column, Columns, Network
from twdp.reading.source import Source
from twdp.wording import quoted, suggestion

_SERIAL = re.compile(r"n?[0-9]+")


@dataclass
class Records:
    source: Source
    name: str = ""
    directed: bool = False
    _index: dict[Hashable, int] = field(default_factory=dict)
    _vertices: list[dict[str, Any]] = field(default_factory=list)
    _ends: list[tuple[Hashable, Hashable, int | None]] = field(default_factory=list)
    _edges: list[dict[str, Any]] = field(default_factory=list)

    def add_vertex(self, identifier: Hashable, attributes: dict[str, Any], line: int | None = None) -> None:
        if identifier is None:
            raise self.source.error("a node has no id", line)
        if identifier in self._index:
            raise self.source.error(f"two nodes have the id {quoted(identifier)}", line)
        self._index[identifier] = len(self._index)
        self._vertices.append(attributes)

    def add_edge(self, u: Hashable, v: Hashable, attributes: dict[str, Any], line: int | None = None) -> None:
        if u is None or v is None:
            raise self.source.error(f"edge {len(self._edges)} lacks its source or target", line)
        self._ends.append((u, v, line))
        self._edges.append(attributes)

    def network(self) -> Network:
        ends = np.array([self._vertex(end, line) for u, v, line in self._ends for end in (u, v)], np.int32)
        vertex_columns = Columns(self._vertices)
        given = next(
            (vertex_columns[key] for key in ("label", "Label", "name", "Name") if key in vertex_columns), None
        )
        labels, aliases = _names(list(self._index), given)
        return Network(
            self.source,
            labels,
            ends[0::2].copy(),
            ends[1::2].copy(),
            Columns(self._edges),
            lines=[line for _, _, line in self._ends if line] or None,
            coordinates=coordinates_of(vertex_columns),
            name=self.name,
            vertex_columns=vertex_columns,
            aliases=aliases,
            directed=self.directed,
        )

    def _vertex(self, identifier: Hashable, line: int | None) -> int:
        if identifier not in self._index:
            hint = "" if _SERIAL.fullmatch(str(identifier)) else suggestion(identifier, self._index)
            raise self.source.error(
                f"an edge ends at {quoted(identifier)}, which is no node's id{hint}", line
            )
        return self._index[identifier]


def _names(ids: list[Hashable], given: Column | None) -> tuple[Sequence[Hashable], dict[str, int]]:
    """Labels name the vertices where ids are mere serial numbers. Whichever is not the name is an alias."""
    if given is None:
        return ids, {}
    texts = ["" if label is None else str(label).strip() for label in given]
    uses = Counter(texts)
    if not all(_SERIAL.fullmatch(str(identifier)) for identifier in ids):
        return ids, {text: v for v, text in enumerate(texts) if text and uses[text] == 1}
    names: list[str] = []
    taken = set(texts)
    for identifier, text in zip(ids, texts, strict=True):
        name = text
        if not text or uses[text] > 1:
            name = f"{text}#{identifier}" if text else str(identifier)
            while name in taken:
                name += f"#{identifier}"
            taken.add(name)
        names.append(name)
    # Where one number could be a label or another vertex's id, ids are not accepted at all.
    clash = any(
        str(identifier) in taken and str(identifier) != name
        for identifier, name in zip(ids, names, strict=True)
    )
    return names, {} if clash else {str(identifier): v for v, identifier in enumerate(ids)}
