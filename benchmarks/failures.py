"""The DP and the ILP under site failures, as a Markdown table: `python benchmarks/failures.py FILE...`.

Times are of the processor, and warm. Each instance is read with `--failures sites --best-effort`, and rooted
at a terminal of highest demand if it has no root. Target: the DP's time is a median of at most 5 times that
for link failures.
"""

import argparse
from pathlib import Path
from statistics import geometric_mean, median

from _timing import row, table, timed

import twdp

FEWEST_VERTICES = 500


def compare(file, limit):
    """The DP's time over that for link failures, and the ILP's over the DP's."""
    links = twdp.read(file)
    root = links.labels[links.demand.argmax() if links.root is None else links.root]
    sites = twdp.read(file, root=root, failures="sites", best_effort=True)
    plain, _ = timed(lambda: twdp.solve(links, "dp"))
    dp, exact = timed(lambda: twdp.solve(sites, "dp"))
    ilp, rival = timed(lambda: twdp.solve(sites, "ilp", limit), 1)
    assert exact.status == "optimal" and rival.lower_bound <= exact.cost <= rival.cost
    shown = 1e3 * ilp if rival.status == "optimal" else f"gap {100 * rival.gap:.2g}%"
    row(Path(file).stem, sites.n, exact.cost, 1e3 * plain, 1e3 * dp, shown)
    return dp / plain, ilp / dp


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+")
    parser.add_argument("--limit", type=float, default=5, help="seconds for each ILP")
    given = parser.parse_args()
    files = [file for file in given.files if twdp.read(file).n >= FEWEST_VERTICES]
    twdp.solve(twdp.read(files[0], failures="sites", best_effort=True), "ilp", given.limit)
    table(
        "Instance", "Vertices", "Optimum", "`dp` for links, ms", "`dp` for sites, ms", "`ilp` for sites, ms"
    )
    slowdowns, leads = zip(*(compare(file, given.limit) for file in files), strict=True)
    print(f"\nSites ÷ links: median {median(slowdowns):.1f}, at most {max(slowdowns):.1f}")
    print(f"`ilp` ÷ `dp`, with time-outs as they ended: geometric mean {geometric_mean(leads):.0f}")
