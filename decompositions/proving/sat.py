"""Is the treewidth at most k? The SAT encoding of Samer and Veith (2009), which needs little memory.

One variable per pair orders the vertices, and one per ordered pair says that the second is a neighbour of the
first when that is eliminated. There are about 4n³/3 clauses.
"""

from collections.abc import Generator, Iterator
from itertools import combinations, permutations

import numpy as np

from decompositions.bags import Ints
from decompositions.graph import Graph, neighbour_sets

MAX_VERTICES = 150
_PROPAGATIONS_PER_CALL = 100_000
_SECONDS_PER_CALL = 0.05


def decide(graph: Graph, k: int) -> Generator[float, None, Ints | None]:
    """Return an elimination order of width at most `k`, or None if there is none.

    Yields its effort, in rough seconds, at short intervals.
    """
    from pysat.solvers import Glucose4

    n = graph.n
    with Glucose4() as solver:
        for clauses in _clauses(graph, k):
            solver.append_formula(clauses)
            yield 1e-6 * len(clauses)
        while True:
            solver.prop_budget(_PROPAGATIONS_PER_CALL)
            # With this flag PySAT leaves Ctrl-C to Python.
            is_satisfiable = solver.solve_limited(expect_interrupt=True)
            if is_satisfiable is not None:
                break
            yield _SECONDS_PER_CALL
        if not is_satisfiable:
            return None
        true = set(solver.get_model())
    earlier = [sum(_before(n, u, v) in true for u in range(n) if u != v) for v in range(n)]
    return np.argsort(earlier).astype(np.int32)


def _before(n: int, u: int, v: int) -> int:
    return 1 + u * n + v if u < v else -(1 + v * n + u)


def _arc(n: int, u: int, v: int) -> int:
    return 1 + (n + u) * n + v


def _clauses(graph: Graph, k: int) -> Iterator[list[list[int]]]:
    """The formula, one vertex at a time."""
    from pysat.card import CardEnc, EncType

    n, neighbours = graph.n, neighbour_sets(graph)
    top, last = 2 * n * n, _clique(neighbours)
    for v in range(n):
        others = [u for u in range(n) if u != v]
        degree = CardEnc.atmost([_arc(n, v, u) for u in others], k, top, encoding=EncType.seqcounter)
        top, clauses = max(top, degree.nv), degree.clauses
        clauses += [[-_arc(n, v, u), _before(n, v, u)] for u in others]
        clauses += [[-_before(n, v, u), _arc(n, v, u)] for u in neighbours[v]]
        # Some best order ends with any given clique.
        clauses += [[_before(n, v, u)] for u in last if v not in last or v < u]
        for a, b in combinations(others, 2):
            clauses.append([-_arc(n, v, a), -_arc(n, v, b), _arc(n, a, b), _arc(n, b, a)])
        for a, b in permutations(range(v), 2):
            clauses.append([_before(n, v, a), _before(n, a, b), _before(n, b, v)])
        yield clauses


def _clique(neighbours: list[set[int]]) -> set[int]:
    clique, common = set(), set(range(len(neighbours)))
    while common:
        v = max(common, key=lambda v: len(neighbours[v] & common))
        clique.add(v)
        common &= neighbours[v]
    return clique
