"""Predicted table sizes and join times, from a part's boundary alone.

The logarithm of a table's size grows with what each boundary vertex can carry on either side, and stays below
what the part's paid edges can choose. The constants come from `benchmarks/fit_estimate.py`. They steer the
plan and the choice of method, and never affect a cost.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.intrinsics import Pointer
from _twdp_runtime.jit import borrowing, borrowing_inline
from twdp.methods.dp.tree import BOUNDARY, COUNTS, LOW, SIZE
from twdp.problem import Problem

DEGREES = 8
"""More edges at a vertex than this make no difference."""

# For c = 1, 2, 3 and more: a factor for each of `vertex_features`, then an offset and a factor per paid edge.
SIZE_FIT = (
    (0.55, 0.26, 0.46, -0.04, -0.04, 0.0, -1.07, 1.0),
    (0.43, 0.74, 0.73, 0.05, -0.4, 0.02, -1.94, 0.9),
    (-0.17, 0.29, 1.81, 0.33, -0.89, 0.01, -1.78, 0.88),
    (-0.63, -0.04, 2.2, 0.59, -1.11, 0.01, -1.38, 0.92),
)
SECONDS_PER_JOIN = 1e-6


class Model(NamedTuple):
    c: int
    weight: NDArray[np.float64]
    """Of a boundary vertex, by its edges inside and outside."""
    offset: float
    per_edge: float


def vertex_features(c: int, mixed: bool) -> NDArray[np.float64]:
    """One row for each count of edges inside and outside."""
    inside, outside = np.indices((DEGREES, DEGREES)).reshape(2, -1)
    capped = np.minimum(inside, c), np.minimum(outside, c)
    counts = np.log1p([np.minimum(*capped), *capped, inside])
    return np.vstack([np.ones(len(inside)), counts, mixed * counts[1]]).T


def has_mixed_demands(problem: Problem) -> bool:
    return bool(10 * np.count_nonzero(problem.demand == problem.c) < 9 * np.count_nonzero(problem.demand))


@functools.cache
def _model(c: int, mixed: bool) -> Model:
    *factors, offset, per_edge = SIZE_FIT[min(c, len(SIZE_FIT)) - 1]
    return Model(c, np.maximum(vertex_features(c, mixed) @ factors, 0.1), offset, per_edge)


def model_for(problem: Problem) -> Model:
    return _model(problem.c, has_mixed_demands(problem))


@borrowing
def table_size(part: Pointer, degree: Pointer, weight: Pointer, offset: float, per_edge: float) -> float:
    if (part[COUNTS] & LOW) <= 1:
        return 1.0 + (part[COUNTS] & LOW)
    freedom = offset
    for i in range(part[SIZE]):
        inside = part[BOUNDARY + i] & LOW
        outside = degree[part[BOUNDARY + i] >> 32] - inside
        freedom += weight[min(inside, DEGREES - 1) * DEGREES + min(outside, DEGREES - 1)]
    freedom, choices = max(freedom, 0.01), per_edge * (part[COUNTS] & LOW)
    return math.exp(freedom * choices / math.sqrt(freedom * freedom + choices * choices))


@borrowing_inline
def join_seconds(first: float, second: float, result: float, span: int, c: int) -> float:
    """Pairs are joined eight at a time, and each row that survives is compared with those before it."""
    words, pairs = c << max(span - 7, 0), min(first, second) * (max(first, second) + 4)
    result = min(result, first * second)
    per_pair, per_row = 2.0 + 0.4 * c * words, 120.0 + 6 * words + 0.08 * result
    return SECONDS_PER_JOIN + 1e-9 * (pairs * per_pair + (first + second) * 3 * words + result * per_row)
