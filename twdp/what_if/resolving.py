"""Alternatives without tables: one more solve for each rest that is still open."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from typing import NamedTuple

from _twdp_runtime import clock
from twdp.bench.job import Ending, Job, Settings
from twdp.bench.pool import ending_of, submitter
from twdp.budget import Budget, usable_cores
from twdp.errors import VerificationError
from twdp.instance import Instance
from twdp.problem import Design
from twdp.what_if.answer import solved
from twdp.what_if.findings import Findings
from twdp.what_if.links import Links, variant
from twdp.what_if.tables import IMPOSSIBLE

Question = tuple[int, int]
"""A row of the findings, and a number of copies."""
Start = Callable[[Instance, float], Future[Ending]]

_WORTH_PROCESSES = 4.0
"""Seconds of solving. Processes take some to start and to load their kernels."""
_EDGES_IN_FLIGHT, _MOST_IN_FLIGHT = 10**7, 1000
"""A cluster's size is not known, so it gets as many jobs at a time as fit in memory here."""
_TICK, _GRACE_SECONDS = 0.05, 0.5


class Workers(NamedTuple):
    """Processes here share what is left of the memory. On a cluster, each has the whole limit."""

    jobs: int | None = None
    executor: Executor | None = None
    memory_limit: float | None = None


class Resolver:
    """`seconds` is what one solve is expected to take."""

    def __init__(self, findings: Findings, links: Links, seconds: float, budget: Budget) -> None:
        self.findings, self.links, self.seconds, self.budget = findings, links, seconds, budget
        self.solves, self.failure = 0, ""

    def run(self, workers: Workers) -> None:
        """Under a time limit, each question first gets a fair share, lest a hard one hold up all."""
        self.budget.observer.stage("solving again, link by link")
        total = len(self.findings.open())
        with self._started(workers, total) as (start, at_a_time):
            for is_fair in True, False:
                waiting, running = deque(self.findings.open()), dict[Future[Ending], Question]()
                while running or (waiting and not self.budget.expired):
                    while waiting and len(running) < at_a_time and not self.budget.expired:
                        question, seconds = waiting.popleft(), self.budget.remaining
                        if is_fair:
                            fair = max(4 * self.seconds + 0.5, seconds * at_a_time / (len(waiting) + 1))
                            seconds = min(seconds, fair)
                        if self.findings.lower[question] < self.findings.upper[question]:
                            running[start(self._instance_for(question), seconds)] = question
                    for future in wait(running, _TICK, FIRST_COMPLETED).done:
                        self._learn(running.pop(future), ending_of(future))
                    self.budget.observer.advance(1 - (len(waiting) + len(running)) / max(total, 1))
                    # At the time limit the solves stop by themselves, and still have bounds to report.
                    is_due = (
                        self.budget.reason == "time limit"
                        and clock.now() < self.budget.deadline + _GRACE_SECONDS
                    )
                    if self.budget.expired and not is_due:
                        return

    @contextmanager
    def _started(self, workers: Workers, total: int) -> Iterator[tuple[Start, int]]:
        """A function that starts a solve with a time limit, and how many to have open."""

        def here(instance: Instance, seconds: float) -> Future[Ending]:
            future = Future[Ending]()
            future.set_result(Ending.of(solved(instance, self.budget, seconds), 0.0))
            return future

        jobs, executor, gigabytes = workers
        if executor is None and jobs is None:
            is_long = min(total * self.seconds, self.budget.remaining) > _WORTH_PROCESSES
            jobs = usable_cores() if is_long else 1
        if executor is None and min(jobs or 1, total) <= 1:
            yield here, 1
            return
        if jobs is not None:
            gigabytes = max(self.budget.free_bytes, 1) / jobs / 1e9
        with submitter(executor, jobs, total) as submit:

            def elsewhere(instance: Instance, seconds: float) -> Future[Ending]:
                limit = None if seconds == math.inf else seconds
                return submit(Job.of(instance, Settings("auto", limit, gigabytes)))

            yield elsewhere, jobs or min(_EDGES_IN_FLIGHT // self.findings.instance.m + 1, _MOST_IN_FLIGHT)

    def _edges(self, question: Question) -> tuple[Design, Design]:
        """Those that the question allows, and those that it gives for nothing."""
        most, given = self.links.copies.copy(), self.links.built.copy()
        link = self.findings.asked[question[0]]
        most[link] = given[link] = question[1]
        return self.links.design(most), self.links.design(given)

    def _instance_for(self, question: Question) -> Instance:
        return variant(self.findings.instance, *self._edges(question))

    def _learn(self, question: Question, ending: Ending) -> None:
        if ending.failure == "wrong":
            raise VerificationError(ending.cause)
        self.solves += 1
        if ending.failure:
            self.failure = f"{ending.failure}: {ending.cause}"
        elif ending.answer["status"] == "infeasible":
            self.findings.bound(*question, IMPOSSIBLE)
        else:
            design = self._edges(question)[0]
            design[design] = ending.answer["design"]
            counts = self.links.counts(design)
            self.findings.bound(*question, ending.answer["bound_units"])
            self.findings.offer(counts, int(self.links.cost(counts).sum()))
