"""The independent parts of a problem."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.jit import borrowing_kernel
from _twdp_runtime.union_find import find, union
from twdp.problem import Failures, Problem, make_problem


@borrowing_kernel
def _label_components(tail: Any, head: Any, root: int, leader: Any) -> None:
    for edge in range(len(tail)):
        if tail[edge] != root and head[edge] != root:
            union(leader, tail[edge], head[edge])
    for vertex in range(len(leader)):
        leader[vertex] = find(leader, vertex)


def split(problem: Problem) -> list[tuple[Problem, NDArray[np.intp]]]:
    """Each component of G − root that has a demand, with the root added, and the ids of its edges.

    Simple paths to the root stay within one component, so their optimal designs together are an optimal one.
    Paths between all pairs do not, and such a problem stays whole.
    """
    tail, head, cost, demand, root, failures = problem
    if failures is not None and failures.all_pairs:
        return [(problem, np.arange(problem.m))]
    component = np.arange(problem.n, dtype=np.int32)
    _label_components(tail, head, int(root), component)
    wanted = np.zeros(problem.n, np.bool_)
    wanted[component[demand > 0]] = True
    wanted[root] = False
    labels = np.flatnonzero(wanted)
    if len(labels) == 1 and np.count_nonzero(component == labels[0]) == problem.n - 1:
        return [(problem, np.arange(problem.m))]

    failures = failures and failures._replace(risks=np.asfortranarray(failures.risks))
    parts, number = [], np.zeros(problem.n, np.int32)
    edge_groups = _groups(component[np.where(tail == root, head, tail)], labels)
    for vertices, edges in zip(_groups(component, labels), edge_groups, strict=True):
        number[vertices] = np.arange(1, len(vertices) + 1)
        demands = np.concatenate(([0], demand[vertices]))
        model = failures and Failures(
            np.append(False, failures.fragile[vertices]), _rows(failures.risks, edges)
        )
        ends = number[tail[edges]], number[head[edges]]
        parts.append((make_problem(*ends, cost[edges], demands, 0, model), edges))
    return parts


def _groups(label_of: NDArray[np.int32], labels: NDArray[np.intp]) -> list[NDArray[np.intp]]:
    order = np.argsort(label_of, kind="stable")
    starts, ends = np.searchsorted(label_of[order], (labels, labels + 1)).tolist()
    return [order[start:end] for start, end in zip(starts, ends, strict=True)]


def _rows(risks: NDArray[np.int32], edges: NDArray[np.intp]) -> NDArray[np.int32]:
    """As `Failures.on_edges` for rising `edges`, in a time that does not grow with the other pieces."""
    first, end = (np.searchsorted(risks[:, 0], (edges + step).astype(np.int32)) for step in (0, 1))
    place = np.repeat(np.arange(len(edges)), end - first)
    rows = np.arange(len(place)) + (end - np.cumsum(end - first))[place]
    return np.column_stack([place, risks[rows, 1]]).astype(np.int32)
