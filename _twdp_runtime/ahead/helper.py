"""A process that compiles the entries which its standard input lists. It skips what another one has begun."""

import json
import sys
from contextlib import suppress

from _twdp_runtime import store
from _twdp_runtime.ahead.catalogue import Entry


def serve() -> None:
    for line in sys.stdin:
        for entry in map(Entry._make, json.loads(line)):
            # Whoever needs a kernel that fails here compiles it again, and reports the cause.
            with suppress(Exception):
                if not (store.holds(name := entry.file_name()) or store.is_claimed(name)):
                    entry.compile()


if __name__ == "__main__":
    serve()
