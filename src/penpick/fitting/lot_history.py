"""What a history of lots says of how they differ.

A lot's *level* is the log of its failures over those due to an average lot. Most lots have a steady
spread of levels, between lognormal and gamma in shape. A few rogue lots lie well above it. Five
parameters describe that, and their posterior is weighted points, as a model of life's is.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from penpick.fitting.draws import evenly_chosen, weighted_quantiles
from penpick.fitting.evidence import Evidence
from penpick.fitting.sampling import importance_sample
from penpick.lifedata.lots import LotCounts
from penpick.lifedata.sample import Labels, Sample
from penpick.support.arrays import Floats, Ints, floats
from penpick.support.errors import InputError
from penpick.support.notices import Notice
from penpick.support.text import amount_text, listed, plural

STEP = 0.05
LEVELS = floats(np.arange(-200, 161) * STEP)

# Before the data, the parameters are normal: the steady lots' mean level, the log of their spread,
# the log odds of its shape, the log odds of a rogue lot, and the log of a rogue's leap.
_CENTRE = floats([0.0, np.log(0.35), 0.0, special.logit(0.05), np.log(1.9)])
_WIDTH = floats([4.0, 0.9, 1.5, 1.4, 0.3])
_LEAST_SPREAD, _MOST_SPREAD = 0.8 * STEP, 1.5
_MOST_ROGUES = 0.3
_ROGUE_SPREAD = 0.5
_ROUNDS = [192] * 4 + [384, 640]
_FEWEST_POINTS = 60
_REFITS = 3
_SWEEPS = 15
_LOTS_FOR_A_SPREAD = 10

DIFFER_BELOW = 0.05
# A control limit is three deviations out, or further if so many lots would raise a false alarm.
_THREE_SIGMA = 0.00135
_FALSE_ALARM = 0.05


class Spreads(NamedTuple):
    """Populations that could be the truth, each with its shares of lots at the `LEVELS`."""

    points: Floats
    shares: Floats
    weights: Floats

    @classmethod
    def given(cls, likelihoods: Floats, lots: Floats, start: float, failures: float) -> "Spreads":
        """So many `lots` have each row of `likelihoods`. `start` is a guess at the mean level."""
        # With few failures to a lot, what is flat before the data is the rate and not its log, as
        # in the chi-square bound. Otherwise a rate could be claimed that is as low as one likes.
        lean = 1 / (1 + failures / lots.sum())

        def log_posterior(points: Floats) -> Floats:
            fitting = np.log(_shares(points) @ likelihoods.T + 1e-300) @ lots
            middle = points[:, 0] - _spread(points)[:, 0] ** 2 / 2
            before = lean * middle - (((points - _CENTRE) / _WIDTH) ** 2).sum(axis=1) / 2
            return floats(fitting + before)

        mean, widths = np.append(start, _CENTRE[1:]), np.append(0.5, _WIDTH[1:])
        points, weights = importance_sample(log_posterior, mean, np.diag(widths), _ROUNDS)
        matters = weights > 1e-9
        return cls(points[matters], _shares(points[matters]), weights[matters])

    @property
    def next_lot(self) -> Floats:
        return floats(self.weights @ self.shares)

    def drawn(self, count: int) -> Floats:
        return self.shares[evenly_chosen(self.weights, count)]

    @property
    def middle(self) -> Floats:
        """One point, of the median of each parameter."""
        return weighted_quantiles(self.points, self.weights, floats([0.5]))


def _spread(points: Floats) -> Floats:
    return floats(np.hypot(np.exp(points[:, 1:2].clip(max=np.log(_MOST_SPREAD))), _LEAST_SPREAD))


def _steady(points: Floats) -> Floats:
    """Prentice's generalised gamma."""
    spread, likeness = _spread(points), special.expit(points[:, 2:3].clip(-6, 6))
    skew = likeness * spread
    scores = skew * (LEVELS - points[:, :1] + spread**2 * (1 - likeness) / 2) / spread
    return _normalised((scores - np.exp(scores.clip(max=30))) / skew**2)


def _shares(points: Floats) -> Floats:
    spread, rogues = _spread(points), _MOST_ROGUES * special.expit(points[:, 3:4])
    centre = points[:, :1] + np.hypot(spread, np.exp(points[:, 4:5].clip(max=3)))
    rogue = _normalised(-(((LEVELS - centre) / _ROGUE_SPREAD) ** 2) / 2)
    return floats((1 - rogues) * _steady(points) + rogues * rogue)


def _normalised(logs: Floats) -> Floats:
    shares = np.exp((logs - logs.max(axis=1, keepdims=True)).clip(min=-100))
    return floats(shares / shares.sum(axis=1, keepdims=True))


def _likelihoods(failures: Floats, due: Floats) -> Floats:
    """By lots and levels, each row up to a factor."""
    return _normalised(np.outer(failures, LEVELS) - np.outer(due, np.exp(LEVELS)))


