"""Whether a run's failures are too many, or too few, for its priors.

The evidence is a ratio of likelihoods: the results under hazards that are scaled up or down,
against the results under the priors. Under the priors it is a martingale over the rounds, so by
Ville's inequality it ever reaches 1 / a with chance at most a, however often it is looked at. An
open test counts as whichever result is less surprising, so results may come in any order.
"""

from typing import NamedTuple

import numpy as np

from penpick.runs.tally import EARLY_LOOKS
from penpick.support.arrays import Floats, Ints, floats

# The chance of a false alarm of each kind, in a whole run. Together they make 1%.
_FALSE_MANY, _FALSE_FEW, _FALSE_EARLY = 0.005, 0.004, 0.001
# Each alternative multiplies the hazard, and adds to it to catch failures thought impossible.
_WORSE = ((1.3, 0), (2, 0), (3, 0), (5, 0), (10, 0), (30, 0), (1, 0.01), (1, 0.2))
_BETTER = ((0.7, 0), (0.4, 0), (0.15, 0), (0.01, 0))
_LEAST_HAZARD, _MOST_HAZARD = 1e-12, 30.0


class Cells(NamedTuple):
    """A row for the like tests of one round. `hazard` has a column for each plausible truth."""

    round: Ints
    passed: Floats
    failed: Floats
    open: Floats
    hazard: Floats

    @property
    def expected_failures(self) -> float:
        return float((self.passed + self.failed + self.open) @ self._failing)

    @property
    def expected_in_open(self) -> float:
        return float(self.open @ self._failing)

    def closed_with(self, failures: int) -> "Cells":
        """With so many of the open tests failed, shared out as expected, and the rest passed."""
        share = self.open * self._failing / self.expected_in_open
        failed = np.minimum(failures * share, self.open)
        passed = self.passed + self.open - failed
        return self._replace(passed=passed, failed=self.failed + failed, open=0 * self.open)

    @property
    def _failing(self) -> Floats:
        return floats(-np.expm1(-self.hazard).mean(axis=1))


def hazards(at_start: Floats, at_end: Floats) -> Floats:
    """The cumulative hazard of a test, from the survival at its two ends."""
    with np.errstate(divide="ignore", invalid="ignore"):
        hazard = np.nan_to_num(np.log(at_start) - np.log(at_end), nan=_MOST_HAZARD)
    return floats(np.clip(hazard, _LEAST_HAZARD, _MOST_HAZARD))


def too_many(cells: Cells) -> bool:
    return _is_surprising(cells, cells.passed + cells.open, cells.failed, _WORSE, _FALSE_MANY)


def too_early(cells: Cells) -> bool:
    """For cells that end at one of the early looks."""
    chance = _FALSE_EARLY / len(EARLY_LOOKS)
    return _is_surprising(cells, cells.passed + cells.open, cells.failed, _WORSE, chance)


def too_few(cells: Cells) -> bool:
    return _is_surprising(cells, cells.passed, cells.failed + cells.open, _BETTER, _FALSE_FEW)


def _is_surprising(
    cells: Cells,
    passed: Floats,
    failed: Floats,
    alternatives: tuple[tuple[float, float], ...],
    chance: float,
) -> bool:
    def by_round(hazard: Floats) -> Floats:
        """The log-likelihood so far at the end of each round, summed over the truths."""
        terms = failed[:, None] * np.log(-np.expm1(-hazard)) - passed[:, None] * hazard
        ends = np.flatnonzero(np.append(np.diff(cells.round), 1))
        return floats(np.logaddexp.reduce(terms.cumsum(axis=0)[ends], axis=1))

    others = [by_round(cells.hazard * times + plus) for times, plus in alternatives]
    evidence = np.logaddexp.reduce(others, axis=0) - np.log(len(others)) - by_round(cells.hazard)
    return bool(evidence.max() >= -np.log(chance))
