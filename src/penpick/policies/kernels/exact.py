"""Backward induction over every state of a small lot."""

import numpy as np

from penpick.support.arrays import Floats, Ints
from penpick.support.jit import kernel


@kernel
def best_moves(values: Floats, strides: Ints, rungs: Ints, passing: Floats) -> Ints:
    """Turn the values of stopping into the best values. Returns the pen to test next, or -1.

    A state has a digit for each pen: its rung, or `rungs[pen]` if it is dead.
    """
    moves = np.full(len(values), -1, dtype=np.int8)
    for state in range(len(values) - 1, -1, -1):
        for pen, stride in enumerate(strides):
            rung = state // stride % (rungs[pen] + 1)
            if rung + 1 < rungs[pen]:
                chance, dead = passing[pen, rung], state + (rungs[pen] - rung) * stride
                value = chance * values[state + stride] + (1 - chance) * values[dead]
                # A test whose result changes nothing is not worth a place on the bench.
                if value > max(values[state], values[dead]) * (1 + 1e-12):
                    values[state], moves[state] = value, pen
    return moves
