"""The network of a format that lists vertices and edges as records, such as GML or GraphML."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from twdp.errors import InputError
from twdp.reading.geography import coordinates_of, described
from twdp.reading.network import Column, Columns, Network
from twdp.reading.source import Source
from twdp.wording import counted, quoted, suggestion

_SERIAL = re.compile(r"n?[0-9]+(?:::n[0-9]+)*")


@dataclass
class Records:
    source: Source
    name: str = ""
    directed: bool = False
    about: dict[str, Any] = field(default_factory=dict)
    """The attributes of the graph itself."""
    vertices: dict[Hashable, dict[str, Any]] = field(default_factory=dict)
    """The attributes of each vertex, by its id."""
    edges: list[dict[str, Any]] = field(default_factory=list)
    groups: set[Hashable] = field(default_factory=set)
    """The ids of the nodes that a drawing uses as boxes around others."""
    _ends: list[tuple[Hashable, Hashable, int | None]] = field(default_factory=list)

    def add_vertex(self, identifier: Hashable, attributes: dict[str, Any], line: int | None = None) -> None:
        if identifier is None:
            raise self.source.error("a node has no id", line)
        if identifier in self.vertices:
            raise self.source.error(f"two nodes have the id {quoted(identifier)}", line)
        self.vertices[identifier] = attributes

    def add_edge(self, u: Hashable, v: Hashable, attributes: dict[str, Any], line: int | None = None) -> None:
        if u is None or v is None:
            raise self.source.error(f"edge {len(self.edges)} lacks its source or target", line)
        self._ends.append((u, v, line))
        self.edges.append(attributes)

    def network(self) -> Network:
        self._drop_groups()
        index = {identifier: v for v, identifier in enumerate(self.vertices)}
        ends = np.array([index.get(end, -1) for u, v, _ in self._ends for end in (u, v)], np.int32)
        for position in np.flatnonzero(ends < 0)[:1].tolist():
            edge = self._ends[position // 2]
            raise self._unknown_end(edge[position % 2], edge[2])
        vertex_columns = Columns(list(self.vertices.values()))
        given = next(
            (vertex_columns[key] for key in ("label", "Label", "name", "Name") if key in vertex_columns), None
        )
        labels, aliases = names_of(list(index), given)
        network = Network(
            self.source,
            labels,
            ends[0::2].copy(),
            ends[1::2].copy(),
            Columns(self.edges),
            lines=[line for _, _, line in self._ends if line] or None,
            coordinates=coordinates_of(vertex_columns),
            name=self.name,
            vertex_columns=vertex_columns,
            aliases=aliases,
            directed=self.directed,
        )
        return described(network, self.about)

    def _drop_groups(self) -> None:
        groups = self.groups & self.vertices.keys()
        if not groups:
            return
        linked = groups.intersection(end for u, v, _ in self._ends for end in (u, v))
        for group in groups - linked:
            del self.vertices[group]
        if count := len(groups - linked):
            self.source.note(f"{counted(count, 'group')} of nodes left out; the nodes inside are read")
        if linked:
            cause = f"{counted(len(linked), 'group')} of nodes with edges of their own"
            self.source.note(f"{cause}: each counts as one more vertex, not joined to the nodes inside")

    def _unknown_end(self, identifier: Hashable, line: int | None) -> InputError:
        hint = "" if _SERIAL.fullmatch(str(identifier)) else suggestion(identifier, self.vertices)
        return self.source.error(f"an edge ends at {quoted(identifier)}, which is no node's id{hint}", line)


def names_of(ids: list[Hashable], given: Column | None) -> tuple[Sequence[Hashable], dict[str, int]]:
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
