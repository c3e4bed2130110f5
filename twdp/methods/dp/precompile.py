"""Compiling the sweep without a problem to solve, into Numba's cache."""

import numpy as np

from twdp.methods.dp.outside import Limits
from twdp.methods.dp.schedule import FIELDS
from twdp.methods.dp.sweep import Program, sweep


def compile_sweep() -> None:
    """Run it on no steps, with the types of a real call."""
    words = np.zeros(3, np.int64)
    steps, offers = np.zeros((1, FIELDS), np.int32), np.zeros((1, 3), np.int64)
    program = Program(steps, Limits(words, words, words), offers, 1, 1, False, words, words, words)
    sweep(program, words[:0], words, words, words, np.zeros(1, np.uint8))


if __name__ == "__main__":
    compile_sweep()
