"""PACE's graphs and tree decompositions, with errors that name the file."""

from collections.abc import Hashable, Sequence

from decompositions.bags import Bags, Ints
from decompositions.pace import NotATree, PaceError, parse_gr, parse_td
from decompositions.validation import first_fault
from twdp.errors import VerificationError
from twdp.reading.network import Network
from twdp.reading.source import Source
from twdp.wording import quoted


def read_gr(source: Source) -> Network:
    try:
        n, tail, head = parse_gr(source.text)
    except PaceError as error:
        raise source.error(error.cause, error.line) from None
    return Network(source, range(1, n + 1), tail, head)


def read_td(
    source: Source,
    labels: Sequence[Hashable],
    tail: Ints,
    head: Ints,
    first_line: int = 1,
    verify: bool = False,
) -> Bags:
    """A valid decomposition of the graph. To `verify` it makes a broken property a VerificationError."""
    try:
        bags, stated = parse_td(source.text, first_line)
    except PaceError as error:
        if verify and isinstance(error, NotATree):
            raise VerificationError(f"{source.name}: {error}") from None
        raise source.error(error.cause, error.line) from None
    if stated != len(labels):
        cause = f"the decomposition is for {stated:,} vertices, but the network has {len(labels):,}"
    elif fault := first_fault(stated, tail, head, bags, lambda v: quoted(labels[v])):
        cause = f"the decomposition does not fit the network: {fault}"
    else:
        return bags
    raise VerificationError(f"{source.name}: {cause}") if verify else source.error(cause)
