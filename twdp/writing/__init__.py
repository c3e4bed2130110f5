"""Designs and instances out. The formats of a design are listed here, and load on first use."""

from typing import NamedTuple


class DesignFormat(NamedTuple):
    module: str
    function: str
    """From a result and its routes, which may be None, to pieces of text."""
    by_extension: bool = True
    needs_design: bool = True


DESIGN_FORMATS = {
    "json": DesignFormat("twdp.writing.designs", "design_json", needs_design=False),
    "csv": DesignFormat("twdp.writing.designs", "design_csv"),
    "graphml": DesignFormat("twdp.writing.designs", "design_graphml"),
    "pace": DesignFormat("twdp.writing.designs", "design_pace", by_extension=False),
}
