"""The times at which a bench looks, when nothing says what a long life is."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from penpick.priors.rounding import up_to_step
from penpick.problem.bench import Bench
from penpick.support.arrays import Floats, floats
from penpick.support.text import as_shown

_GROWTH = 1.1
_MOST_LOOKS = 1500


@dataclass(frozen=True)
class Readouts:
    """Multiples of `step`, about 10% apart, up to `longest`."""

    step: float
    longest: float = math.inf

    @classmethod
    def of(cls, bench: Bench) -> "Readouts":
        step = bench.step or 1.0
        if bench.max_time is None:
            return cls(step)
        return cls(step, as_shown(math.floor(bench.max_time / step * (1 + 1e-12)) * step))

    @cached_property
    def times(self) -> Floats:
        steps = [1]
        while len(steps) < _MOST_LOOKS and steps[-1] * self.step < self.longest:
            grown = steps[-1] * _GROWTH
            unit = 10 ** max(int(math.log10(grown)) - 1, 0)  # Two digits are easy to set.
            steps.append(max(round(grown / unit) * unit, steps[-1] + 1))
        return floats([min(as_shown(count * self.step), self.longest) for count in steps])

    def after(self, time: float) -> float:
        """The first look past `time`, or the last one if there is none."""
        times = self.times
        return float(times[min(int(times.searchsorted(time, side="right")), len(times) - 1)])

    def just_above(self, time: float) -> float:
        """The shortest test that a life of `time` would fail, if the bench allows it."""
        return min(
            as_shown((math.floor(time / self.step * (1 + 1e-12)) + 1) * self.step), self.longest
        )

    def at_least(self, time: float) -> float:
        """The shortest test that is no shorter than `time`, if the bench allows it."""
        return min(float(up_to_step(floats(time), self.step)), self.longest)


class Continuous(Readouts):
    """A bench that sees each failure as it happens. The proved ratios are for this one."""

    def after(self, time: float) -> float:
        return float(np.nextafter(time, np.inf))

    just_above = after

    def at_least(self, time: float) -> float:
        return time
