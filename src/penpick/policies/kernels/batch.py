"""Tests one batch of one simulated run, for every kernel."""

from penpick.policies.outcomes import Outcomes, count_round
from penpick.support.arrays import Floats, Ints
from penpick.support.jit import subroutine

_count_round = subroutine(count_round)


@subroutine
def run_batch(
    until: Floats, pens: Ints, targets: Ints, tops: Ints, outcomes: Outcomes, run: int
) -> None:
    test_time = longest = 0.0
    for slot, pen in enumerate(pens):
        duration = until[targets[slot]] - until[outcomes.position[run, pen]]
        test_time += duration
        longest = max(longest, duration)
        if targets[slot] <= tops[run, pen]:
            outcomes.position[run, pen] = targets[slot]
        else:
            outcomes.alive[run, pen] = False
    _count_round(outcomes.usage, run, len(pens), test_time, longest)
