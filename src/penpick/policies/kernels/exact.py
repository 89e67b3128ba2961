"""Backward induction over every state of a small lot."""

import numpy as np

from penpick.support.arrays import Floats, Ints
from penpick.support.jit import kernel


@kernel
def best_moves(
    values: Floats,
    strides: Ints,
    rungs: Ints,
    passing: Floats,
    costs: Floats,
    may_drop: bool,
) -> tuple[Ints, Ints]:
    """Turn the values of stopping into the best. Returns the pen to test, or -1, and its climb.

    A state has a digit for each pen: its rung, or `rungs[pen]` if it is dead. `passing` and `costs`
    are by pen, rung, and the number of rungs to climb less one.
    """
    moves = np.full(len(values), -1, dtype=np.int8)
    climbs = np.zeros(len(values), dtype=np.int32)
    for state in range(len(values) - 1, -1, -1):
        for pen, stride in enumerate(strides):
            rung = state // stride % (rungs[pen] + 1)
            dead = state + (rungs[pen] - rung) * stride
            for climb in range(1, min(rungs[pen] - rung, passing.shape[2] + 1)):
                chance = passing[pen, rung, climb - 1]
                value = chance * values[state + climb * stride] + (1 - chance) * values[dead]
                value -= costs[pen, rung, climb - 1]
                # A test whose result changes nothing is not worth a place on the bench.
                bar = max(values[state], values[dead]) if may_drop else values[state]
                if value > bar + 1e-12 * abs(bar):
                    values[state], moves[state], climbs[state] = value, pen, climb
    return moves, climbs
