"""Keys Numba's cache by the kernels' sources: Numba itself misses a change to a callee in another file."""

import hashlib
import os
from pathlib import Path

ROOT = Path(__file__).parent


def kernel_digest():
    digest = hashlib.sha256()
    for package in ("_twdp_runtime", "decompositions", "sparsifiers", "twdp"):
        for path in sorted((ROOT / package).rglob("*.py")):
            source = path.read_bytes()
            if b"jit import" in source or b"numba" in source:
                digest.update(source)
    return digest.hexdigest()[:16]


os.environ.setdefault("NUMBA_CACHE_DIR", str(ROOT / ".numba_cache" / kernel_digest()))
