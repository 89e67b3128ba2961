"""What was seen of each unit's life."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from penpick.support.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Sample:
    """Row i stands for `count[i]` units, watched from the age `entry[i]`.

    They failed at `lower[i]` if that equals `upper[i]`, and otherwise in (lower, upper].
    `upper` is infinite for units still running, and `lower` is 0 for left-censored ones.
    """

    lower: Floats
    upper: Floats
    entry: Floats
    count: Floats

    def rows(self, chosen: Mask | Ints) -> "Sample":
        return Sample(*(each[chosen] for each in (self.lower, self.upper, self.entry, self.count)))

    @cached_property
    def failed(self) -> Mask:
        return np.isfinite(self.upper)

    @cached_property
    def units(self) -> int:
        return int(self.count.sum())

    @cached_property
    def failures(self) -> int:
        return int(self.count[self.failed].sum())

    @cached_property
    def dead_on_arrival(self) -> int:
        return int(self.count[self.upper == 0].sum())

    @cached_property
    def watched_from_new(self) -> int:
        """Units that show whether they were dead on arrival."""
        seen = (self.entry == 0) & (self.failed | (self.lower > 0))
        return int(self.count[seen].sum())

    @cached_property
    def longest(self) -> float:
        """The longest age that the data show."""
        return float(np.where(self.failed, self.upper, self.lower).max())

    @cached_property
    def first_failure(self) -> float:
        """The least positive age by which a unit is known to have failed, or 0 if there is none."""
        ages = self.upper[self.failed & (self.upper > 0)]
        return float(ages.min()) if len(ages) else 0.0

    @property
    def starts_with_readout(self) -> bool:
        """Whether the first failures were found at an inspection, with no age of their own."""
        return bool((self.lower[self.upper == self.first_failure] < self.first_failure).all())


@dataclass(frozen=True, eq=False)
class Reading:
    """A sample, with the sentences that say how it was read."""

    sample: Sample
    summary: list[str]
    warnings: list[str]
