"""Compiled kernels on disk, one file each, named by a digest of their code, the versions and the processor.

A file is never changed, only replaced in one step, and it carries a checksum. So a full disk, a damaged file
or two processes that compile at once cost time and nothing else.
"""

import hashlib
import os
import pickle
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, config, serialize

from _twdp_runtime import fingerprint


@cache
def folder() -> Path | None:
    """The first place that can be written to, or None."""
    environ = os.environ
    home = environ.get("XDG_CACHE_HOME") or environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    shared = environ.get("NUMBA_CACHE_DIR") and Path(environ["NUMBA_CACHE_DIR"], "twdp")
    for place in filter(None, [environ.get("TWDP_CACHE_DIR"), shared, Path(home, "twdp")]):
        with suppress(OSError):
            os.makedirs(place, exist_ok=True)
            if os.access(place, os.W_OK):
                return Path(place)
    return None


class KernelCache(caching.NullCache):
    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def _path(self, signature: Any, context: Any) -> Path | None:
        versions = sys.version_info[:2], numba.__version__, llvmlite.__version__, np.__version__
        machine = context.codegen().magic_tuple(), repr(config.OPT), config.BOUNDSCHECK
        key = fingerprint.digest(versions, machine, fingerprint.of_kernel(self._kernel, signature))
        function, place = self._kernel.py_func, folder()
        return place and place / f"{function.__module__}.{function.__name__}-{key}.kernel"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with suppress(Exception):
            content = path.read_bytes() if (path := self._path(signature, context)) else b""
            if content[:32] == hashlib.sha256(content[32:]).digest():
                return compiler.CompileResult._rebuild(context, *pickle.loads(content[32:]))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        path = self._path(signature, result.target_context)
        if path is None or result.library.has_dynamic_globals:
            return
        content, draft = serialize.dumps(result._reduce()), path.with_suffix(f".{os.urandom(6).hex()}.draft")
        with suppress(OSError):
            try:
                draft.write_bytes(hashlib.sha256(content).digest() + content)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)
