"""The list of every kernel, with each set of argument types that Python calls it with.

Only a call shows the types, so the tests keep this list: they fail on a call that it lacks, and
`pytest --record-kernels` brings it up to date.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from _twdp_runtime import fingerprint, jit, naming

FILE = Path(__file__).with_name("kernels.txt")


class Entry(NamedTuple):
    name: str
    types: str

    @staticmethod
    def of(kernel: jit.Kernel, signature: Any) -> "Entry":
        from _twdp_runtime.compiler import signatures

        return Entry(kernel.name, signatures.written(signature))

    def file_name(self) -> str:
        return naming.file_name(jit.named(self.name), self.types)

    def size(self) -> int:
        """In proportion to the time that compiling it takes, roughly."""
        return 1000 + fingerprint.of(jit.named(self.name)).size

    def fault(self) -> str | None:
        """Why this entry is out of date, as far as that shows without compiling it."""
        from _twdp_runtime.compiler import signatures

        try:
            wanted, given = jit.named(self.name).py_func.__code__.co_argcount, signatures.parsed(self.types)
        except (ImportError, LookupError, AttributeError, TypeError, NameError) as error:
            return repr(error)
        return None if wanted == len(given) else f"it takes {wanted} arguments"

    def compile(self) -> None:
        from _twdp_runtime.compiler import signatures

        jit.named(self.name).dispatcher.compile(signatures.parsed(self.types))


def entries() -> list[Entry]:
    return [Entry(*line.split("\t")) for line in FILE.read_text(encoding="utf-8").splitlines()]


def save(listed: Iterable[Entry]) -> None:
    FILE.write_text("".join(f"{name}\t{types}\n" for name, types in sorted(set(listed))), encoding="utf-8")
