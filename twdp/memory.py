"""How much memory this process holds, and how much it can get."""

import contextlib
from pathlib import Path

DEFAULT_MEMORY_SHARE = 0.7
_CONTAINER_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"


def resident_bytes() -> int:
    import psutil

    return int(psutil.Process().memory_info().rss)


def default_memory_bytes() -> int:
    """A share of what this process can get, from the machine and from its container if it is in one."""
    import psutil

    reachable = resident_bytes() + psutil.virtual_memory().available
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            reachable = min(reachable, int(Path(path).read_text()))
    return int(max(DEFAULT_MEMORY_SHARE * reachable, (resident_bytes() + reachable) / 2))
