"""The independent parts of a problem."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.jit import borrowing_kernel
from _twdp_runtime.union_find import union
from twdp.problem import Problem, make_problem
from twdp.reduce.draft import leaders


@borrowing_kernel
def _join(tail: Any, head: Any, root: int, leader: Any) -> None:
    for edge in range(len(tail)):
        if tail[edge] != root and head[edge] != root:
            union(leader, tail[edge], head[edge])


def components(n: int, tail: Any, head: Any, root: int) -> Any:
    """For each vertex, one vertex of its component of G − root."""
    leader = np.arange(n, dtype=np.int32)
    _join(tail, head, int(root), leader)
    return leaders(leader)


def split(problem: Problem) -> list[tuple[Problem, NDArray[np.intp]]]:
    """Each component of G − root that has a demand, with the root added, and the ids of its edges.

    Simple paths to the root stay within one component, so their optimal designs together are an optimal one.
    If the root can fail, one component holds all demands above 1, and the others need only reach the root.
    """
    tail, head, cost, demand, root, failures = problem
    component = components(problem.n, tail, head, root)
    wanted = np.zeros(problem.n, np.bool_)
    wanted[component[demand > 0]] = 1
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
        model = failures and failures._replace(
            fragile=failures.fragile[np.append(root, vertices)], risks=rows_of(failures.risks, edges)
        )
        ends = number[tail[edges]], number[head[edges]]
        parts.append((make_problem(*ends, cost[edges], demands, 0, model), edges))
    return parts


def _groups(label_of: NDArray[np.int32], labels: NDArray[np.intp]) -> list[NDArray[np.intp]]:
    order = np.argsort(label_of, kind="stable")
    starts, ends = np.searchsorted(label_of[order], (labels, labels + 1)).tolist()
    return [order[start:end] for start, end in zip(starts, ends, strict=True)]


def rows_of(risks: NDArray[np.int32], edges: NDArray[np.intp]) -> NDArray[np.int32]:
    """As `Failures.on_edges` for edges that may repeat. It is quickest if `risks` is stored by columns."""
    first, end = (np.searchsorted(risks[:, 0], (edges + step).astype(np.int32)) for step in (0, 1))
    place = np.repeat(np.arange(len(edges)), end - first)
    rows = np.arange(len(place)) + (end - np.cumsum(end - first))[place]
    return np.column_stack([place, risks[rows, 1]]).astype(np.int32)
