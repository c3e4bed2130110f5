"""`twdp connectivity`."""

from argparse import ArgumentParser, Namespace

from twdp.cli import options
from twdp.cli.console import Exit, tell_notes


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "log",
        metavar="LOG",
        help="lines of 'add|remove|query u v', with blanks or as CSV; - for standard input",
    )
    add("-c", type=options.positive_integer, required=True, metavar="C", help="count paths up to this number")
    add("--graph", metavar="FILE", help="the links at the start, in any format that solve reads")
    add(
        "-o", "--output", metavar="FILE", help="save the answers, one on each line, in place of printing them"
    )
    options.add_file_flags(parser)


def run(arguments: Namespace) -> int:
    import numpy as np

    from sparsifiers import OperationError, offline_connectivity
    from twdp.cli.progress import progress
    from twdp.reading.source import load
    from twdp.reading.tables.log import read_log
    from twdp.wording import quoted
    from twdp.writing.output import check_outputs, write_text

    options.check_standard_input(arguments.log, arguments.graph)
    check_outputs([arguments.output], [arguments.log, arguments.graph])
    graph = None if arguments.graph is None else options.read_graph(arguments.graph, arguments)
    edges = None if graph is None else np.column_stack([graph.tail, graph.head])
    source = load(arguments.log, arguments.encoding)
    with progress() as observer:
        observer.stage("reading")
        log = read_log(source, graph)
        tell_notes(source.notes)
        observer.stage("answering")
        try:
            answers = offline_connectivity(
                log.operations,
                arguments.c,
                edges,
                progress=lambda done, total: observer.advance(done / max(total, 1)),
            )
        except OperationError as error:
            u, v = (quoted(log.labels[end]) for end in log.operations[error.position, 1:])
            raise source.error(
                f"there is no edge between {u} and {v} to remove", log.lines[error.position]
            ) from None
    write_text(arguments.output, (f"{answer}\n" for answer in answers))
    return Exit.DONE