class LotHistory:
    """The lots of a fit: their `count`, the `p`-value of their being alike, and the `outliers`."""

    def __init__(self, sample: Sample, lots: Labels) -> None:
        self.counts = LotCounts(sample, lots)
        self.count = len(lots.names)
        self.p = self.counts.chance_alike
        self.clean = int((self.counts.failures == 0).sum())
        self.due = self.counts.due()
        self.spreads = self._learned()
        for _ in range(0 if self.counts.were_watched_alike else _REFITS):
            next_lot = self.spreads.next_lot
            for _ in range(_SWEEPS):
                self.due = self.counts.due(self._factors(next_lot))
            self.spreads = self._learned()

    def __repr__(self) -> str:
        return f"<LotHistory: {plural(self.count, 'lot')}, p = {self.p:.3g}>"

    def to_dict(self) -> dict[str, Any]:
        return {"count": self.count, "p": self.p, "outliers": self.outliers}

    @cached_property
    def factors(self) -> Floats:
        """Each lot's rate over the average, as far as its own failures and the others' show."""
        return self._factors(self.spreads.next_lot)

    @cached_property
    def outliers(self) -> list[str]:
        """The lots above the control limit."""
        is_out = (self.counts.failures > self.limits) & (self.p < DIFFER_BELOW)
        return [self.counts.names[at] for at in np.flatnonzero(is_out)]

    @cached_property
    def usual(self) -> float:
        """The steady lots' rate over the average."""
        return float(_steady(self.spreads.middle)[0] @ np.exp(LEVELS))

    @cached_property
    def limits(self) -> Ints:
        """For each lot, the most failures that the steady spread and chance together explain."""
        steady = _steady(self.spreads.middle)[0]
        matters = steady > 1e-9
        means = np.outer(self.due, np.exp(LEVELS[matters]))
        rare = min(_THREE_SIGMA, _FALSE_ALARM / self.count)
        low, high = np.full(self.count, -1), (2 * means[:, -1] + 30).astype(np.int64)
        while (high - low > 1).any():
            middle = (low + high + 1) // 2
            is_enough = special.pdtrc(middle[:, None], means) @ steady[matters] <= rare
            low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
        return high

    def after_clean_lots(self, counts: list[int]) -> Floats:
        """The shares for the next lot, after each of these rising counts of lots with no failure.

        Each is as large, and watched for as long, as the middle one so far.
        """
        clean = np.exp(-np.median(self.due) * np.exp(LEVELS))[None]
        spreads, added, found = self.spreads, 0, []
        for count in counts:
            more = (count - added) * np.log(spreads.shares @ clean[0] + 1e-300)
            weights = special.softmax(np.log(spreads.weights) + more)
            if count > added and 1 / (weights @ weights) < _FEWEST_POINTS:
                likelihoods, lots = self._distinct()
                start = float(weights @ spreads.points[:, 0])
                spreads = Spreads.given(
                    np.vstack([likelihoods, clean]),
                    np.append(lots, count),
                    start,
                    self.counts.failures.sum(),
                )
                added, weights = count, spreads.weights
            found.append(weights @ spreads.shares)
        return floats(found)

    @property
    def chance_of_clean(self) -> float:
        return float(self.spreads.next_lot @ np.exp(-np.median(self.due) * np.exp(LEVELS)))

    def lines(self) -> list[str]:
        """For the fit's summary."""
        lots, failures = plural(self.count, "lot"), self.counts.failures
        p = "p < 0.0001" if self.p < 1e-4 else f"p = {self.p:.2g}"
        if self.count < 2 or failures.sum() < 2:
            return [f"{lots}, with too little to show whether lots differ. A plan allows for it."]
        if self.p >= DIFFER_BELOW:
            return [f"The {lots} could be alike ({p}): their failures differ as by chance."]
        lines = [f"The {lots} differ ({p})."]
        out = np.isin(self.counts.names, self.outliers)
        if out.any():
            rogue, rest = (failures[which].sum() / self.due[which].sum() for which in (out, ~out))
            how = f"about {amount_text(rogue / rest, 2)} times the usual" if rest else "all the"
            lines.append(f"Rogue lots, with {how} failures: {listed(self.outliers)}.")
        # With less, the spread would be the one assumed before the data.
        if (~out).sum() >= _LOTS_FOR_A_SPREAD and failures[~out].mean() >= 1:
            spread = float(_spread(self.spreads.middle)[0, 0])
            ratio = amount_text(np.exp(2 * special.ndtri(0.9) * spread), 2)
            among = "Among the others" if out.any() else "None stands out as a rogue. Among them"
            lines.append(
                f"{among}, the worst tenth fails at least {ratio} times as often as the best."
            )
        return lines

    def _factors(self, next_lot: Floats) -> Floats:
        chances = _likelihoods(self.counts.failures, self.due) * next_lot + 1e-300
        return floats(chances @ np.exp(LEVELS) / chances.sum(axis=1))

    def _distinct(self) -> tuple[Floats, Floats]:
        """Lots whose counts say nearly the same are taken together."""
        failures = self.counts.failures
        rate = np.log((failures + 0.5) / np.maximum(self.due, 1e-300))
        keys = np.rint([np.log1p(failures) * 10, rate * np.sqrt(failures.clip(1, 400) + 1) * 5])
        which = np.unique(keys, axis=1, return_inverse=True)[1].ravel()
        lots = floats(np.bincount(which))
        means = (np.bincount(which, each) / lots for each in (failures, self.due))
        return _likelihoods(*means), lots

    def _learned(self) -> Spreads:
        rates = (self.counts.failures + 0.5) / (self.due + 0.5)
        return Spreads.given(
            *self._distinct(), float(np.log(np.median(rates))), self.counts.failures.sum()
        )


def with_lots_apart(sample: Sample) -> tuple[Sample, LotHistory | None]:
    """The sample of an average lot, to fit the life to; and the history, if it names its lots."""
    if sample.lots is None:
        return sample, None
    if sample.right_truncated.any():
        sentence = "{--by-lot} needs each lot's survivors too, and these data list only failures"
        raise InputError(Notice("lots-truncated", sentence))
    history = LotHistory(_in_use(sample), sample.lots)
    counts = history.counts.balanced(history.factors)
    return replace(sample, count=counts, lots=None).rows(counts > 0), history


def _in_use(sample: Sample) -> Sample:
    """Lots that were tested at unlike levels of stress are compared in time in use."""
    return Evidence(sample).sample if sample.stresses else sample
