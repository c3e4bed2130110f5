"""The folder of compiled kernels: one file for each, whose name says all that went into it.

A file is never changed, only replaced in one step, and it carries a checksum. So a full disk, a damaged file
or two processes that compile at once cost time and nothing else.
"""

import hashlib
import os
import re
import stat
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from _twdp_runtime import fingerprint

_DAY = 24 * 3600
_KEPT_SECONDS, _KEPT_BYTES = 30 * _DAY, 300_000_000
_OURS = re.compile(r".+-[0-9a-f]{20}-[0-9a-f]{20}\.(kernel|[0-9a-f]{12}\.draft)")


def _candidates() -> list[Path]:
    environ = os.environ
    usual = {"darwin": "~/Library/Caches", "win32": environ.get("LOCALAPPDATA")}.get(sys.platform)
    home = os.path.expanduser(environ.get("XDG_CACHE_HOME") or usual or "~/.cache")
    places = [
        os.path.expanduser(environ.get("TWDP_CACHE_DIR", "")),
        environ.get("NUMBA_CACHE_DIR") and Path(environ["NUMBA_CACHE_DIR"], "twdp"),
        os.path.isabs(home) and Path(home, "twdp"),
    ]
    return [Path(place).absolute() for place in places if place]


def _is_writable(place: Path) -> bool:
    nearest = next((path for path in (place, *place.parents) if os.path.exists(path)), place)
    return os.path.isdir(nearest) and os.access(nearest, os.W_OK | os.X_OK)


def folder() -> Path | None:
    """Where new kernels go: the first place that can be written to, or None. It may not exist yet."""
    return next(filter(_is_writable, _candidates()), None)


def _searched() -> list[Path]:
    """A read-only place, such as one in an image, is still read from."""
    places, last = _candidates(), folder()
    return places if last is None else places[: places.index(last) + 1]


def _stem(kernel: Any) -> str:
    return f"{re.sub(r'[^A-Za-z0-9_.]', '', kernel.name)}-{fingerprint.of(kernel).digest}-"


def name_of(kernel: Any, *variant: object) -> str:
    """`variant` holds what only Numba can tell: its version, the processor and the argument types."""
    return f"{_stem(kernel)}{fingerprint.digest(*variant)}.kernel"


def holds(name: str) -> bool:
    return any(os.path.exists(place / name) for place in _searched())


def holds_some(kernel: Any) -> bool:
    """Whether the present code of a kernel is stored in any variant. Asking does not need Numba."""
    return any(any(place.glob(f"{_stem(kernel)}*.kernel")) for place in _searched() if os.path.isdir(place))


def _is_trusted(path: Path, owner: int) -> bool:
    """A kernel is code. Where anyone could have put it, only the user's own and root's are run."""
    if sys.platform == "win32" or owner in (0, os.geteuid()):
        return True
    return not any(each.stat().st_mode & stat.S_IWOTH for each in (path, *path.resolve().parents))


def read(name: str) -> bytes | None:
    for path in (place / name for place in _searched()):
        with suppress(OSError), open(path, "rb") as file:
            status, checksum, content = os.fstat(file.fileno()), file.read(32), file.read()
            if _is_trusted(path, status.st_uid) and checksum == hashlib.sha256(content).digest():
                if status.st_mtime < time.time() - _DAY:
                    with suppress(OSError):
                        os.utime(path)
                return content
    return None


def write(name: str, content: bytes) -> bool:
    """Return whether it is now stored."""
    if (place := folder()) is None:
        return False
    draft = (place / name).with_suffix(f".{os.urandom(6).hex()}.draft")
    try:
        place.mkdir(0o755, parents=True, exist_ok=True)
        _clear_out(place)
        draft.touch(0o644, exist_ok=False)
        draft.write_bytes(hashlib.sha256(content).digest() + content)
        draft.replace(place / name)
    except OSError:
        with suppress(OSError):
            draft.unlink()
        return False
    return True


def _clear_out(place: Path) -> None:
    """Files go by their last use, not by version, since several installations may share the folder."""
    files = []
    for path in place.iterdir():
        with suppress(OSError):
            if _OURS.fullmatch(path.name):
                files.append((path.stat(), path))
    total, now = 0, time.time()
    for status, path in sorted(files, key=lambda file: -file[0].st_mtime):
        total += status.st_size
        if total > _KEPT_BYTES or now - status.st_mtime > (
            _DAY if path.suffix == ".draft" else _KEPT_SECONDS
        ):
            with suppress(OSError):
                path.unlink()
