"""The formats of networks, by name. The first whose signature matches the start of a file reads it."""

import re
from importlib import import_module
from typing import NamedTuple

from twdp.reading.network import Network
from twdp.reading.source import Source

_START = 1 << 16


class Format(NamedTuple):
    module: str
    function: str
    signature: str

    def read(self, source: Source) -> Network:
        return getattr(import_module(f"{__name__}.{self.module}"), self.function)(source)


_JSON = r'\A\s*+(?:\{\s*+(?:["}]|\Z)|\[\s*+[\[{\]])|^[ \t{]*+"(?:nodes|edges)"\s*+:\s*+\['
_STP = r"\A\s*+33D32945|^[ \t]*+section[ \t]++(?:graph|comments?|terminals)[ \t]*+(?:#.*)?$"
FORMATS = {
    "graphml": Format("graphml", "read_graphml", r"\A\s*+<(?:\?xml|!|(?:\w+:)?graphml|gexf|svg|html)"),
    "json": Format("node_link", "read_node_link", _JSON),
    "stp": Format("stp", "read_stp", _STP),
    "gml": Format("gml", "read_gml", r'(?:^|")[ \t]*+graph\s*+\['),
    "gr": Format("pace", "read_gr", r"^[ \t]*+p[ \t]++tw\b"),
}


def format_of(source: Source) -> str:
    if source.is_zip:
        return "table"
    for name, known in FORMATS.items():
        if re.search(known.signature, source.text[:_START], re.IGNORECASE | re.MULTILINE):
            return name
    # Without its header, a damaged PACE graph would pass for a table of links.
    return "gr" if source.name.removesuffix(".gz").endswith(".gr") else "table"
