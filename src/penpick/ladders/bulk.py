"""The ladders of many priors of the common families, built together. For life and a plain bench."""

from collections.abc import Sequence

import numpy as np

from penpick.ladders.ladder import Ladder, iron, is_ironed, ladders_in_rows
from penpick.priors.base import Prior
from penpick.priors.rounding import roundest_in_rows
from penpick.priors.stack import Formulas, stacks
from penpick.support.arrays import Floats

# In these families a test that fewer pens fail gains less than the grid's own error.
_LEAST_FAILING = 1e-3


def build_ladders(priors: Sequence[Prior], quantiles: Floats) -> dict[int, Ladder]:
    """By the prior's number. Those that are left out need `build_ladder`."""
    quantiles = quantiles[quantiles < 1 - _LEAST_FAILING]
    built: dict[int, Ladder] = {}
    for numbers, stack in stacks(priors):
        if isinstance(stack, Formulas):
            ladders = zip(numbers, _of_one_family(stack, quantiles), strict=True)
            built |= {number: ladder for number, ladder in ladders if ladder is not None}
    return built


def _of_one_family(stack: Formulas, quantiles: Floats) -> list[Ladder | None]:
    with np.errstate(all="ignore"):
        times = roundest_in_rows(stack.together.inverse_demand(quantiles), leeway=0.49)
        until = np.pad(times, ((0, 0), (1, 0)))
        survival = stack.survival(until)
        worth = stack.excess(until)
        remaining = worth / survival
        sound = np.asarray((np.diff(until) > 0).all(axis=1) & np.isfinite(remaining).all(axis=1))
        ready = is_ironed(survival, worth)
        ladders = ladders_in_rows(until, survival, worth, remaining)
    return [
        (ladder if is_ready else iron(ladder)) if is_sound else None
        for ladder, is_sound, is_ready in zip(ladders, sound, ready, strict=True)
    ]
