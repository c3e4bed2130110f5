"""What a vertex set does to a graph: its components, and whether it can be a bag."""

from typing import NamedTuple

import numpy as np

from _twdp_runtime.intrinsics import lowest_bit
from _twdp_runtime.jit import borrowing_inline, borrowing_kernel
from decompositions.bags import Ints
from decompositions.bits import Words, next_member, unite, within


class Split(NamedTuple):
    neighbours: Words
    everything: Words
    bag: Words
    part: Words  # The components without the bag, in the order of their least vertices.
    border: Words  # The neighbours of each, and one row that stays empty.
    rest: Words  # Scratch, like the next two.
    todo: Words
    members: Ints


def new_split(neighbours: Words) -> Split:
    n, words = neighbours.shape
    everything = np.packbits(np.arange(64 * words) < n, bitorder="little").view(np.int64)
    rows = [np.zeros(shape, np.int64) for shape in (words, (n, words), (n + 1, words), words, words)]
    return Split(neighbours, everything, rows[0], rows[1], rows[2], rows[3], rows[4], np.empty(n, np.int32))


@borrowing_kernel
def find_parts(split: Split) -> int:
    """Fill in `part` and `border`, and return the number of components."""
    neighbours, everything, bag, part, border, unseen, todo, _ = split
    parts, words = 0, len(bag)
    for w in range(words):
        unseen[w] = everything[w] & ~bag[w]
    for first in range(words):
        while unseen[first]:
            for w in range(words):
                part[parts, w] = border[parts, w] = todo[w] = 0
            todo[first] = more = unseen[first] & -unseen[first]
            while more:
                for w in range(first, words):
                    word = todo[w]
                    unseen[w] &= ~word
                    part[parts, w] |= word
                    while word:
                        v = 64 * w + lowest_bit(word)
                        word &= word - 1
                        for x in range(words):
                            border[parts, x] |= neighbours[v, x]
                more = 0
                for w in range(first, words):
                    todo[w] = border[parts, w] & unseen[w]
                    more |= todo[w]
            for w in range(words):
                border[parts, w] &= bag[w]
            parts += 1
    return parts


@borrowing_inline
def is_potential_clique(split: Split, parts: int) -> bool:
    """Whether every two vertices of the bag are adjacent or on one border.

    If also no border is the whole bag, it is a maximal clique of some minimal triangulation.
    """
    reached, v = split.rest, next_member(split.bag, -1)
    while v >= 0:
        unite(reached, split.neighbours[v], split.neighbours[v])
        reached[v >> 6] |= 1 << (v & 63)
        for i in range(parts):
            if split.border[i, v >> 6] >> (v & 63) & 1:
                unite(reached, reached, split.border[i])
        if not within(split.bag, reached):
            return False
        v = next_member(split.bag, v)
    return True


@borrowing_inline
def outlet(split: Split, parts: int) -> int:
    """The row of the largest border whose component is an outer block, or the empty row."""
    best = len(split.border) - 1
    for i in range(parts):
        if not within(split.border[best], split.border[i]):
            continue
        for w in range(len(split.bag)):
            split.rest[w] = split.bag[w] & ~split.border[i, w]
        is_outer = next_member(split.part[i], -1) < next_member(split.rest, -1)
        for earlier in range(i):
            is_outer &= within(split.border[earlier], split.border[i])
        if is_outer:
            best = i
    return best
