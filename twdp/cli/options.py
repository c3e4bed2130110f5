"""Flags that several commands share, and reading what they name."""

from __future__ import annotations

import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Collection
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from twdp.cli.console import tell_notes
from twdp.errors import InputError

if TYPE_CHECKING:
    from twdp.instance import Instance
    from twdp.reading.network import Network

FILE_HELP = (
    "a table of links, a matrix, STP, GML, GraphML, JSON, a GIS layer, EPANET, MATPOWER or another "
    "format of the manual, perhaps gzipped; - for standard input"
)

FILE_FLAGS = (
    "input_format",
    "ends",
    "sheet",
    "decimal",
    "encoding",
    "merge_directions",
    "layer",
    "snap",
    "join_crossings",
)
MODEL_FLAGS = ("failures", "sources", "protected", "risks")
INSTANCE_FLAGS = (
    "terminals",
    "c",
    "demands",
    "root",
    "cost",
    "existing",
    "copies",
    "best_effort",
    "sites",
    "sites_layer",
    *MODEL_FLAGS,
)


def positive_integer(text: str) -> int:
    if not text.isdecimal() or len(text) > 18 or int(text) < 1:
        raise ArgumentTypeError(f"expected a whole number from 1 up, not {text!r}")
    return int(text)


def seed(text: str) -> int:
    if not text.isdecimal() or len(text) > 9:
        raise ArgumentTypeError(f"expected a whole number of at most nine digits, not {text!r}")
    return int(text)


def seconds(text: str) -> float:
    if not 0 <= _number(text) < math.inf:
        raise ArgumentTypeError(f"expected a number of seconds, not {text!r}")
    return float(text)


def gigabytes(text: str) -> float:
    if not 0 < _number(text) < 1e9:
        raise ArgumentTypeError(f"expected a positive number of gigabytes, not {text!r}")
    return float(text)


def percent(text: str) -> float:
    if not 0 <= _number(text.removesuffix("%")) <= 100:
        raise ArgumentTypeError(f"expected a percentage from 0 to 100, not {text!r}")
    return float(text.removesuffix("%"))


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def add_file_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("reading an ambiguous file").add_argument
    add("--input-format", metavar="NAME", help="such as table, matrix or metis, if the file fits several")
    add("--ends", metavar="FROM,TO", help="the two columns with a link's ends, by name or position")
    add("--sheet", metavar="NAME", help="the workbook's sheet with the links")
    add("--decimal", choices=("point", "comma"), help="the decimal mark in numbers such as 1,234")
    add("--encoding", metavar="NAME", help="the code page of text that is not Unicode, such as cp1250")
    add("--merge-directions", action="store_true", help="count a link that is listed in both directions once")
    add = parser.add_argument_group("reading a GIS layer").add_argument
    add("--layer", metavar="NAME", help="the layer with the lines, if several have some")
    add(
        "--snap", type=float, metavar="METRES", help="join a line's end to the lines this near (default: 0.1)"
    )
    add("--join-crossings", action="store_true", help="join lines that cross without a shared point")


def add_instance_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the instance").add_argument
    add("-c", type=positive_integer, metavar="C", help="disjoint paths that each terminal needs")
    add("--terminals", metavar="all|V,V,...", help="the vertices to connect, in place of the file's own")
    add("--demands", metavar="CSV", help="a table of vertices and their demands, in place of the file's own")
    add(
        "--sites", metavar="FILE", help="points, polygons or a table with coordinates, to attach as terminals"
    )
    add("--sites-layer", metavar="NAME", help="the layer or sheet with the sites, if there are several")
    add("--root", metavar="V", help="where the paths lead (default: a vertex of highest demand)")
    add("--cost", metavar="NAME", help="a column or attribute, 'unit', or 'geo' for great-circle km")
    add("--existing", metavar="NAME", help="the column that marks built links, if not called 'existing'")
    add("--copies", type=positive_integer, default=1, metavar="K", help="let a route be built up to K times")
    add("--best-effort", action="store_true", help="lower each demand that cannot be met, and list those")
    add = parser.add_argument_group("what can fail").add_argument
    add(
        "--failures",
        choices=("links", "sites"),
        default="links",
        help="sites: a vertex can fail, like a link",
    )
    add("--sources", metavar="V,V,...", help="in place of a root: a path may end at any of these")
    add("--protected", metavar="V,V,...", help="sites that never fail")
    add("--risks", metavar="NAME", help="the column with each link's groups, such as ducts, that fail as one")
    add_file_flags(parser)


def add_plot_flag(parser: ArgumentParser) -> None:
    parser.add_argument("--plot", metavar="FILE", help="draw a picture: .svg, .png or .pdf")


def flags(arguments: Namespace, names: Collection[str]) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names}


def check_standard_input(*files: str | None) -> None:
    if files.count("-") > 1:
        raise InputError("only one file can come from standard input")


def read_instance(arguments: Namespace) -> Instance:
    from twdp.reading.files import read

    instance = read(arguments.file, **flags(arguments, FILE_FLAGS + INSTANCE_FLAGS))
    tell_notes(instance.notes)
    return instance


def read_graph(file: str, arguments: Namespace) -> Network:
    """For commands that need only the vertices and edges."""
    from dataclasses import replace

    from twdp.reading.directions import kept_edges
    from twdp.reading.files import read_network

    network = read_network(file, **flags(arguments, FILE_FLAGS))
    tell_notes(network.source.notes)
    kept = kept_edges(network)
    return replace(
        network, tail=network.tail[kept], head=network.head[kept], columns={}, costs=None, lines=None
    )


def format_by_extension(path: str, known: Collection[str], otherwise: str = "") -> str:
    extension = PurePath(path).suffix.lower().removeprefix(".")
    if extension not in known:
        choices = ", ".join(f".{name}" for name in known)
        raise InputError(f"cannot tell a format from the name {path}: end it in one of {choices}{otherwise}")
    return extension


def check_plot(path: str | None) -> None:
    """Fail before the work if the picture could not be drawn after it."""
    from importlib.util import find_spec

    if path is not None:
        format_by_extension(path, ("svg", "png", "pdf"))
        if find_spec("matplotlib") is None:
            raise InputError("--plot needs matplotlib: pip install matplotlib")
