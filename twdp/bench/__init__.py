"""Many solves, each in a process of its own: scenario studies and benchmarks.

`many` and `sweep` make jobs, `pool` spreads them over an executor, and each worker hands its job to a `host`,
which runs it in a child process under `timing`.
"""

from twdp.bench.many import solve_many

__all__ = ["solve_many"]
