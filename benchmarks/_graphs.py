"""Large graphs as arrays of edges, and measurement in a fresh process, for the sparsifier benchmarks."""

import math
import resource
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np


def _lattice(rows, columns):
    """The edges along the rows and the edges between them."""
    vertex = np.arange(rows * columns).reshape(rows, columns)
    return np.stack([vertex[:, :-1], vertex[:, 1:]], -1), np.stack([vertex[:-1], vertex[1:]], -1)


def _joined(*parts):
    return np.vstack([part.reshape(-1, 2) for part in parts])


def _ring(n):
    return np.column_stack([np.arange(n), np.roll(np.arange(n), -1)])


def grid(n, rng):
    return _joined(*_lattice(math.isqrt(n), math.isqrt(n)))


def hexagonal(n, rng):
    along, across = _lattice(math.isqrt(n), math.isqrt(n))
    return _joined(along, across[::2, ::2], across[1::2, 1::2])


def circular_ladder(n, rng):
    ring = _ring(n // 2)
    return _joined(2 * ring, 2 * ring + 1, np.arange(n // 2 * 2))


def tube(n, rng, width=5):
    """A torus, numbered ring by ring."""
    vertex = np.arange(n // width * width).reshape(-1, width)
    return _joined(*(np.stack([vertex, np.roll(vertex, 1, axis)], -1) for axis in (0, 1)))


def cubic(n, rng):
    """A ring with a random perfect matching."""
    return _joined(_ring(n // 2 * 2), rng.permutation(n // 2 * 2))


def random(n, rng):
    """Average degree 6."""
    return rng.integers(n, size=(3 * n, 2))


# Each family with its edges per vertex.
FAMILIES = {
    "cubic": (cubic, 1.5),
    "hexagonal": (hexagonal, 1.5),
    "circular ladder": (circular_ladder, 1.5),
    "grid": (grid, 2),
    "random": (random, 3),
}


def _with_peak_memory(function, *arguments):
    return function(*arguments), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def in_fresh_process(function, *arguments):
    """The function's result, and the process's peak memory in GB (on Linux)."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_with_peak_memory, function, *arguments).result()
