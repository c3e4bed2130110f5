"""The DP as Chalermsook et al. state it: a short specification of the fast one, for small instances.

A *part* is a set of edges: one edge, or the union of two parts. Its terminals are the root and the vertices
that it shares with other edges. `table[inside, outside]` is the cheapest choice of the part's edges that is
equivalent to the network `inside` and, with the network `outside`, meets the demands of its vertices.
Only networks that some choice of edges gives are listed.
"""

from collections import Counter
from dataclasses import dataclass, field
from itertools import product

import networkx as nx
import numpy as np

from decompositions.bags import Bags
from decompositions.finding.greedy import greedy_bags
from decompositions.reshaping.balance import balance
from decompositions.reshaping.shape import children_first
from sparsifiers import Signature, mimicking_network
from twdp.budget import Budget
from twdp.errors import InputError, TooLargeError
from twdp.problem import Outcome, Problem

PROOF = "the paper's DP"
MAX_EDGES, MAX_TERMINALS, MAX_UNIONS, MAX_TRIPLES = 1000, 10, 200_000, 10_000_000

Network = list[tuple[int, int]]
"""Unit edges. Terminals are vertices of the problem, and other vertices are negative."""
Table = dict[tuple[int, int], tuple[int, int]]
"""From the numbers of an inside and an outside class to a cost, and the bought edges as bits."""


class _Expired(Exception):
    pass


def _refuse_above(limit: int, count: int, what: str) -> None:
    if count > limit:
        raise TooLargeError(
            f"method 'paper' is for small instances: this one needs at least {count:,} {what}, and the limit "
            f"is {limit:,}; method 'dp' solves the same recurrence on far larger ones"
        )


def _union(first: Network, second: Network, terminals: set[int]) -> nx.MultiGraph:
    """The two networks side by side, sharing only vertices of the problem."""
    graph, shift = nx.MultiGraph(), min([0, *map(min, first)])
    graph.add_nodes_from(terminals)
    for u, v in first + [(u + shift * (u < 0), v + shift * (v < 0)) for u, v in second]:
        graph.add_edge(u, v)
    return graph


@dataclass
class _Classes:
    """One mimicking network for each class of equivalent graphs met so far, numbered from 0."""

    terminals: set[int]
    c: int
    networks: list[Network] = field(default_factory=list)
    numbers: dict[Signature, int] = field(default_factory=dict)

    def number(self, first: Network, second: Network) -> int:
        """The class of the union of two networks."""
        graph = _union(first, second, self.terminals)
        number = self.numbers.setdefault(Signature.of(graph, self.terminals, self.c), len(self.networks))
        if number == len(self.networks):
            small = mimicking_network(graph, self.terminals, self.c)
            name = {v: v if v in self.terminals else -1 - i for i, v in enumerate(small.graph)}
            # Later unions must find every terminal, so a merged one hangs on by c edges.
            merged = [(v, small.vertex_of[v]) for v in self.terminals if small.vertex_of[v] != v]
            self.networks.append([(name[u], name[v]) for u, v in small.graph.edges()] + self.c * merged)
        return number


@dataclass
class _Part:
    degree: Counter[int]
    inside: _Classes
    outside: _Classes
    children: tuple["_Part", ...] = ()
    edge: int = -1
    inside_of: dict[tuple[int, int], int] = field(default_factory=dict)
    """By the inside classes of the two children."""
    outside_of: dict[tuple[int, int], int] = field(default_factory=dict)
    """By the outside class of the parent and the inside class of the sibling."""
    table: Table = field(default_factory=dict)


def _parts(problem: Problem, bags: Bags) -> list[_Part]:
    """Children first. A node joins its children's parts, then the edges for which it is the highest bag."""
    ends = list(zip(problem.tail.tolist(), problem.head.tolist(), strict=True))
    degree, parts = Counter(v for pair in ends for v in pair), []

    def add(own: Counter[int], children: tuple[_Part, ...] = (), edge: int = -1) -> _Part:
        terminals = {problem.root} | {v for v in own if own[v] < degree[v] or not children}
        _refuse_above(MAX_TERMINALS, len(terminals), "terminals in one network")
        parts.append(
            _Part(own, _Classes(terminals, problem.c), _Classes(terminals, problem.c), children, edge)
        )
        return parts[-1]

    order = children_first(bags.parent).tolist()
    members = {node: set(bags.members[bags.start[node] : bags.start[node + 1]].tolist()) for node in order}
    waiting: dict[int, list[_Part]] = {node: [] for node in [*order, -1]}
    for edge, pair in sorted(enumerate(ends), key=lambda item: sorted(item[1])):
        highest = next(node for node in reversed(order) if members[node].issuperset(pair))
        waiting[highest].append(add(Counter(pair), edge=edge))
    for node in order:
        if waiting[node]:
            part, *others = waiting[node]
            for other in others:
                part = add(part.degree + other.degree, (part, other))
            waiting[int(bags.parent[node])].insert(0, part)
    return parts


