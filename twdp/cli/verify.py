"""`twdp verify`."""

from argparse import ArgumentParser, Namespace

from twdp.cli import options
from twdp.cli.console import Exit
from twdp.errors import VerificationError


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the instance; give it the same flags as for solve")
    parser.add_argument("solution", metavar="SOLUTION", help="a design in JSON, CSV, GraphML or PACE form")
    options.add_instance_flags(parser)


def run(arguments: Namespace) -> int:
    from twdp.checker.shortfall import find_shortfall
    from twdp.costs import cost_text
    from twdp.reading.designs.claims import read_design
    from twdp.wording import counted

    options.check_standard_input(arguments.file, arguments.demands, arguments.solution)
    instance = options.read_instance(arguments)
    design = read_design(arguments.solution, instance)
    if shortfall := find_shortfall(instance, design):
        raise VerificationError(shortfall.explain(instance))
    cost = cost_text(int(instance.prices[design].sum()), instance.decimals)
    lowered = f", {len(instance.lowered):,} of them lowered" if instance.lowered else ""
    print(f"valid: the design of {counted(design.sum(), 'edge')} costs {cost} and meets all demands{lowered}")
    return Exit.DONE
