"""Times of the processor, and Markdown tables of them."""

import time


def timed(task, repeats=3):
    """The least time of a few runs, and the last answer."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        answer = task()
        times.append(time.process_time() - started)
    return min(times), answer


def table(*headings):
    print("| " + " | ".join(headings) + " |\n|---|" + "--:|" * (len(headings) - 1))


def row(name, *figures):
    cells = (x if isinstance(x, str) else f"{x:,.0f}" if x >= 99.5 else f"{x:.2g}" for x in figures)
    print(f"| {name} | " + " | ".join(cells) + " |", flush=True)
