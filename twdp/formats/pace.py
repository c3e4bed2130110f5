"""PACE's graphs and tree decompositions, with errors that name the file."""

import numpy as np
from numpy.typing import NDArray

from decompositions.bags import Bags
from decompositions.pace import PaceError, parse_gr, parse_td
from decompositions.validation import first_fault
from twdp.formats.network import Network
from twdp.formats.source import Source


def read_gr(source: Source) -> Network:
    try:
        n, tail, head = parse_gr(source.text)
    except PaceError as error:
        raise source.error(error.cause, error.line) from None
    return Network(source, range(1, n + 1), tail, head)


def read_td(
    source: Source, n: int, tail: NDArray[np.int32], head: NDArray[np.int32], first_line: int = 1
) -> Bags:
    """A valid decomposition of the given graph, whose vertices the text counts from 1."""
    try:
        bags, stated = parse_td(source.text, first_line)
    except PaceError as error:
        raise source.error(error.cause, error.line) from None
    if stated != n:
        raise source.error(f"the decomposition is for {stated:,} vertices, but the network has {n:,}")
    if fault := first_fault(n, tail, head, bags):
        raise source.error(f"the decomposition does not fit the network: {fault}")
    return bags
