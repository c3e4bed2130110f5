"""`twdp compile`."""

import time
from argparse import ArgumentParser, Namespace

from twdp.cli import options
from twdp.cli.compiling import NO_FOLDER, most_processes, progress_of
from twdp.cli.console import Exit, tell
from twdp.errors import InputError
from twdp.wording import counted


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--jobs", type=options.positive_integer, metavar="N", help="processes; default: all cores"
    )


def run(arguments: Namespace) -> int:
    from _twdp_runtime import store
    from _twdp_runtime.ahead import catalogue
    from _twdp_runtime.ahead.crew import Crew

    started, entries, jobs = time.monotonic(), catalogue.entries(), arguments.jobs or most_processes()
    with Crew(jobs if store.folder() else 0) as crew:
        crew.assign(entries, last=True)
        if crew.tasks and store.folder() is None:
            raise InputError(f"there is nowhere to keep compiled code: {NO_FOLDER}")
        if crew.tasks:
            tell(f"compiling {counted(len(crew.tasks), 'kernel')} in {counted(jobs, 'process', 'processes')}")
        with progress_of(crew):
            while crew.is_working():
                time.sleep(0.1)
            for entry in crew.missing():
                entry.compile()
                if entry in crew.missing():
                    raise InputError(f"cannot write to {store.folder()}: is the disk full?")
    work = (
        f"{len(crew.tasks)} compiled in {time.monotonic() - started:.0f} s" if crew.tasks else "nothing to do"
    )
    print(f"all {len(entries)} kernels are ready, {work}")
    print(f"folder: {', '.join(map(str, store.searched()))}")
    return Exit.DONE
