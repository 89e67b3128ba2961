"""Follows a fit past the end of its data."""

from dataclasses import replace

import numpy as np

from penpick.fitting.fit import Fit
from penpick.fitting.maximum import Maximum
from penpick.fitting.observed import Curve
from penpick.priors.base import Prior
from penpick.priors.capped import Capped
from penpick.priors.delayed import Delayed
from penpick.priors.discrete import Discrete
from penpick.priors.families import Exponential
from penpick.priors.mixture import Mixture
from penpick.wording.phrases import fits as say

# Units that never fail are given a life this many times the greatest age that matters.
REACH = 10


def followed(fit: Fit, age: float = 0.0) -> Fit:
    """The fit with no horizon but a stated one, good for pens that serve up to `age` untested."""
    evidence, horizon = fit.evidence, fit.stated_horizon
    reach = horizon or REACH * (fit.longest + age)
    found = None if fit.model == "empirical" else evidence.outcome(fit.model)
    if isinstance(found, Maximum):
        prior = evidence.prior(found, reach)
    else:
        prior = continued(evidence.curve, fit.longest, reach)
    # What the fit said of life past the data no longer holds.
    stale = {say.horizon_past_the_data(fit.longest, fit.unit, modelled=False)}
    if fit.unseen_tail:
        stale.add(say.unseen_tail(fit.unseen_tail, fit.longest, fit.unit))
    return replace(
        fit,
        prior=Capped(prior, horizon) if horizon else prior,
        horizon=horizon,
        warnings=tuple(warning for warning in fit.warnings if warning not in stale),
        reach=reach,
    )


def continued(curve: Curve, longest: float, reach: float, pace: float = 1.0) -> Prior:
    """The curve, whose survivors go on failing at `pace` times its average hazard.

    This is the tail of Brown, Hollander and Korwar. A constant hazard is no reason to test.
    """
    if curve.final <= 1e-9:
        return curve.prior(longest)
    at_start = float(curve.survival[0]) if len(curve.times) and curve.times[0] == 0 else 1.0
    hazard = pace * float(np.log(at_start / curve.final))
    if hazard <= 0:
        return curve.prior(reach)
    failed = Discrete.of(curve.times, -np.diff([1, *curve.survival]))
    survivors = Delayed(Exponential(longest / hazard), longest)
    return Mixture([failed, survivors], [1 - curve.final, curve.final])
