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
from penpick.support.notices import Notice
from penpick.wording.phrases.times import TimeWords

_REMEDY = "list the units still running too, in place of the truncation"


class TruncatedEvidence(Evidence):
    models = {name: model for name, model in MODELS.items() if not model.some_never_fail}  # noqa: RUF012 (never changed)
    chosen: Maximum

    def __init__(self, sample: Sample, asked: str) -> None:
        _require_consistent(sample)
        if asked not in ("auto", *self.models):
            raise InputError(
                f"the {asked} model needs the share of units that did not fail, which "
                f"right-truncated data do not show; use the model 'auto', or {_REMEDY}"
            )
        super().__init__(sample, asked)
        # Where the Weibull has no fit, a stiffer model has one only by its own assumption.
        outcome = self.outcome("weibull" if asked == "auto" else asked)
        if isinstance(outcome, str):
            which = "fit" if asked == "auto" else f"{asked} fit"
            raise InputError(
                f"no finite {which} exists for these right-truncated data: {outcome}; {_REMEDY}"
            )
        self.chosen = self.ranking()[0] if asked == "auto" else outcome

    @property
    def is_thin(self) -> bool:
        """Without a model these data say nothing at all."""
        return False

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

    def warning(self, unit: str | None) -> Notice:
        cutoffs = self.sample.cutoff[self.sample.right_truncated]
        first, last = (TimeWords(unit).rough(float(age)) for age in (cutoffs.min(), cutoffs.max()))
        return Notice(
            "right-truncated",
            "The data are right-truncated: units are listed only if they failed by an age of "
            "{ages}. Such data say little of the fraction failing. The model's {failing:.1%} by "
            "{last} is a guess, and so is any gain from testing. If you can, {remedy}.",
            ages=last if first == last else f"{first} to {last}",
            failing=1 - float(self.prior(self.chosen).survival(cutoffs.max())),
            last=last,
            remedy=_REMEDY,
        )


def _require_consistent(sample: Sample) -> None:
    if sample.stresses:
        raise InputError(
            f"right-truncated data cannot be fitted across levels of stress; {_REMEDY}"
        )
    if sample.dead_on_arrival:
        raise InputError(
            "right-truncated data cannot show the share dead on arrival; "
            f"leave out the failures at age 0, or {_REMEDY}"
        )
    late = sample.rows(sample.upper > sample.cutoff)
    if len(late.count):
        fate = f"failed as late as {late.upper[0]:g}" if late.failed[0] else "is still running"
        raise InputError(
            f"a unit {fate}, but its right truncation says that it failed by the age of "
            f"{late.cutoff[0]:g}"
        )
