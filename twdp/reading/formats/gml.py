"""GML as it is published: parallel edges need no flag, and labels may repeat or be missing."""

import html
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from twdp.reading.formats.records import Records
from twdp.reading.limits import MAX_NESTING
from twdp.reading.network import Network
from twdp.reading.source import Source
from twdp.wording import quoted

_TOKEN = re.compile(r'"[^"]*+"?|#.*|[\[\]]|[^\s\[\]"]++')
_KEY = re.compile(r"[^\W\d][\w.-]*")
# html.unescape alone would also take the "&reg" out of "&region".
_ENTITY = re.compile(r"&#?\w{1,30};")


class Pair(NamedTuple):
    key: str
    value: Any
    """Text, or a list of pairs."""
    line: int


def read_gml(source: Source) -> Network:
    graphs = [pair for pair in _parse(source) if pair.key.lower() == "graph" and isinstance(pair.value, list)]
    if len(graphs) != 1:
        raise source.error(f"expected one 'graph [ ... ]', found {len(graphs)}")
    records = Records(source)
    for key, value, line in graphs[0].value:
        key = key.lower()
        if key in ("node", "edge"):
            if not isinstance(value, list):
                raise source.error(f"expected '[' after '{key}'", line)
            attributes = _attributes(source, value)
            if key == "node":
                if attributes.get("isGroup") == "1":
                    records.groups.add(attributes.get("id"))
                records.add_vertex(attributes.pop("id", None), attributes, line)
            else:
                records.add_edge(
                    attributes.pop("source", None), attributes.pop("target", None), attributes, line
                )
        elif key == "directed":
            records.directed = value != "0"
        elif key in ("label", "name") and isinstance(value, str):
            records.name = value.strip()
        else:
            records.about[key] = value
    return records.network()


def _attributes(source: Source, pairs: list[Pair]) -> dict[str, Any]:
    """A repeated key gives a list, as networkx writes one. Of nested lists, a position and a label count."""
    attributes: dict[str, Any] = {}
    shown: list[str] = []
    for key, value, line in pairs:
        key = key.lower() if key.lower() in ("id", "source", "target") else key
        if isinstance(value, list):
            if key == "LabelGraphics":
                shown = [
                    inner.value for inner in value if inner.key == "text" and isinstance(inner.value, str)
                ]
            elif key == "graphics":
                attributes["pos"] = [
                    inner.value
                    for axis in "xy"
                    for inner in value
                    if inner.key == axis and isinstance(inner.value, str)
                ]
        elif key not in attributes:
            attributes[key] = value
        elif key in ("id", "source", "target"):
            raise source.error(f"a second '{key}'; is a bracket missing?", line)
        elif isinstance(attributes[key], list):
            attributes[key].append(value)
        else:
            attributes[key] = [attributes[key], value]
    if shown:
        attributes.setdefault("label", shown[0])
    return attributes


def _tokens(source: Source) -> Iterator[tuple[str, int]]:
    text, line, position = source.text, 1, 0
    for match in _TOKEN.finditer(text):
        line, position = line + text.count("\n", position, match.start()), match.start()
        if not match[0].startswith("#"):
            yield match[0], line


def _parse(source: Source) -> list[Pair]:
    top = Pair("", [], 1)
    unclosed, tokens = [top], _tokens(source)
    for key, line in tokens:
        if key == "]" and len(unclosed) > 1:
            unclosed.pop()
            continue
        if not _KEY.fullmatch(key):
            raise source.error(f"expected a key, found {quoted(key)}", line)
        token, _ = next(tokens, ("]", line))
        if token == "]":
            raise source.error(f"{quoted(key)} has no value", line)
        pair = Pair(key, [] if token == "[" else _text(source, token, line), line)
        unclosed[-1].value.append(pair)
        if token == "[":
            if len(unclosed) > MAX_NESTING:
                raise source.error(f"nested deeper than the limit of {MAX_NESTING}", line)
            unclosed.append(pair)
    if len(unclosed) > 1:
        raise source.error(
            f"the '[' of {quoted(unclosed[-1].key)} is never closed; is the file cut short?",
            unclosed[-1].line,
        )
    return top.value


def _text(source: Source, token: str, line: int) -> str:
    if not token.startswith('"'):
        return token
    if len(token) < 2 or not token.endswith('"'):
        raise source.error("a string is never closed", line)
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1])
