"""The challenger, for many runs."""

import numpy as np

from penpick.constraints.base import UNAVAILABLE
from penpick.constraints.kernels.dispatch import solve_row
from penpick.constraints.kernels.sorting import sort_by
from penpick.constraints.packed import Packed
from penpick.mechanisms.values import Flat
from penpick.policies.kernels.batch import run_batch
from penpick.policies.outcomes import Outcomes
from penpick.support.arrays import Floats, Ints
from penpick.support.jit import kernel


@kernel
def play_challenger(
    flat: Flat,
    until: Floats,
    packed: Packed,
    standing: Floats,
    rates: Floats,
    divisor: int,
    max_rounds: int,
    tops: Ints,
    outcomes: Outcomes,
) -> None:
    """Runs the tests. The caller chooses what to keep."""
    leader = np.empty(len(rates), dtype=np.bool_)
    weights = np.empty(len(rates), np.float64)
    keys = np.empty(len(rates), np.float64)
    movable = np.empty(len(rates), np.int64)
    targets = np.empty(len(rates), np.int64)
    for run in range(len(tops)):
        at, alive = outcomes.position[run], outcomes.alive[run]
        for pen in range(len(rates)):
            weights[pen] = standing[at[pen]]
        changed = True
        while outcomes.usage.rounds[run] != max_rounds:
            if changed:
                solve_row(packed, weights, leader)
            count = 0
            for pen in range(len(rates)):
                can_move = alive[pen] and at[pen] + 1 < flat.end[pen] and rates[pen] < np.inf
                if can_move and not leader[pen]:
                    movable[count] = pen
                    keys[pen] = flat.value[at[pen]] / rates[pen]
                    count += 1
            if not count:
                break
            sort_by(keys, movable[:count])
            pens = movable[: max(count // divisor, 1)]
            for slot in range(len(pens)):
                targets[slot] = at[pens[slot]] + 1
            run_batch(until, pens, targets, tops, outcomes, run)
            changed = False
            for pen in pens:
                weights[pen] = standing[at[pen]] if alive[pen] else UNAVAILABLE
                changed |= alive[pen]
