"""Every method under every mix of the options, against the enumeration of failures."""

import numpy as np
import pytest

import twdp
from tests.failures import instance_designs, instance_optimum, random_instance
from twdp.methods import METHODS


@pytest.mark.parametrize("method", [name for name in METHODS if name != "paper"])
def test_a_method_finds_the_optimum_or_refuses_by_name(method, either_engine):
    solved = set()
    for seed in range(90):
        instance = random_instance(seed, max_edges=10, best_effort=seed % 6 > 0)
        try:
            result = twdp.solve(instance, method, reduce=seed % 4 > 1)
        except twdp.InputError as refusal:
            assert method == "dp" and "method dp" in str(refusal)
            assert instance.risks or (instance.failures, instance.root, instance.sources) == (
                "sites",
                None,
                (),
            )
            continue
        assert result.cost == instance_optimum(instance)
        assert result.status == ("infeasible" if result.cost is None else "optimal")
        if result.design is not None:
            assert len(instance_designs(instance, [int((1 << result.indices).sum())])) == 1
            assert result.design[instance.existing].all()
        if instance.c > 1 and np.any(result.design):
            solved.add((instance.failures, bool(instance.sources), instance.root is None))
    assert len(solved) == 6
