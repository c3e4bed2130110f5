"""HiGHS's MIP solver, in this process or in one of its own.

On a large model HiGHS goes for many seconds without a look at the clock or its callbacks, and only a process
can be ended at any time. This file is that process's program, so it imports nothing from the package.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import IO, Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]
Report = Callable[[float, Values | None], bool]
"""Hears a bound, and perhaps a solution's 0/1 part. Returns whether to go on."""

_TICK = 0.05
_OPTIONS: dict[str, bool | float | str] = {
    "mip_rel_gap": 0.0,
    # The model has a tight LP and comes with a good solution, so these cost more than they gain.
    "presolve": "off",
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 1,
}


class Model(NamedTuple):
    """Columns between `lower` and `upper`. The first `len(cost)` are 0/1, and `rows` are those of `Rows`."""

    cost: Values
    lower: Values
    upper: Values
    rows: tuple[NDArray[np.int32], ...]


class Task(NamedTuple):
    model: tuple[Any, ...]
    """The fields of a `Model`."""
    unbought: NDArray[np.int32]
    """A first solution exists with these columns at 0."""
    gap: float
    threads: int
    """0 leaves the choice to HiGHS, which cannot change it once a process has solved anything."""


def load(model: Model) -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    count, (start, column, coefficient, needed) = len(model.cost), model.rows
    highs.addVars(len(model.lower), model.lower, model.upper)
    highs.changeColsCost(count, np.arange(count, dtype=np.int32), model.cost)
    highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8))
    bounds = needed.astype(float), np.full(len(needed), np.inf)
    highs.addRows(len(needed), *bounds, len(column), start[:-1], column, coefficient.astype(float))
    return highs


def solve_here(task: Task, report: Report) -> None:
    """Solve to within `task.gap`. The last report holds the best solution."""
    model = Model(*task.model)
    highs, count, going = load(model), len(model.cost), True
    for name, value in {**_OPTIONS, "mip_abs_gap": task.gap}.items():
        highs.setOptionValue(name, value)
    if task.threads:
        highs.setOptionValue("threads", task.threads)
    if len(task.unbought):
        _start(highs, model, task.unbought)

    def on_solution(event: Any) -> None:
        nonlocal going
        going &= report(-np.inf, np.round(event.data_out.mip_solution[:count]))

    def on_pause(event: Any) -> None:
        if not (going and report(event.data_out.mip_dual_bound, None)):
            event.interrupt()

    highs.cbMipImprovingSolution += on_solution
    highs.cbMipInterrupt += on_pause
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        report(np.inf, None)
    elif highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        info = highs.getInfo()
        bound = min(info.mip_dual_bound, info.objective_function_value - task.gap)
        report(bound, np.round(highs.getSolution().col_value[:count]))


def _start(highs: highspy.Highs, model: Model, unbought: NDArray[np.int32]) -> None:
    """Complete the first solution. Left to do so, HiGHS reports that smaller model's bounds as its own."""
    lower, upper = model.lower[unbought], model.upper[unbought]
    highs.changeColsBounds(len(unbought), unbought, lower, lower)
    highs.setOptionValue("presolve", "on")
    highs.run()
    solution, status = highs.getSolution(), highs.getModelStatus()
    highs.setOptionValue("presolve", _OPTIONS["presolve"])
    highs.changeColsBounds(len(unbought), unbought, lower, upper)
    highs.clearSolver()
    if status == highspy.HighsModelStatus.kOptimal:
        highs.setSolution(solution)


def solve_apart(task: Task, report: Report, may_go_on: Callable[[int], bool]) -> None:
    """The same in a child process, for as long as `may_go_on` agrees when given its id."""
    command, pipe = [sys.executable, "-P", __file__], subprocess.PIPE
    messages = queue.SimpleQueue[tuple[float, Values | None] | None]()

    def relay(source: IO[bytes], sink: IO[bytes]) -> None:
        with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            _send(tuple(task), sink)
            while True:
                messages.put(pickle.load(source))
        messages.put(None)

    # A session of its own keeps Ctrl-C from the child. Windows has process groups instead.
    group = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
    child = subprocess.Popen(command, stdin=pipe, stdout=pipe, start_new_session=True, creationflags=group)
    thread = threading.Thread(target=relay, args=(child.stdout, child.stdin), daemon=True)
    thread.start()
    with contextlib.suppress(BrokenPipeError), child:
        try:
            while may_go_on(child.pid):
                with contextlib.suppress(queue.Empty):
                    message = messages.get(timeout=_TICK)
                    if message is None and child.wait() > 0:
                        raise RuntimeError("the process that runs HiGHS failed")
                    if message is None or not report(*message):
                        break
        finally:
            child.kill()
            thread.join()


def _send(message: Any, sink: IO[bytes]) -> None:
    pickle.dump(message, sink)
    sink.flush()


def _serve() -> None:
    task, last = Task(*pickle.load(sys.stdin.buffer)), -np.inf

    def end_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(0)

    def report(bound: float, values: Values | None) -> bool:
        nonlocal last
        if values is not None or bound > last:
            last = max(last, bound)
            _send((bound, values), sys.stdout.buffer)
        return True

    threading.Thread(target=end_with_parent, daemon=True).start()
    solve_here(task, report)


if __name__ == "__main__":
    _serve()
