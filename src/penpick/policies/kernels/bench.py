"""The simulated bench that every kernel tests its pens on."""

from penpick.policies.base import Outcomes
from penpick.support.arrays import Floats, Ints
from penpick.support.jit import kernel


@kernel
def run_batch(
    until: Floats, pens: Ints, targets: Ints, tops: Ints, outcomes: Outcomes, run: int
) -> None:
    usage, longest = outcomes.usage[run], 0.0
    for slot, pen in enumerate(pens):
        duration = until[targets[slot]] - until[outcomes.position[run, pen]]
        usage[1] += duration
        longest = max(longest, duration)
        if targets[slot] <= tops[run, pen]:
            outcomes.position[run, pen] = targets[slot]
        else:
            outcomes.alive[run, pen] = False
    usage[0] += len(pens)
    usage[2] += len(pens) > 0
    usage[3] += longest
