"""The checker, routes, best effort and the audit under every model, against the enumeration of failures."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from tests.failures import (
    all_designs,
    failure_sets,
    instance_designs,
    random_failure_problem,
    random_instance,
    reached,
    survives,
)
from twdp.checker import audit as auditing, routes
from twdp.checker.best_effort import with_feasible_demands
from twdp.checker.problems import meets_demands
from twdp.checker.shortfall import find_shortfall
from twdp.pipeline.translation import problem_of

pytestmark = pytest.mark.usefixtures("either_engine")


def bits(design):
    return [sum(1 << e for e in np.flatnonzero(design).tolist())]


def ends_of(instance):
    return list(instance.sources) or ([] if instance.root is None else [instance.root])


def groups(instance):
    members = instance.risks.members.tolist() if instance.risks else []
    return [
        {e for e, g in members if g == group} for group in range(len(instance.risks.names) if members else 0)
    ]


def connected(instance, design, start, edges=(), vertices=()):
    tail, head = instance.tail.tolist(), instance.head.tolist()
    return reached(instance.n, tail, head, np.array(bits(design)), start, edges, vertices)[:, 0]


def test_verdicts_and_their_proofs():
    kinds = set()
    for seed in range(400):
        instance = random_instance(seed)
        design = np.random.default_rng(seed).random(instance.m) < 0.9
        short = find_shortfall(instance, design)
        assert (short is None) == (len(instance_designs(instance, bits(design))) == 1)
        if short is None:
            continue
        start = list(instance.sources) or [short.root]
        dead = set(short.cut).union(*(groups(instance)[instance.risks.names.index(g)] for g in short.groups))
        assert not connected(instance, design, start, dead, short.sites)[short.vertex]
        assert short.available < short.demand <= instance.demand[short.vertex]
        assert not {short.vertex, short.root, *instance.protected} & set(short.sites)
        assert instance.failures == "sites" or not short.sites
        fewest = replace(
            instance,
            demand=np.int32(np.arange(instance.n) == short.vertex) * short.available,
            root=short.root,
        )
        assert len(instance_designs(fewest, bits(design))) == 1
        kinds.add((bool(short.cut), bool(short.sites), bool(short.groups)))
    assert len(kinds) >= 6


def test_best_effort_lowers_no_further_than_it_must():
    for seed in range(150):
        asked = random_instance(seed)
        granted, everything = with_feasible_demands(asked), bits(np.ones(asked.m))
        assert len(instance_designs(granted, everything)) == 1
        assert [v for v, *_ in granted.lowered] == np.flatnonzero(granted.demand < asked.demand).tolist()
        for vertex, _, _ in granted.lowered if ends_of(granted) else ():
            raised = replace(granted, demand=granted.demand + np.int32(np.arange(asked.n) == vertex))
            assert len(instance_designs(raised, everything)) == 0
        assert asked.failures == "links" or granted.root == asked.root


def test_failures_always_leave_one_route_whole():
    with_detours = 0
    for seed in range(200):
        instance = with_feasible_demands(random_instance(seed, copies=1))
        found = dict(routes.routes_of(instance, np.arange(instance.m)))
        ends = ends_of(instance) or [int(instance.demand.argmax())]
        assert set(found) == set(np.flatnonzero(instance.demand).tolist()) - set(ends)
        for terminal, own in found.items():
            for vertices, edges in own:
                assert (
                    vertices[0] == terminal and vertices[-1] in ends and len(set(vertices)) == len(vertices)
                )
                links = [{instance.tail[e], instance.head[e]} for e in edges]
                assert links == [set(pair) for pair in itertools.pairwise(vertices)]
            safe = {terminal, *instance.protected, *(() if instance.sources else ends)}
            fragile = set(range(instance.n)) - safe if instance.failures == "sites" else ()
            demand = instance.demand[terminal]
            for _, edges, vertices in failure_sets(instance.m, fragile, groups(instance), demand - 1):
                assert any(edges.isdisjoint(r.edges) and vertices.isdisjoint(r.vertices) for r in own)
            assert len(own) == demand or instance.risks
            with_detours += len(own) > demand
    assert with_detours


def test_the_audit_lists_every_single_failure():
    for seed in range(300):
        instance = random_instance(seed)
        design = np.random.default_rng(seed).random(instance.m) < 0.65
        report, ends = auditing.audit(instance, design), ends_of(instance)
        listed = {outage[:2]: set(report.cut_off(outage)) for outage in report.outages}
        assert len(listed) == len(report.outages)
        terminals = set(report.terminals.tolist())
        assert terminals | set(report.unconnected.tolist()) == set(np.flatnonzero(instance.demand)) - set(
            ends
        )
        singles = {("link", e): ({e}, ()) for e in range(instance.m)}
        singles |= {("group", g): (edges, ()) for g, edges in enumerate(groups(instance))}
        singles |= {
            ("site", v): ((), {v}) for v in set(range(instance.n)) - {*instance.protected, instance.root}
        }
        for failure, (edges, vertices) in singles.items():
            alive = terminals - set(vertices)
            starts = [ends] if ends else [[terminal] for terminal in alive]
            pieces = [
                alive & set(np.flatnonzero(connected(instance, design, start, edges, vertices)))
                for start in starts
            ]
            assert (
                alive - listed.pop(failure, set()) in [p for p in pieces if len(p) == max(map(len, pieces))]
                or not alive
            )
        assert not listed


def test_the_caution_is_given_iff_one_site_cuts_a_terminal_off():
    cautions = 0
    for seed in range(300):
        instance = with_feasible_demands(replace(random_instance(seed), failures="links"))
        design = np.ones(instance.m, np.bool_)
        sites = replace(instance, failures="sites", risks=None, demand=instance.demand.clip(max=2))
        caution = auditing.site_caution(instance, design)
        assert (caution is None) == (len(instance_designs(sites, bits(design))) == 1)
        cautions += caution is not None
    assert cautions > 20


def test_a_problem_has_the_designs_of_its_instance():
    for seed in range(100):
        instance = with_feasible_demands(random_instance(seed, copies=1, max_edges=8))
        problem, edges = problem_of(instance)
        ignored = bits(~np.isin(np.arange(instance.m), edges))[0]
        expected = {
            int(design) & ~ignored for design in instance_designs(instance, np.arange(1 << instance.m))
        }
        free = ((1 << problem.m) - 1) ^ ((1 << np.count_nonzero(edges >= 0)) - 1)
        found = all_designs(problem, among=np.arange(1 << np.count_nonzero(edges >= 0)) | free)
        assert set((found[:, edges >= 0] @ (1 << edges[edges >= 0])).tolist()) == expected


def test_the_check_of_a_problem():
    for seed in range(30):
        problem = random_failure_problem(seed, risks=seed % 3 == 0, all_pairs=seed % 2 == 0)
        design = np.random.default_rng(seed).random(problem.m) < 0.85
        assert meets_demands(problem, design) == survives(problem, design)
