"""The figures of docs/benchmarks/what-if.md, as Markdown tables. Times are of the processor, and warm.

    python benchmarks/what_if.py alternatives FILE ...   against one `dp` solve, and one `ilp` solve per link
    python benchmarks/what_if.py balanced FILE ...       the price of `--balanced`, and of a scenario
    python benchmarks/what_if.py changes N ...           a change on 3-trees of these sizes

Targets: alternatives take at most 15 `dp` solves and a thousandth of the `ilp` solves, as geometric means. At
100,000 vertices a change is 30 times as fast as a solve, within 2 GB, and takes at most 2.5 times as
long as at 10,000.
"""

import argparse
import random
import time
from pathlib import Path
from statistics import geometric_mean, mean

from _timing import row, table, timed

import twdp
from twdp.bench.machine import peak_bytes
from twdp.generate import generate
from twdp.what_if.links import variant

FEWEST_VERTICES = 500


def ilp_seconds(instance, link, limit):
    """The one solve that the optimum leaves open. A time-out counts as the limit, in favour of the ILP."""
    own, is_bought = instance.ids == link.id, link.verdict != "never"
    changed = variant(instance, ~(own & is_bought), instance.existing | own)
    seconds, result = timed(lambda: twdp.solve(changed, "ilp", limit), 1)
    if result.status != "feasible":
        expected = link.cost_without if is_bought else link.cost_with - link.cost
        assert result.cost == expected, (link, result)
    return seconds


def alternatives(instances, arguments):
    table(
        "Instance",
        "Links",
        "`dp`, ms",
        "All alternatives, ms",
        "÷ `dp`",
        "`ilp` for each link, s",
        "÷ alternatives",
    )
    ratios = []
    for name, instance in instances:
        solve, _ = timed(lambda instance=instance: twdp.solve(instance, "dp"))
        seconds, links = timed(lambda instance=instance: twdp.alternatives(instance, jobs=1), 2)
        assert all(link.exact for link in links)
        if not ratios:
            twdp.solve(instance, "ilp", arguments.limit)
        sample = random.Random(0).sample(links, arguments.samples)
        ilp = len(links) * mean(ilp_seconds(instance, link, arguments.limit) for link in sample)
        ratios.append((seconds / solve, ilp / seconds))
        row(name, len(links), 1e3 * solve, 1e3 * seconds, ratios[-1][0], ilp, ratios[-1][1])
    print("\nGeometric means: {:.1f} and {:,.0f}".format(*map(geometric_mean, zip(*ratios, strict=True))))


def change_seconds(instance, scenario, count):
    """The mean time of a new cost for a random link, with the optimum after it."""
    rng, started = random.Random(0), time.process_time()
    for _ in range(count):
        scenario.set_cost(rng.randrange(instance.m), int(rng.choice(instance.units)))
        assert scenario.cost is not None
    seconds = (time.process_time() - started) / count
    assert scenario.cost == twdp.solve(scenario.result().instance, "dp").cost
    return seconds


def balanced(instances, arguments):
    table("Instance", "`dp`, ms", "`--balanced` ÷ `dp`", "A new scenario ÷ `dp`", "A change, ms")
    ratios = []
    for name, instance in instances:
        solve, plain = timed(lambda instance=instance: twdp.solve(instance, "dp"))
        seconds, low = timed(lambda instance=instance: twdp.solve(instance, "dp", balanced=True), 2)
        assert low.cost == plain.cost
        building, scenario = timed(lambda instance=instance: twdp.Scenario(instance), 1 + (not ratios))
        ratios.append((seconds / solve, building / solve))
        row(name, 1e3 * solve, *ratios[-1], 1e3 * change_seconds(instance, scenario, 50))
    print("\nGeometric means: {:.1f} and {:.1f}".format(*map(geometric_mean, zip(*ratios, strict=True))))


def changes(sizes, family):
    table("Vertices", "`dp`, s", "A new scenario, s", "A change, ms", "`dp` ÷ a change", "Peak memory, GB")
    small = generate("ktree", 2000, width=3, c=2, seed=1)
    change_seconds(small, twdp.Scenario(small), 1)
    for n in sorted(sizes):
        instance = generate(family, n, width=3, c=2, seed=1)
        solve, _ = timed(lambda instance=instance: twdp.solve(instance, "dp"), 2)
        building, scenario = timed(lambda instance=instance: twdp.Scenario(instance), 1)
        seconds = change_seconds(instance, scenario, 1000)
        row(f"{n:,}", solve, building, 1e3 * seconds, solve / seconds, peak_bytes() / 1e9)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("figure", choices=("alternatives", "balanced", "changes"))
    parser.add_argument("inputs", nargs="+")
    parser.add_argument("--samples", type=int, default=2, help="links for the ILP in each instance")
    parser.add_argument("--limit", type=float, default=5, help="seconds for each ILP")
    parser.add_argument("--family", choices=("ktree", "strip"), default="ktree", help="of the 3-trees")
    given = parser.parse_args()
    if given.figure == "changes":
        changes(map(int, given.inputs), given.family)
    else:
        named = ((Path(file).stem, twdp.read(file)) for file in given.inputs)
        large = [(name, instance) for name, instance in named if instance.n >= FEWEST_VERTICES]
        (alternatives if given.figure == "alternatives" else balanced)(large, given)
