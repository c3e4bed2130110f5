"""Reading a network or an instance from a file of any known format, recognised by its content."""

import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from pathlib import PurePath
from typing import Any, Literal

from twdp.errors import InputError
from twdp.instance import Instance
from twdp.reading.assemble import Terminals, assemble
from twdp.reading.formats import FORMATS, format_of
from twdp.reading.links import lists_both_directions
from twdp.reading.network import Network
from twdp.reading.source import File, load, without_collector
from twdp.reading.tables.demand_table import read_demands
from twdp.reading.tables.link_table import read_links
from twdp.wording import quoted

_DECIMAL_MARKS = {"point": ".", "comma": ","}


def read_network(
    file: File,
    *,
    ends: str | Sequence[str] | None = None,
    sheet: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    merge_directions: bool = False,
) -> Network:
    """The graph in a file, which needs neither costs nor terminals."""
    if decimal is not None and decimal not in _DECIMAL_MARKS:
        raise InputError(f"decimal must be 'point' or 'comma', not {quoted(decimal)}")
    source = load(file, encoding)
    kind = format_of(source)
    if kind != "table" and (ends is not None or sheet is not None):
        raise source.error("--ends and --sheet apply only to a table of links")
    with without_collector():
        network = read_links(source, ends, sheet) if kind == "table" else FORMATS[kind].read(source)
    if kind == "table" and not network.labels:
        raise source.error("there are no links below the header")
    if network.directed and not merge_directions:
        raise source.error("directed graphs are not supported; --merge-directions reads it as undirected")
    if not merge_directions and lists_both_directions(network):
        doubled = (
            "every link is listed in both directions and so counts twice; --merge-directions counts it once"
        )
        warnings.warn(f"{source.name}: {doubled}", stacklevel=3)
    network.name = network.name or PurePath(source.name.removesuffix(".gz")).stem
    network.decimal_marks = _DECIMAL_MARKS[decimal] if decimal else network.decimal_marks
    return network


def read(
    file: File,
    terminals: Terminals | None = None,
    c: int | None = None,
    *,
    demands: File | Mapping[Any, int] | None = None,
    root: Hashable | None = None,
    cost: str | None = None,
    existing: str | None = None,
    copies: int = 1,
    best_effort: bool = False,
    merge_directions: bool = False,
    ends: str | Sequence[str] | None = None,
    sheet: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    failures: Literal["links", "sites"] = "links",
    sources: Iterable[Hashable] | None = None,
    protected: Iterable[Hashable] | None = None,
    risks: str | None = None,
) -> Instance:
    """The instance in an STP, CSV, TSV, xlsx, GML, GraphML, node-link JSON or PACE file, gzipped or not.

    `file` is a path, "-" for standard input, or an open file. The keywords are the command's flags:

    - `terminals`: vertex names, or "all". `demands`: a mapping or a table. Either replaces the file's own.
    - `c`: every terminal's demand. `root`: the vertex that the paths lead to.
    - `cost`: a column or attribute, "unit" or "geo". `existing`: the one that marks built links.
    - `copies`: how often a route may be built. `best_effort`: lower the demands that cannot be met.
    - `failures`: "links", or "sites" if vertices can fail too, except those in `protected`.
    - `sources`: vertices at any of which a path may end, in place of a root.
    - `risks`: the column or attribute that names each link's groups, between commas or semicolons.
    - `merge_directions`: count a link that is listed in both directions once.
    - `ends`, `sheet`, `decimal`, `encoding`: settle what an ambiguous table leaves open.

    What was assumed is in the instance's `notes`. Bad input raises InputError with file, line and cause.

    Examples:
        >>> import io
        >>> read(io.StringIO("from;to;cost\\nOslo;Bergen;4,5\\n"), terminals="all").edges_at([0])
        [Edge(id=0, u='Oslo', v='Bergen', cost=4.5)]
    """
    if file == "-" and demands == "-":
        raise InputError("the network and the demands cannot both come from standard input")
    network = read_network(
        file, ends=ends, sheet=sheet, decimal=decimal, encoding=encoding, merge_directions=merge_directions
    )
    return assemble(
        network,
        terminals=terminals,
        c=c,
        demands=demands_in(demands, network, encoding),
        root=root,
        cost=cost,
        existing=existing,
        merge_directions=merge_directions,
        copies=copies,
        best_effort=best_effort,
        failures=failures,
        sources=sources,
        protected=protected,
        risks=risks,
    )


def demands_in(
    demands: File | Mapping[Any, int] | None, network: Network, encoding: str | None
) -> Mapping[Any, int] | None:
    """Read demands that are a table. The network takes its notes, and its coordinates if it has none."""
    if demands is None or isinstance(demands, Mapping):
        return demands
    source = load(demands, encoding)
    listed, coordinates = read_demands(source, network)
    network.coordinates = network.coordinates or coordinates
    network.source.notes += source.notes
    return listed
