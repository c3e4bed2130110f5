"""The text of PACE's .gr and .td formats. Files count from 1, and the arrays here from 0."""

from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from decompositions.bags import Bags, Ints, bags_from_lists

MAX_COUNT = 50_000_000
"""Of vertices, and of bags."""

_Line = tuple[int, list[str]]


class PaceError(ValueError):
    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause if line is None else f"line {line}: {cause}")
        self.cause, self.line = cause, line


class NotATree(PaceError):
    """The text is well formed, but breaks the first property of a decomposition."""


def _lines(text: str, first_line: int) -> Iterator[_Line]:
    """The words of each line that is neither blank nor a comment."""
    for number, line in enumerate(text.lower().split("\n"), first_line):
        if (words := line.split()) and words[0][0] != "c":
            yield number, words


def _numbers(words: list[str], line: int) -> list[int]:
    for word in words:
        if not (word.isascii() and word.isdigit() and len(word) <= 18):
            raise PaceError(f"expected a whole number, not {word[:30]!r}", line)
    return list(map(int, words))


def _indices(words: list[str], line: int, count: int, kind: str) -> list[int]:
    numbers = _numbers(words, line)
    for number in numbers:
        if not 1 <= number <= count:
            raise PaceError(f"{kind} {number} is not between 1 and {count}", line)
    return [number - 1 for number in numbers]


def _header(lines: Iterator[_Line], form: str) -> tuple[int, list[int]]:
    line, words = next(lines, (0, []))
    if not words:
        raise PaceError(f"there is no '{form}' line: the text is empty, or only comments")
    if words[:2] != form.split()[:2] or len(words) != len(form.split()):
        raise PaceError(f"expected '{form}' first", line)
    numbers = _numbers(words[2:], line)
    if max(numbers[0], *numbers[2:], 0) > MAX_COUNT:
        raise PaceError(f"more than {MAX_COUNT:,} vertices or bags are not supported", line)
    return line, numbers


def _pair(words: list[str], line: int, count: int, kind: str) -> list[int]:
    if words[0] in ("p", "s"):
        raise PaceError(f"a second '{words[0]}' line", line)
    if len(words) != 2:
        raise PaceError(f"an edge needs two ends, but this line has {len(words)}", line)
    return _indices(words, line, count, kind)


def parse_gr(text: str) -> tuple[int, Ints, Ints]:
    """The number of vertices and the ends of each edge. Loops and parallel edges stay."""
    lines = _lines(text, 1)
    header, (n, m) = _header(lines, "p tw VERTICES EDGES")
    ends = np.fromiter(
        chain.from_iterable(_pair(words, line, n, "vertex") for line, words in lines), np.int32
    )
    if len(ends) != 2 * m:
        raise PaceError(f"the header announces {m} edges, but there are {len(ends) // 2}", header)
    return n, ends[0::2].copy(), ends[1::2].copy()


def parse_td(text: str, first_line: int = 1) -> tuple[Bags, int]:
    """The tree, rooted at bag 1, and the number of vertices. A tree without bags gets one that is empty."""
    lines = _lines(text, first_line)
    header, (count, largest, n) = _header(lines, "s td BAGS LARGEST VERTICES")
    members: dict[int, list[int]] = {}
    edges: list[list[int]] = []
    for line, words in lines:
        if words[0] != "b":
            edges.append(_pair(words, line, count, "bag"))
            continue
        if edges:
            raise PaceError("all bags must come before the edges of the tree", line)
        if len(words) == 1:
            raise PaceError("a bag needs a number", line)
        (bag,) = _indices(words[1:2], line, count, "bag")
        if bag in members:
            raise PaceError(f"bag {bag + 1} is listed twice", line)
        members[bag] = _indices(words[2:], line, n, "vertex")
        if len(set(members[bag])) < len(members[bag]):
            raise PaceError(f"bag {bag + 1} lists a vertex twice", line)
    if len(members) != count:
        raise PaceError(f"the header announces {count} bags, but there are {len(members)}", header)
    if (found := max(map(len, members.values()), default=0)) != largest:
        raise PaceError(f"the header says that the largest bag has {largest} vertices, not {found}", header)
    count = max(count, 1)
    return bags_from_lists([members.get(bag, []) for bag in range(count)], _rooted(count, edges)), n


def _rooted(count: int, edges: list[list[int]]) -> list[int]:
    if len(edges) >= count:
        raise NotATree("the bags do not form a tree: there is a cycle")
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for s, t in edges:
        neighbours[s].append(t)
        neighbours[t].append(s)
    parent, reached = [-1] + [-2] * (count - 1), [0]
    for bag in reached:
        for other in neighbours[bag]:
            if parent[other] == -2:
                parent[other] = bag
                reached.append(other)
    if len(reached) < count:
        raise NotATree(f"the bags do not form a tree: no path joins bags 1 and {parent.index(-2) + 1}")
    return parent


def format_gr(n: int, tail: Ints, head: Ints) -> str:
    edges = (f"{u + 1} {v + 1}\n" for u, v in zip(tail.tolist(), head.tolist(), strict=True))
    return f"p tw {n} {len(tail)}\n{''.join(edges)}"


def format_td(bags: Bags, n: int) -> str:
    """The root is written as bag 1, so that reading the text gives the same rooted tree."""
    root, count = int(bags.parent.argmin()), len(bags.parent)
    number = list(range(1, count + 1))
    number[0], number[root] = number[root], number[0]
    words, spans = list(map(str, (bags.members + 1).tolist())), list(pairwise(bags.start.tolist()))
    lines = [f"s td {count} {bags.width + 1} {n}"]
    lines += (" ".join([f"b {t + 1}", *words[slice(*spans[number[t] - 1])]]) for t in range(count))
    lines += (f"{number[above]} {number[t]}" for t, above in enumerate(bags.parent.tolist()) if above >= 0)
    return "\n".join([*lines, ""])
