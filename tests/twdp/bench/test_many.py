import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import networkx as nx
import psutil
import pytest

import twdp
from tests.twdp.bench.samples import endless, small, wait_for
from twdp.bench import pool
from twdp.bench.job import Job, Settings


def answer(result):
    return result.instance, result.status, result.cost, result.lower_bound, result.shortfall


def test_results_match_solve_and_keep_the_users_objects():
    class Site:
        """A local class cannot be pickled."""

    sites = [Site() for _ in range(5)]
    ring = nx.cycle_graph(sites)
    rings = [twdp.Instance.from_networkx(ring, sites[1:3], c, cost="unit") for c in (2, 3)]
    instances = [*rings, *map(small, range(4))]
    expected = [answer(twdp.solve(instance, "dp")) for instance in instances]
    results = twdp.solve_many(iter(instances), "dp", jobs=2)
    assert list(map(answer, results)) == expected
    assert set(results[0].subgraph()) == set(sites) and results[1].shortfall.vertex in sites


def test_a_process_pool_serves_as_executor():
    instance = small()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        (result,) = twdp.solve_many([instance], "dp", executor=executor)
    assert answer(result) == answer(twdp.solve(instance, "dp"))


def test_bad_options_fail_before_any_work():
    assert twdp.solve_many([]) == []
    for options in ({"method": "magic"}, {"jobs": 0}, {"threads": 0}, {"time_limit": -1}):
        with pytest.raises(twdp.InputError):
            twdp.solve_many([small()], **options)
    with pytest.raises(twdp.InputError, match="either"), ThreadPoolExecutor() as executor:
        twdp.solve_many([small()], jobs=2, executor=executor)
    with pytest.raises(TypeError, match="Instance"):
        twdp.solve_many(["net.stp"])


@pytest.mark.skipif(sys.platform != "linux", reason="children are forked only on Linux")
def test_a_killed_run_or_host_costs_only_its_own_job():
    hosts, long, short = pool.Hosts(), Job.of(endless(), Settings("dp")), Job.of(small(), Settings("dp"))
    with ThreadPoolExecutor(1) as executor:
        try:
            for failure in ("crashed", "lost"):
                ending = executor.submit(hosts.run, long)
                host = psutil.Process(wait_for(lambda: hosts._hosts)[-1].process.pid)
                (child,) = wait_for(host.children)
                (child if failure == "crashed" else host).kill()
                assert ending.result().failure == failure
                assert hosts.run(short).answer["status"] == "optimal"
        finally:
            hosts.close()
