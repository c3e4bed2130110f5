"""Improving a join tree by rotations, with simulated annealing on the predicted time.

Turning `(A, (B, C))` into `((A, B), C)` changes one boundary and two joins, so a move takes constant time.
Rotations reorder the joins at a bag, move edges to where they are cheap, and can lower the width itself.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.intrinsics import Pointer, at
from _twdp_runtime.jit import borrowing_inline, borrowing_kernel
from twdp.methods.dp.estimate import Model, Sizes, node_seconds, table_sizes
from twdp.methods.dp.tree import BOUNDARY, CHILDREN, LOW, SIZE, JoinTree, merge

_HEAT = 0.1
NEGLIGIBLE_SECONDS = 3.5e-6
"""Two joins of fewer seconds than this cannot repay a move."""


class Forecast(NamedTuple):
    """Per node: the predicted sizes of its table and its outside's, and the time of its joins."""

    size: NDArray[np.float64]
    seconds: NDArray[np.float64]


@borrowing_inline
def _sizes(size: Pointer, node: int) -> Sizes:
    return size[2 * node], size[2 * node + 1]


@borrowing_kernel
def _forecast(tree: JoinTree, model: Model, result: Forecast, spare: NDArray[np.int64]) -> None:
    count, width = tree.nodes.shape
    nodes, degree, size, part = at(tree.nodes, 0), at(tree.degree, 0), at(result.size, 0), at(spare, 0)
    for node in range(count):
        size[2 * node], size[2 * node + 1] = table_sizes(at(nodes, node * width), tree, model)
    for node in range(count // 2 + 1, count):
        left, right = nodes[node * width + CHILDREN] >> 32, nodes[node * width + CHILDREN] & LOW
        span = merge(at(nodes, left * width), at(nodes, right * width), part, degree, width - BOUNDARY)
        result.seconds[node] = node_seconds(
            _sizes(size, left), _sizes(size, right), _sizes(size, node), part, span, model
        )


def forecast(tree: JoinTree, model: Model) -> Forecast:
    result = Forecast(np.empty((len(tree.nodes), 2)), np.zeros(len(tree.nodes)))
    _forecast(tree, model, result, np.empty(tree.nodes.shape[1], np.int64))
    return result


@borrowing_inline
def _next(random: int) -> int:
    random ^= random << 13
    random ^= random >> 7 & (1 << 57) - 1
    return random ^ random << 17


@borrowing_kernel
def _anneal(
    tree: JoinTree,
    model: Model,
    result: Forecast,
    moves: int,
    random: int,
    stop: NDArray[np.uint8],
    spare: NDArray[np.int64],
) -> None:
    count, width = tree.nodes.shape
    nodes, degree, room = at(tree.nodes, 0), at(tree.degree, 0), width - BOUNDARY
    size, seconds, middle, whole = at(result.size, 0), at(result.seconds, 0), at(spare, 0), at(spare, width)
    leaves, done, level = count // 2 + 1, 0.0, tree.level
    while done < moves and not stop[0]:
        temperature = _HEAT * max(0.0, 1 - 1.15 * done / moves)
        done += 1 + 0.05 * leaves
        for top in range(leaves, count):
            random = _next(random)
            side, turn, children = (
                32 * (random >> 40 & 1),
                32 * (random >> 41 & 1),
                nodes[top * width + CHILDREN],
            )
            if children >> side & LOW < leaves:
                side = 32 - side
            inner, moved = children >> side & LOW, children >> 32 - side & LOW
            if inner < leaves:
                continue
            children = nodes[inner * width + CHILDREN]
            partner, raised = children >> turn & LOW, children >> 32 - turn & LOW
            if len(level):
                # A level may lie anywhere between its children's and its parent's. Trying both ends in turn
                # passes spare height down the tree, and frees it again.
                lowest = max(level[partner], level[raised]) + 1
                level[inner] = level[top] - 1 if random >> 42 & 1 else lowest
                if level[moved] + 2 > level[top]:
                    continue
            before = seconds[top] + seconds[inner]
            if before < NEGLIGIBLE_SECONDS:
                continue
            done += 1
            inner_span = merge(at(nodes, moved * width), at(nodes, partner * width), middle, degree, room)
            if inner_span > room:
                continue
            own, part = table_sizes(middle, tree, model), at(nodes, top * width)
            inner_seconds = node_seconds(
                _sizes(size, moved), _sizes(size, partner), own, middle, inner_span, model
            )
            allowed = before * (1 - temperature * math.log(((random & 0xFFFF) + 1) / 65536))
            if inner_seconds > allowed:
                continue
            top_span = merge(middle, at(nodes, raised * width), whole, degree, room)
            top_seconds = node_seconds(own, _sizes(size, raised), _sizes(size, top), part, top_span, model)
            if top_span > room or inner_seconds + top_seconds > allowed:
                continue
            middle[CHILDREN], part[CHILDREN] = moved << 32 | partner, inner << 32 | raised
            for i in range(BOUNDARY + middle[SIZE]):
                nodes[inner * width + i] = middle[i]
            size[2 * inner], size[2 * inner + 1] = own
            seconds[inner], seconds[top] = inner_seconds, top_seconds
            if len(level):
                level[inner] = max(level[moved], level[partner]) + 1


def annealed(
    tree: JoinTree, start: Forecast, model: Model, moves: int, seed: int, stop: NDArray[np.uint8]
) -> tuple[JoinTree, Forecast]:
    """A rotated copy of the tree, after about `moves` attempts."""
    tree = tree._replace(nodes=tree.nodes.copy(), level=tree.level.copy())
    result = Forecast(start.size.copy(), start.seconds.copy())
    spare = np.empty(2 * tree.nodes.shape[1], np.int64)
    _anneal(tree, model, result, moves, 0x2545F4914F6CDD1D + seed * 0x9E3779B9, stop, spare)
    return tree, result
