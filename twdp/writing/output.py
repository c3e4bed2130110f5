"""Writing files so that nothing is lost: checked before the work, and replaced in one step after it."""

import os
import secrets
import shutil
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from twdp.errors import InputError

Location = str | os.PathLike[str]


def check_outputs(outputs: Iterable[Location | None], inputs: Iterable[Location | None] = ()) -> None:
    """Refuse an output that cannot be written, or that is an input or another output. None and "-" pass."""
    taken = [(path, "an input file") for path in inputs if path is not None]
    for output in outputs:
        if output is None or output == "-":
            continue
        target = Path(os.path.realpath(output))
        if target.is_dir() or os.fspath(output).endswith(os.sep):
            raise InputError(f"cannot write {output}: it is a folder")
        if _is_stream(output):
            continue
        if not target.parent.is_dir():
            raise InputError(f"cannot write {output}: the folder {Path(output).parent} does not exist")
        if not os.access(target.parent, os.W_OK | os.X_OK) or (
            target.exists() and not os.access(target, os.W_OK)
        ):
            raise InputError(f"cannot write {output}: permission denied")
        for other, role in taken:
            if _is_same(target, other):
                raise InputError(f"will not write {output}: it is {role}")
        taken.append((output, "also another output"))


def _is_same(target: Path, other: Location) -> bool:
    try:
        return os.path.samestat(target.stat(), os.fstat(0) if other == "-" else os.stat(other))
    except OSError:
        return target == Path(os.path.realpath(other))


def _is_stream(path: Location) -> bool:
    """A device, a pipe or the file behind standard output, which must be added to and not replaced."""
    try:
        return not stat.S_ISREG(os.stat(path).st_mode) or os.path.samestat(os.stat(path), os.fstat(1))
    except OSError:
        return False


@contextmanager
def replacing(path: Location) -> Iterator[Path]:
    """A new path with the same extension, which takes the place of `path` if the block ends well."""
    if _is_stream(path):
        yield Path(path)
        return
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".twdp-{secrets.token_hex(6)}{Path(path).suffix.lower()}")
    try:
        yield temporary
        with open(temporary, "rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def replacing_model(path: Location) -> Iterator[Path]:
    """`replacing` for an MPS or LP file that HiGHS writes. It ignores write errors, so the end is checked."""
    if not _is_stream(path):
        with replacing(path) as temporary:
            yield temporary
            _check_model_end(temporary)
        return
    from tempfile import TemporaryDirectory

    try:
        with TemporaryDirectory() as folder:
            yield (temporary := Path(folder, f"model{Path(path).suffix.lower()}"))
            _check_model_end(temporary)
            with open(temporary, "rb") as written, open(path, "ab") as stream:
                shutil.copyfileobj(written, stream)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def _check_model_end(path: Path) -> None:
    with open(path, "rb+") as written:
        written.seek(max(0, path.stat().st_size - 16))
        if not written.read().rstrip().lower().endswith((b"\nendata", b"\nend")):
            # One more write makes the system name the cause, if it still holds.
            written.write(bytes(1 << 16))
            written.flush()
            raise OSError("the model was cut short")


def write_text(path: Location | None, pieces: Iterable[str]) -> None:
    """Write UTF-8 atomically, or to standard output for None or "-"."""
    if path is None or path == "-":
        # In batches, as standard output may be unbuffered.
        remaining = iter(pieces)
        while batch := list(islice(remaining, 4096)):
            sys.stdout.write("".join(batch))
        return
    with (
        replacing(path) as temporary,
        open(temporary, "a", encoding="utf-8", errors="backslashreplace", newline="") as stream,
    ):
        stream.writelines(pieces)
