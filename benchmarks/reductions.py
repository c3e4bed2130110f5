"""How much the reductions remove and how long they take: `python benchmarks/reductions.py FOLDER...`."""

import sys
import timeit
from pathlib import Path

import twdp
from twdp.budget import Budget
from twdp.generate import generate
from twdp.reduce import reduce
from twdp.solver import problem_of


def row(instance: twdp.Instance) -> str:
    problem = problem_of(instance)[0]
    reduced = reduce(problem, Budget()).problem
    repeat = 20 if problem.m < 100_000 else 2
    seconds = min(timeit.repeat(lambda: reduce(problem, Budget()), number=1, repeat=repeat))
    sizes = f"{problem.n:,} → {reduced.n:,} | {problem.m:,} → {reduced.m:,}"
    return f"| {instance.name} | {problem.c} | {sizes} | {1000 * seconds:,.2f} |"


if __name__ == "__main__":
    print("| instance | c | vertices | edges | milliseconds |\n|---|--:|--:|--:|--:|")
    for folder in sys.argv[1:]:
        for path in sorted(Path(folder).glob("*.stp")):
            print(row(twdp.read(path)))
    for family in ("ktree", "rings"):
        print(row(generate(family, 10**6)))
