"""The challenger, for many runs."""

import numpy as np

from penpick.constraints.base import UNAVAILABLE
from penpick.constraints.kernels.dispatch import solve_row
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
    for run in range(len(tops)):
        at, alive = outcomes.position[run], outcomes.alive[run]
        weights, changed = standing[at], True
        while outcomes.usage.rounds[run] != max_rounds:
            if changed:
                solve_row(packed.kind, packed.data, packed.limit, weights, leader)
            movable = np.flatnonzero(alive & ~leader & (at + 1 < flat.end) & (rates < np.inf))
            if not len(movable):
                break
            order = np.argsort(flat.value[at[movable]] / rates[movable], kind="mergesort")
            pens = movable[order[: max(len(movable) // divisor, 1)]]
            run_batch(until, pens, at[pens] + 1, tops, outcomes, run)
            changed = False
            for pen in pens:
                weights[pen] = standing[at[pen]] if alive[pen] else UNAVAILABLE
                changed |= alive[pen]
