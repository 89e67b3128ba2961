"""What a policy asks of the bench, from playing it against a few drawn lots."""

from itertools import islice
from typing import NamedTuple

import numpy as np

from penpick.evaluation.montecarlo import Stream, generator
from penpick.policies.base import Policy
from penpick.policies.lot import State
from penpick.support import budget


class Rehearsal(NamedTuple):
    """Rough figures, which choose words and break ties. `longest` is a pen's total test time."""

    usual_rounds: int
    most_rounds: int
    longest: float
    test_time: float


def rehearse(policy: Policy, seed: int, most_rounds: int | None = None) -> Rehearsal:
    """Each run is left off after `most_rounds`."""
    lot, rng = policy.lot, generator(seed, Stream.RUN, 0)
    runs = budget.REHEARSAL.count(policy.work)
    rounds = np.zeros(runs, dtype=np.int64)
    longest = test_time = 0.0
    for run, top in enumerate(lot.values.positions(rng.random((runs, lot.pens)))):
        state = State.fresh(lot, rng)
        for pens, targets in islice(policy.batches(state), most_rounds):
            rounds[run] += 1
            longest = max(longest, float(lot.until[targets].max()))
            test_time += float((lot.until[targets] - lot.until[state.position[pens]]).sum())
            state.record(pens, targets, targets <= top[pens])
    return Rehearsal(int(np.median(rounds)), int(rounds.max()), longest, test_time / runs)
