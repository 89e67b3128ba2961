"""Simulated runs that follow how many pens of each kind live, and not each pen. For select k."""

import numpy as np

from penpick.policies.base import Truth
from penpick.policies.lot import Lot
from penpick.policies.outcomes import Usage, charge, count_round
from penpick.support.arrays import Floats, Ints, floats


class Headcount:
    """`living` pens stand at `position`. Both have a row for each run and a column for each kind.

    Choices follow the lot's own ladders, and results follow those of the `truth`.
    """

    def __init__(self, lot: Lot, truth: Truth, runs: int) -> None:
        self._lot = lot
        self._survival = np.concatenate([ladder.survival for ladder in truth])
        self._remaining = np.concatenate([ladder.remaining for ladder in truth])
        first = np.cumsum([0, *(len(ladder) for ladder in truth[:-1])])
        self.position: Ints = np.tile(first, (runs, 1))
        self.living: Ints = np.tile(lot.values.counts, (runs, 1))
        self._held = np.zeros_like(self.living)
        self._held_at = self.position
        self._usage = Usage.none(runs)

    def hold_best(self, pens: int) -> None:
        """Set aside this many pens with the most life left. A run may do so once."""
        self._held = _best(self._lot.remaining[self.position], self.living, pens)
        self._held_at = self.position
        self.living = self.living - self._held

    def test(self, targets: Ints, rng: np.random.Generator) -> None:
        """One round, for every kind whose target is above its position."""
        targets = np.maximum(targets, self.position)
        tested = self.living * (targets > self.position)
        times = (self._lot.until[targets] - self._lot.until[self.position]) * (tested > 0)
        count_round(self._usage, slice(None), tested.sum(1), (tested * times).sum(1), times.max(1))
        passing = self._survival[targets] / np.maximum(self._survival[self.position], 1e-300)
        self.living = rng.binomial(self.living, np.minimum(passing, 1))
        self.position = targets

    def figures(self) -> dict[str, Floats]:
        """What a `Counter` gives, once the places go to the pens with the most life left."""
        lot = self._lot
        position = np.hstack([self.position, self._held_at])
        living = np.hstack([self.living, self._held])
        planned = lot.remaining[position]
        wanted = (planned >= 0) | lot.constraint.obligatory
        kept = _best(planned, living * wanted, lot.constraint.places or 0)
        failed = floats(lot.pens - living.sum(axis=1))
        cost = charge(lot.bench.costs, *self._usage[:3], failed)
        life = (kept * self._remaining[position]).sum(axis=1) - cost
        return {"life": life, "failed": failed, **self._usage._asdict()}


def _best(merit: Floats, counts: Ints, places: int) -> Ints:
    """For each row, how many of each column's pens get a place, the highest merit first."""
    order = np.argsort(-merit, axis=1, kind="stable")
    filled = np.minimum(np.take_along_axis(counts, order, axis=1).cumsum(axis=1), places)
    taken = np.empty_like(counts)
    np.put_along_axis(taken, order, np.diff(filled, axis=1, prepend=0), axis=1)
    return taken