class _Run:
    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.problem, self.budget, self.unions = problem, budget, 0

    def check_budget(self) -> None:
        if self.budget.expired:
            raise _Expired

    def unite(self, first: _Classes, second: _Classes, result: _Classes) -> dict[tuple[int, int], int]:
        self.unions += len(first.networks) * len(second.networks)
        _refuse_above(MAX_UNIONS, self.unions, "unions of networks")
        numbers = {}
        for (i, one), (j, other) in product(enumerate(first.networks), enumerate(second.networks)):
            self.check_budget()
            numbers[i, j] = result.number(one, other)
        return numbers

    def list_classes(self, parts: list[_Part]) -> None:
        """The local connectivity rules: inside networks from the leaves up, then outside ones downwards."""
        for part in parts:
            if part.children:
                first, second = part.children
                part.inside_of = self.unite(first.inside, second.inside, part.inside)
            else:
                u, v = part.degree
                part.inside.number([], [])
                part.inside.number([(u, v)], [])
        parts[-1].outside.number([], [])
        for part in reversed(parts):
            _refuse_above(MAX_TRIPLES, len(part.inside_of) * len(part.outside.networks), "steps in one table")
            for child, sibling in zip(part.children, reversed(part.children), strict=True):
                child.outside_of = self.unite(part.outside, sibling.inside, child.outside)

    def edge_table(self, part: _Part) -> Table:
        """Inside class 0 skips the edge, and class 1 buys it. The demands of its ends are checked here."""
        problem, table = self.problem, {}
        for (inside, bought), (outside, rest) in product(
            part.inside.numbers.items(), part.outside.numbers.items()
        ):
            whole = inside.glue(outside)
            ends = part.degree.keys() - {problem.root}
            if all(whole.project({problem.root, v})[{v}] >= problem.demand[v] for v in ends):
                table[bought, rest] = bought * int(problem.cost[part.edge]), bought << part.edge
        return table

    def join_table(self, part: _Part) -> Table:
        first, second = part.children
        table: Table = {}
        for outside in range(len(part.outside.networks)):
            self.check_budget()
            for (i, j), inside in part.inside_of.items():
                one = first.table.get((i, first.outside_of[outside, j]))
                other = second.table.get((j, second.outside_of[outside, i]))
                if one and other:
                    entry = one[0] + other[0], one[1] | other[1]
                    table[inside, outside] = min(entry, table.get((inside, outside), entry))
        first.table, second.table = {}, {}
        return table


def solve(problem: Problem, budget: Budget) -> Outcome:
    """An optimal design, or none if the budget runs out. Raises TooLargeError beyond the limits above."""
    if problem.failures is not None:
        raise InputError(
            "method 'paper' knows only failures of single links, not of sites or risk groups: "
            "use method 'auto' or 'dp'"
        )
    if problem.c == 0:
        return Outcome(np.zeros(problem.m, np.bool_), 0, PROOF)
    _refuse_above(MAX_EDGES, problem.m, "edges")
    unbalanced = greedy_bags(problem.n, problem.tail, problem.head)
    assert unbalanced is not None
    bags = balance(unbalanced)
    parts, run, largest = _parts(problem, bags), _Run(problem, budget), 0
    budget.observer.stage(f"the paper's DP at width {bags.width}")
    try:
        run.list_classes(parts)
        for part in parts:
            part.table = run.join_table(part) if part.children else run.edge_table(part)
            largest = max(largest, len(part.table))
    except _Expired:
        return Outcome(None, 0, "", bags.width)
    cost, bought = min(parts[-1].table.values())
    design = np.array([bought >> edge & 1 for edge in range(problem.m)], np.bool_)
    return Outcome(design, cost, PROOF, bags.width, largest)
