import itertools
import random

import networkx as nx
import numpy as np
import pytest

from _twdp_runtime.jit import kernel
from sparsifiers.signatures.partitions import CYCLE, MAX_POSITIONS, Seam, glue, new_basis, representatives


@kernel
def call_glue(left, right, seam):
    return glue(left, right, seam)


@kernel
def call_representatives(partitions, keep, basis):
    representatives(partitions, keep, basis)


def pack(entries):
    return sum(entry << 4 * i for i, entry in enumerate(entries))


def canonical(labels):
    names = {0: 0}
    return [names.setdefault(label, len(names)) for label in labels]


def stars(*sides):
    """A graph with a hub for each block of each side, a map from vertices to labels."""
    return nx.Graph([(v, (i, label)) for i, side in enumerate(sides) for v, label in side.items() if label])


def test_gluing_is_the_union_of_forests():
    rng, cycles = random.Random(0), 0
    for _ in range(1500):
        vertices = range(rng.randint(1, 20))
        sizes = [min(len(vertices), rng.randint(1, MAX_POSITIONS)) for _ in range(3)]
        left, right = (rng.sample(vertices, size) for size in sizes[:2])
        used, blocks = {v: rng.random() < 0.9 for v in vertices}, rng.choice([3, 10, 1000])
        labels = [canonical([used[v] * rng.randint(1, blocks) for v in side]) for side in (left, right)]
        shared, kept = [v for v in left if v in right], list({*left, *right})[: sizes[2]]
        seam = Seam(
            len(shared),
            pack(map(left.index, shared)),
            pack(map(right.index, shared)),
            len(kept),
            pack((left if v in left else right).index(v) for v in kept),
            sum((v not in left) << i for i, v in enumerate(kept)),
        )
        union = stars(dict(zip(left, labels[0], strict=True)), dict(zip(right, labels[1], strict=True)))
        tree_of = {v: i for i, tree in enumerate(nx.connected_components(union), 1) for v in tree}
        expected = canonical([tree_of.get(v, 0) for v in kept])
        has_cycle = bool(nx.cycle_basis(union))
        cycles += has_cycle
        result = call_glue(pack(labels[0]), pack(labels[1]), seam)
        assert result == ((CYCLE, 0) if has_cycle else (pack(expected), max(expected)))
    assert 100 < cycles < 1400


@pytest.mark.parametrize("size", [1, 2, 4, 6, 8])
def test_the_first_partition_that_completes_another_is_kept(size):
    rng = random.Random(size)
    everything = [[1]]
    for _ in range(size - 1):
        everything = [[*labels, label] for labels in everything for label in range(1, max(labels) + 2)]
    rng.shuffle(everything)
    keep = np.ones(len(everything), np.bool_)
    with_absent_vertices = [pack([0, labels[0], 0, *labels[1:]]) for labels in everything]
    call_representatives(np.array(with_absent_vertices), keep, new_basis())
    assert keep.sum() == 2 ** (size - 1)
    for other in itertools.islice(reversed(everything), 200):
        unions = (stars(dict(enumerate(labels)), dict(enumerate(other))) for labels in everything)
        assert keep[next(i for i, union in enumerate(unions) if nx.is_connected(union))]
