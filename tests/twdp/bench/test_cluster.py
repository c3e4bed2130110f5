"""A real Dask cluster, on loopback."""

import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psutil
import pytest

import twdp
from tests.twdp.bench.samples import PATIENCE, endless, has_ended, running_below, small, wait_for
from twdp.bench import cluster, records
from twdp.cli import main
from twdp.writing.stp import stp_lines

distributed = pytest.importorskip("distributed")

_WORKER = "--host 127.0.0.1 --no-nanny --nthreads 1 --no-dashboard --dashboard-address 127.0.0.1:0"


@pytest.fixture
def two_workers(tmp_path):
    """The scheduler's address, and the workers' processes."""
    with ExitStack() as stack:
        local = distributed.LocalCluster(
            n_workers=0, host="127.0.0.1", protocol="tcp://", scheduler_port=0, dashboard_address=None
        )
        address, workers = stack.enter_context(local).scheduler_address, []
        for _ in range(2):
            command = [sys.executable, "-m", "distributed.cli.dask_worker", address, *_WORKER.split()]
            worker = subprocess.Popen([*command, "--local-directory", tmp_path], stderr=subprocess.DEVNULL)
            stack.enter_context(worker)
            stack.callback(worker.kill)
            workers.append(psutil.Process(worker.pid))
        local.wait_for_workers(2, PATIENCE)
        yield address, workers


@pytest.mark.skipif(sys.platform != "linux", reason="runs are found as the forked children of hosts")
def test_a_worker_lost_midway_loses_no_run_and_leaves_no_process(two_workers, tmp_path):
    address, workers = two_workers
    instances = [endless(), *map(small, range(5))]
    for index, instance in enumerate(instances):
        (tmp_path / f"{index}.stp").write_text("".join(stp_lines(instance)))
    optima = [twdp.solve(instance, "dp").cost for instance in instances[1:]]
    output = tmp_path / "runs.csv"
    flags = ["--methods", "dp", "--time-limit", "1", "--scheduler", address, "-o", str(output)]

    def lose_a_busy_worker():
        victim = wait_for(lambda: next(filter(running_below, workers), None))
        orphans = victim.children(recursive=True)
        victim.kill()
        return orphans

    with ThreadPoolExecutor(1) as background:
        orphans = background.submit(lose_a_busy_worker)
        assert main(["bench", str(tmp_path), *flags]) == 0
    runs = sorted(records.load(output))
    assert [run.status for run in runs] == ["feasible"] + ["optimal"] * 5
    assert [int(run.cost) for run in runs[1:]] == optima
    wait_for(lambda: all(map(has_ended, orphans.result())))

    with cluster.cluster_executor(address) as executor:
        assert [result.cost for result in twdp.solve_many(instances[1:], "dp", executor=executor)] == optima


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(twdp.InputError, match="cannot reach"), cluster.cluster_executor(address):
            pass
