"""Node-link JSON, as networkx and D3 write it."""

import json
import re
from collections.abc import Hashable
from decimal import Decimal
from typing import Any

import numpy as np

from twdp.reading.formats.records import Records
from twdp.reading.limits import MAX_NESTING
from twdp.reading.network import Network
from twdp.reading.source import Source
from twdp.wording import quoted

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
    lists = [key for key in ("edges", "links") if isinstance(document, dict) and key in document]
    if len(lists) != 1 or "nodes" not in document:
        raise source.error("expected node-link JSON: an object with 'nodes', and 'edges' or 'links'")
    about = document.get("graph")
    name = str(about.get("name") or "") if isinstance(about, dict) else ""
    records = Records(source, name, bool(document.get("directed")))
    for position, node in enumerate(_objects(source, document, "nodes")):
        records.add_vertex(identifier(source, node.pop("id", position)), node)
    for edge in _objects(source, document, lists[0]):
        ends = ("source", "target") if "source" in edge else ("from", "to")
        u, v = (identifier(source, edge.pop(end, None)) for end in ends)
        records.add_edge(u, v, edge)
    return records.network()


def _objects(source: Source, document: dict[str, Any], key: str) -> list[dict[str, Any]]:
    if not isinstance(document[key], list) or not all(isinstance(item, dict) for item in document[key]):
        raise source.error(f"'{key}' must be a list of objects")
    return document[key]


def identifier(source: Source, value: Any) -> Hashable:
    """The label that a JSON value stands for. networkx writes a tuple as a list."""
    if type(value) is int or type(value) is str:
        return value
    if isinstance(value, dict):
        raise source.error(f"a node id must be text or a number, not {quoted(value)}")
    if isinstance(value, list):
        return tuple(identifier(source, part) for part in value)
    return float(value) if isinstance(value, Decimal) else value
