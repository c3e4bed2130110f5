"""Print the gaps that `auto` and `ilp` reach on a 100 × 100 grid within a time limit."""

import argparse

import twdp
from twdp.generate import generate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=100)
    parser.add_argument("--time-limit", type=float, default=30)
    arguments = parser.parse_args()
    print("| Terminals | Method | Cost | Bound | Gap | Seconds |\n|---|---|---|---|---|---|")
    for share in 1.0, 0.3:
        instance = generate("grid", arguments.side**2, c=2, terminal_share=share)
        for method in "auto", "ilp":
            result = twdp.solve(instance, method, arguments.time_limit)
            assert result.cost is not None and result.lower_bound is not None
            gap = 1 - result.lower_bound / result.cost
            cells = f"{result.cost:,} | {result.lower_bound:,} | {gap:.2%} | {result.seconds:.1f}"
            print(f"| {share:.0%} | `{method}` | {cells} |", flush=True)


if __name__ == "__main__":
    main()
