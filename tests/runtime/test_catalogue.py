"""The list from which `twdp compile` works. The root conftest.py checks every call that any test makes."""

import pkgutil
from importlib import import_module

import numpy as np
from numba import typeof

from _twdp_runtime import direct, fingerprint, jit
from _twdp_runtime.adjacency import Adjacency
from _twdp_runtime.ahead import catalogue
from _twdp_runtime.compiler import signatures


def test_every_kernel_is_listed():
    """One that other kernels name is compiled with them, and need not be called from Python."""
    callees = set()
    for package in fingerprint.PACKAGES:
        for module in pkgutil.walk_packages(import_module(package).__path__, f"{package}."):
            scope = vars(import_module(module.name))
            marked = (value.py_func for value in scope.values() if isinstance(value, jit.Subroutine))
            named = (
                function.__globals__.get(name) for function in marked for name in function.__code__.co_names
            )
            callees |= {value.name for value in named if isinstance(value, jit.Kernel)}
    ours = {name for name in jit.KERNELS if name.partition(".")[0] in fingerprint.PACKAGES} - callees
    missing = sorted(ours - {entry.name for entry in catalogue.entries()})
    assert not missing, "run a test that calls each with --record-kernels"


def test_no_entry_is_out_of_date():
    assert not {entry.name: fault for entry in catalogue.entries() if (fault := entry.fault())}
    for entry in catalogue.entries():
        assert signatures.written(signatures.parsed(entry.types)) == entry.types


def test_types_are_written_alike_with_and_without_numba():
    ints, frozen = np.zeros(4, np.int32), np.zeros(4)
    frozen.flags.writeable = False
    plain = [
        1,
        0.5,
        True,
        None,
        np.int32(1),
        np.bool_(1),
        ints,
        ints[:0],
        ints > 0,
        np.zeros((2, 3, 1), np.uint8),
    ]
    plain += [(ints, 1), (1, 2), (Adjacency(ints, ints, ints), 1.0)]
    odd = [ints[::2], frozen, np.zeros((2, 3)).T, 1 << 63]
    for value in plain + odd:
        text = signatures.written([typeof(value)])
        assert signatures.parsed(text) == (typeof(value),)
        try:
            assert direct.written(direct.kind_of(value)) == text
        except LookupError:
            assert any(value is each for each in odd)
