"""Node-link JSON, as networkx and D3 write it."""

import json
import re
from collections.abc import Hashable
from decimal import Decimal
from typing import Any

import numpy as np

from twdp.reading.columns import VERTEX, end_pairs, plain
from twdp.reading.formats.records import Records
from twdp.reading.limits import MAX_NESTING
from twdp.reading.network import Network
from twdp.reading.source import Source
from twdp.wording import counted, quoted

Record = dict[str, Any]
Link = tuple[Hashable, Hashable, Record]

_EXPECTED = "expected node-link JSON: an object with 'nodes', and 'edges' or 'links'"
_OTHER_KINDS = (
    ({"adjacency"}, "the adjacency JSON of networkx"),
    ({"elements"}, "Cytoscape or Overpass JSON"),
    ({"children"}, "a tree in JSON"),
    ({"bus", "branch"}, "a power grid in the JSON of PowerModels"),
)
_IDS = {*VERTEX, "key", "index"}
_MOST_KEYS = 20
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def parse_json(source: Source) -> Any:
    """With numbers as exact decimals."""
    brackets = np.frombuffer(_STRING.sub("", source.text).encode().translate(None, _NOT_BRACKETS), np.uint8)
    if np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1)).max(initial=0) > MAX_NESTING:
        raise source.error(f"nested deeper than the limit of {MAX_NESTING}")
    try:
        return json.loads(source.text, parse_float=Decimal)
    except json.JSONDecodeError as error:
        raise source.error(f"not valid JSON: {error.msg}", error.lineno) from None
    except (ValueError, ArithmeticError):
        raise source.error("a number in it is too large") from None


def read_node_link(source: Source) -> Network:
    document = parse_json(source)
    nodes, edges = _lists(source, document)
    about = document.get("graph") if isinstance(document.get("graph"), dict) else {}
    records = Records(source, str(about.get("name") or ""), bool(_flag(source, document, "directed")), about)
    usual = (edges and _end_keys(edges[0])) or ("source", "target")
    links = []
    for edge in edges:
        u, v = usual if usual[0] in edge else _end_keys(edge) or usual
        links.append((identifier(source, edge.pop(u, None)), identifier(source, edge.pop(v, None)), edge))
    key = _id_key(source, document, nodes, links)
    if key != "id":
        for node in nodes:
            if "id" in node:
                node.setdefault("label", node.pop("id"))
    for position, node in enumerate(nodes):
        records.add_vertex(position if key is None else identifier(source, node.pop(key, position)), node)
    is_multigraph = _flag(source, document, "multigraph")
    for link in links if is_multigraph is None else _without_repeats(records, links, is_multigraph):
        records.add_edge(*link)
    return records.network()


def _lists(source: Source, document: Any) -> tuple[list[Record], list[Record]]:
    """The nodes and the edges, by their usual keys, or else as the two lists of objects that there are."""
    if not isinstance(document, dict):
        raise source.error(f"{_EXPECTED}; a bare list of records can be read with pandas, as a DataFrame")
    for keys, what in _OTHER_KINDS:
        if keys <= document.keys() and not document.keys() & {"edges", "links"}:
            raise source.error(f"this is {what}, which is not read; save it as node-link JSON")
    filled = {key: value[0] for key, value in document.items() if value and isinstance(value, list)}
    firsts = {key: first for key, first in filled.items() if isinstance(first, dict)}
    edges = [key for key in ("edges", "links") if key in document]
    edges = edges or [key for key, first in firsts.items() if _end_keys(first)]
    nodes = ["nodes"] if "nodes" in document else [key for key in firsts if key not in edges]
    if len(edges) != 1 or len(nodes) != 1:
        raise source.error(_EXPECTED)
    for key in nodes + edges:
        if not isinstance(document[key], list) or not all(isinstance(item, dict) for item in document[key]):
            raise source.error(f"{quoted(key)} must be a list of objects")
    return document[nodes[0]], document[edges[0]]


def _flag(source: Source, document: Record, key: str) -> bool | None:
    value = document.get(key)
    if value is not None and str(value).lower() not in ("true", "false", "1", "0"):
        raise source.error(f"{key!r} must be true or false, not {quoted(value)}")
    return None if value is None else str(value).lower() in ("true", "1")


def _end_keys(edge: Record) -> tuple[str, str] | None:
    keys = list(edge)
    pairs = [(keys[u], keys[v]) for u, v in end_pairs([plain(key) for key in keys])]
    usual = (pair for pair in (("source", "target"), ("from", "to")) if pair in pairs)
    return next(usual, pairs[0] if len(pairs) == 1 else None)


def _id_key(source: Source, document: Record, nodes: list[Record], links: list[Link]) -> str | None:
    """The key by whose values the edges name their ends, or None if they give positions, as in D3."""
    ends = {end for u, v, _ in links for end in (u, v)}

    def fits(key: str) -> bool:
        if not all(key in node and not isinstance(node[key], dict) for node in nodes):
            return False
        values = {identifier(source, node[key]) for node in nodes}
        return len(values) == len(nodes) and ends <= values

    keys = list(nodes[0]) if nodes else []
    are_positions = all(type(end) is int and 0 <= end < len(nodes) for end in ends)
    # Until its version 1.10, networkx wrote positions, and the graph's attributes as a list.
    if are_positions and isinstance(document.get("graph"), list) and "multigraph" in document:
        return None
    if "id" in keys and fits("id"):
        return "id"
    # networkx writes the id last. Where positions fit too, other programs mean only a key like "name".
    is_doubtful = are_positions and "multigraph" not in document
    fitting = [
        key for key in keys[::-1][:_MOST_KEYS] if (not is_doubtful or plain(key) in _IDS) and fits(key)
    ]
    if not links or not fitting:
        return "id"
    if len(fitting) > 1 and "multigraph" not in document:
        raise source.error(f"the edges could name nodes by {quoted(fitting[0])} or by {quoted(fitting[1])}")
    if are_positions and any(node[fitting[0]] != position for position, node in enumerate(nodes)):
        source.note(f"the edges are taken to name nodes by their {quoted(fitting[0])}, not by their position")
    return fitting[0]


def _without_repeats(records: Records, links: list[Link], is_multigraph: bool) -> list[Link]:
    """As in networkx, a repeated edge updates the first. In a multigraph, it must repeat the key too."""
    first: dict[Hashable, Record] = {}
    kept = []
    for link in links:
        u, v, edge = link
        key = edge.get("key") if is_multigraph else 0
        if type(key) is int or type(key) is str:
            earlier = first.get((u, v, key), None if records.directed else first.get((v, u, key)))
            if earlier is not None:
                earlier.update(edge)
                continue
            first[u, v, key] = edge
        kept.append(link)
    if count := len(links) - len(kept):
        reason = "a key repeats" if is_multigraph else '"multigraph" is false'
        records.source.note(f"{counted(count, 'repeated edge')} merged with the first, since {reason}")
    return kept


def identifier(source: Source, value: Any) -> Hashable:
    """The label that a JSON value stands for. networkx writes a tuple as a list."""
    if type(value) is int or type(value) is str:
        return value
    if isinstance(value, dict):
        raise source.error(f"a node id must be text or a number, not {quoted(value)}")
    if isinstance(value, list):
        return tuple(identifier(source, part) for part in value)
    return float(value) if isinstance(value, Decimal) else value
