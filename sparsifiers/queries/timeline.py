"""Connectivity queries in a changing graph, by divide and conquer over time.

A *window* is a run of operations. Its *fixed* edges are present throughout. They matter only through their
cuts between the vertices that the window touches, so they can be compressed to a mimicking network on those.
That makes the window a shorter timeline on a smaller graph, which is answered in the same way.

Flows come first, and show what a query costs. A window is compressed only if its flows would cost at least
half as much again as compressing has. Each query also has a *credit*, at first the cost of its flow on
the whole graph, from which it pays its share of each compression. So all compressing together takes about
as much work as one flow for each query at most, even where it gains nothing.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from _twdp_runtime.jit import borrowing_kernel, kernel
from _twdp_runtime.worker import PROGRESS, STOP, Signals, run_interruptibly
from sparsifiers.graph import Indices
from sparsifiers.queries.compression import CALL_WORK
from sparsifiers.queries.replay import ADD, QUERY, Replay, Timeline, Times
from sparsifiers.queries.windows import Experience, FromHierarchy, FromSweeps

# A window is compressed if its flows would cost this many times the price.
_MARGIN = 1.5
# Flows show their cost for these shares of a compression's price: before the first, and after each.
_TRIAL, _CHECK = 1 / 8, 1 / 32


class Answers(NamedTuple):
    values: Indices
    cuts: Times
    """If asked for: rows of a query's number, and the time at which an edge of its minimum cut was added."""
    work: int
    """In arcs that a flow could scan in the same time."""


@kernel
def _cap_queries_by_degree(timeline: Timeline, n: int, margin: int) -> None:
    kind, u, v, amount, _ = timeline
    degree = np.zeros(n, np.int64)
    for time in range(len(kind)):
        if u[time] == v[time]:
            continue
        if kind[time] == QUERY:
            amount[time] = min(amount[time], degree[u[time]] + margin, degree[v[time]] + margin)
        else:
            change = amount[time] if kind[time] == ADD else -amount[time]
            degree[u[time]] += change
            degree[v[time]] += change


@borrowing_kernel
def _window(timeline: Timeline, begin: int, most: int, changes: int, touched_at: Indices) -> tuple[int, int]:
    """The end and the number of queries of a window. It has about `most` vertices or `changes` at most."""
    touched, queries, end = 0, 0, begin
    for time in range(begin, len(timeline.kind)):
        if touched >= most or time - begin - queries > changes:
            break
        for vertex in (timeline.u[time], timeline.v[time]):
            touched += touched_at[vertex] != begin
            touched_at[vertex] = begin
        if timeline.kind[time] == QUERY:
            queries, end = queries + 1, time + 1
    return end, queries


@dataclass
class _Division:
    with_cuts: bool
    thrift: float
    signals: Signals
    experience: list[Experience]
    """By depth."""
    work: int = 0
    cuts: list[Times] = field(default_factory=list)

    def answer(
        self, timeline: Timeline, n: int, origin: Times, depth: int, credit: float, weight: int = 1
    ) -> None:
        """Answer every query in place. `origin` has each operation's time in the outermost timeline."""
        if depth == len(self.experience):
            self.experience.append(replace(self.experience[-1]))
        replay = Replay(timeline, n, self.with_cuts, self.signals)
        windows = FromSweeps(timeline, n, self.with_cuts, self.signals, self.experience[depth])
        trial = paid = _TRIAL * self.thrift * windows.price(n + int(timeline.kind.argmax()))
        touched_at, end, may_build = np.full(n, -1, np.int32), 0, depth == 0
        while True:
            answered = replay.answered
            replay.run(paid, end)
            self.signals[PROGRESS] += replay.answered - answered
            begin, size = replay.time, n + replay.edges
            if begin == len(timeline.kind) or self.signals[STOP]:
                break
            each = min(credit, weight * replay.work / replay.answered)
            if may_build and each > self.thrift * CALL_WORK:
                left = np.count_nonzero(timeline.kind[begin:] == QUERY)
                if each * left >= 4 * self.thrift * windows.price(size):
                    windows = FromHierarchy.if_better(windows, begin, each * left / 4 / self.thrift)
                    may_build = False
                    each -= self.thrift * windows.work / left
            stop, queries = _window(timeline, begin, windows.most_touched(size), size // 4, touched_at)
            price = self.thrift * windows.price(size, stop - begin)
            if each * queries < _MARGIN * price:
                trial = min(max(2 * trial, _TRIAL * price), 2 * price)
                paid = replay.work + trial
                continue
            # The more a window saves, the longer it may take to notice that flows have become cheap.
            before, end, trial = windows.work, stop, price * min(_CHECK, price / (each * queries))
            inner, inner_n, times = windows.compressed(begin, end, each * queries / _MARGIN / self.thrift)
            asked, paid = np.flatnonzero(inner.kind == QUERY), paid + trial
            self.signals[PROGRESS] += queries - len(asked)
            if len(asked):
                share = self.thrift * (windows.work - before) / queries
                # A graph that shrank is sparse, and there a flow takes twice as long for each arc.
                self.answer(inner, inner_n, origin[times], depth + 1, each - share, 1 + (3 * inner_n < 2 * n))
                timeline.amount[times[asked]] = inner.amount[asked]
        self.work += replay.work + windows.work
        if self.with_cuts:
            self.cuts.append(origin[replay.cuts()])


def answer(
    timeline: Timeline,
    n: int,
    report: Callable[[int], object] | None = None,
    *,
    with_cuts: bool = False,
    thrift: float = 1.0,
) -> Answers:
    """Answer the queries of a timeline on n vertices, which is used up.

    `report` gets the number of queries answered. `thrift` scales the price of compressing.
    """
    asked = np.flatnonzero(timeline.kind == QUERY)

    if not len(asked):
        return Answers(timeline.amount[:0], np.empty((0, 2), np.intp), 0)

    def divide(signals: Signals) -> Answers:
        # With a margin, a flow that fills all edges at one end goes on to find them as its cut.
        _cap_queries_by_degree(timeline, n, int(with_cuts))
        c = int(timeline.amount[asked].max())
        division = _Division(with_cuts, thrift, signals, [Experience.guessed(c)])
        division.answer(timeline, n, np.arange(len(timeline.kind)), 0, math.inf)
        cuts = np.vstack([np.empty((0, 2), np.intp), *division.cuts])
        cuts[:, 0] = np.searchsorted(asked, cuts[:, 0])
        return Answers(timeline.amount[asked], cuts, division.work)

    return run_interruptibly(divide, report=report)
