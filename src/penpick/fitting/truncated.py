"""What a sample says when it lists only the units that failed by some age.

Such data show how failures are spread before that age. How many units outlive it is known only
through a model, so whatever needs that share without one is refused.
"""

from functools import cached_property

import numpy as np

from penpick.fitting.evidence import MODELS, Evidence
from penpick.fitting.maximum import Maximum
from penpick.fitting.observed import Curve, observed_curve
from penpick.lifedata.sample import Sample
from penpick.support.errors import InputError
from penpick.wording.phrases import truncation as say


class TruncatedEvidence(Evidence):
    models = tuple(name for name, model in MODELS.items() if not model.some_never_fail)

    def __init__(self, sample: Sample, model: str) -> None:
        _require_consistent(sample)
        if model not in ("auto", *self.models):
            raise InputError(say.model_needs_survivors(model))
        super().__init__(sample)
        # Where the Weibull has no fit, a stiffer model has one only by its own assumption.
        outcome = self.outcome("weibull" if model == "auto" else model)
        if isinstance(outcome, str):
            raise InputError(say.no_fit(model, outcome))
        self.chosen: Maximum = self.ranking()[0] if model == "auto" else outcome

    @cached_property
    def curve(self) -> Curve:
        """The curve of the listed units, and of the unlisted ones that the chosen model implies."""
        sample = self.sample
        listed = sample.rows(sample.right_truncated)
        life = self.prior(self.chosen)
        outliving = life.survival(listed.cutoff)
        failing = np.maximum(life.survival(listed.entry) - outliving, 1e-12)
        whole = Sample(
            lower=np.append(sample.lower, listed.cutoff),
            upper=np.append(sample.upper, np.full(len(listed.count), np.inf)),
            entry=np.append(sample.entry, listed.entry),
            count=np.append(sample.count, listed.count * outliving / failing),
        )
        return observed_curve(whole)

    def warning(self, unit: str | None) -> str:
        cutoffs = self.sample.cutoff[self.sample.right_truncated]
        last = float(cutoffs.max())
        failing = 1 - float(self.prior(self.chosen).survival(last))
        return say.fraction_is_a_guess(float(cutoffs.min()), last, failing, unit)


def _require_consistent(sample: Sample) -> None:
    if sample.dead_on_arrival:
        raise InputError(say.DEAD_ON_ARRIVAL)
    late = sample.rows(sample.upper > sample.cutoff)
    if len(late.count):
        raise InputError(say.not_failed_by_cutoff(float(late.upper[0]), float(late.cutoff[0])))
