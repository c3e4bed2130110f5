"""What a run was measured on."""

import contextlib
import platform
import re
import sys
from functools import cache
from importlib import metadata
from pathlib import Path

import psutil

_PACKAGES = "twdp", "numpy", "numba", "highspy", "pyscipopt", "python-sat"


@cache
def hardware() -> str:
    processor = platform.machine()
    with contextlib.suppress(OSError):
        if model := re.search(r"^model name\s*: (.+)$", Path("/proc/cpuinfo").read_text(), re.MULTILINE):
            processor = model[1]
    memory = psutil.virtual_memory().total / 1e9
    return f"{processor}, {psutil.cpu_count()} logical cores, {memory:.0f} GB, {platform.system()}"


@cache
def versions() -> str:
    found = [f"Python {platform.python_version()}"]
    for package in _PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            found.append(f"{package} {metadata.version(package)}")
    return ", ".join(found)


def peak_bytes() -> int:
    """The most memory that this process has held."""
    if sys.platform == "win32":
        return int(psutil.Process().memory_info().peak_wset)
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
