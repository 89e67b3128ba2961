"""A model fitted in lifelines, reliability or SurPyval, as a prior. None of them is imported.

A model of a family that penpick has becomes that family, once their survivals are seen to agree.
Any other is used through its survival function.
"""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from penpick.priors import families
from penpick.priors.base import Prior
from penpick.priors.discrete import Discrete
from penpick.priors.family import Family
from penpick.priors.mixture import Mixture
from penpick.support.arrays import Floats, floats
from penpick.support.errors import InputError

Survival = Callable[[Floats], Floats]

_PACKAGES = ("lifelines", "reliability", "surpyval")
_FAR = 1e100
_NEGLIGIBLE = 1e-9

# By the name of the class, or for SurPyval of the distribution.
_FAMILIES: dict[str, Callable[[Any], Family]] = {
    "ExponentialFitter": lambda m: families.Exponential(m.lambda_),
    "WeibullFitter": lambda m: families.Weibull(m.rho_, m.lambda_),
    "LogNormalFitter": lambda m: families.Lognormal(m.sigma_, np.exp(m.mu_)),
    "LogLogisticFitter": lambda m: families.Loglogistic(m.beta_, m.alpha_),
    "Exponential_Distribution": lambda m: families.Exponential(1 / m.Lambda),
    "Weibull_Distribution": lambda m: families.Weibull(m.beta, m.alpha),
    "Lognormal_Distribution": lambda m: families.Lognormal(m.sigma, np.exp(m.mu)),
    "Loglogistic_Distribution": lambda m: families.Loglogistic(m.beta, m.alpha),
    "Gamma_Distribution": lambda m: families.Gamma(m.beta, m.alpha),
    "Exponential": lambda m: families.Exponential(1 / m.params[0]),
    "Weibull": lambda m: families.Weibull(m.params[1], m.params[0]),
    "LogNormal": lambda m: families.Lognormal(m.params[1], np.exp(m.params[0])),
    "LogLogistic": lambda m: families.Loglogistic(m.params[1], m.params[0]),
    "Gamma": lambda m: families.Gamma(m.params[0], 1 / m.params[1]),
}


def is_foreign(candidate: object) -> bool:
    return any(kind.__module__.partition(".")[0] in _PACKAGES for kind in type(candidate).__mro__)


def from_foreign(model: Any, horizon: float | None = None) -> Prior:
    """The model's life, at least up to the horizon."""
    inner = (getattr(model, name, None) for name in ("best_distribution", "distribution"))
    model = next(filter(is_foreign, inner), model)
    try:
        if (steps := _steps(model)) is not None:
            return steps
        if type(model).__name__ == "Mixture_Model":
            parts = [from_foreign(part, horizon) for part in model.distributions]
            return Mixture(parts, model.proportions)
        if type(model).__name__ == "MixtureModel":
            parts = [from_foreign(model.dist.from_params(row), horizon) for row in model.params]
            return Mixture(parts, model.w)
        survival = _survival_function(model)
        return _as_family(model, survival) or _as_curve(survival, horizon)
    except InputError:
        raise
    except (AttributeError, NotImplementedError, TypeError, ValueError) as error:
        reason = str(error) or type(error).__name__
        raise InputError(
            f"this {type(model).__name__} gives no survival curve ({reason}); "
            "it must be fitted, and have no covariates"
        ) from None


def _steps(model: Any) -> Discrete | None:
    """A Kaplan-Meier curve or the like. Units that outlive it end at its last time."""
    if hasattr(model, "params_"):  # A lifelines family also tabulates itself, but only so far.
        return None
    if hasattr(model, "event_table") and hasattr(model, "survival_function_"):
        times, survival = model.survival_function_.index, model.survival_function_.iloc[:, 0]
    elif hasattr(model, "event_table") and hasattr(model, "cumulative_hazard_"):
        hazard = model.cumulative_hazard_
        times, survival = hazard.index, np.exp(-hazard.iloc[:, 0])
    elif hasattr(model, "upper_bound") and hasattr(model, "survival_function_"):
        # For intervals, lifelines' upper curve is the share alive just before each time.
        before = model.survival_function_.max(axis=1)
        times, survival = before.index, np.append(floats(before)[1:], 0)
    elif hasattr(model, "xvals") and hasattr(model, "SF"):
        times, survival = model.xvals, model.SF
    elif hasattr(model, "x") and hasattr(model, "R"):
        times, survival = model.x, model.R
    else:
        return None
    times, survival = floats(times), floats(survival)
    times, survival = times[np.isfinite(times)], survival[np.isfinite(times)]
    return Discrete.of(np.append(times, times[-1]), np.maximum(-np.diff([1, *survival, 0]), 0))


def _survival_function(model: Any) -> Survival:
    def survival(times: Floats) -> Floats:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # They warn in far tails that carry no weight.
            if hasattr(model, "survival_function_at_times"):
                return floats(model.survival_function_at_times(times)).ravel()
            if hasattr(model, "SF"):
                return floats(model.SF(xvals=times, show_plot=False)).ravel()
            return floats(model.sf(times)).ravel()

    return survival


def _as_family(model: Any, survival: Survival) -> Prior | None:
    """None also for a known family with a shift, or with units that never fail."""
    build = _FAMILIES.get(getattr(getattr(model, "dist", None), "name", type(model).__name__))
    if build is None:
        return None
    family, quantiles = build(model), floats([0.99, 0.7, 0.3, 0.01])
    family = type(family)(*map(float, vars(family).values()))
    agrees = np.allclose(survival(family.inverse_demand(quantiles)), quantiles, 1e-6, 0)
    return family if agrees else None


def _as_curve(survival: Survival, horizon: float | None) -> Prior:
    start, end = np.nan_to_num(survival(floats([1e-300, _FAR])))
    if not start > end:
        raise InputError("the model's survival does not fall with age")
    if end <= _NEGLIGIBLE:
        end = 0.0
    elif horizon is None:
        raise InputError(
            "the model has units that never fail, so its mean life is infinite; "
            'give it as {"prior": model, "horizon": age}'
        )
    # The chance of a life of 0 or less, as a normal model has, is taken as dead on arrival.
    weights = [1 - start if 1 - start > _NEGLIGIBLE else 0, start - end, end]
    parts = [Discrete.of([0.0]), _Curve(survival, start, end), Discrete.of([horizon or _FAR])]
    return Mixture(parts, weights)


class _Curve(Prior):
    """The part of a survival function that falls from `start` to `end`."""

    def __init__(self, survival: Survival, start: float, end: float) -> None:
        self._survival, self._start, self._end = survival, start, end

    def survival(self, time: ArrayLike) -> Floats:
        time = floats(time)
        if not time.size:
            return time
        # reliability wants its times rising, and more than one of them.
        rising, place = np.unique(
            np.clip(np.append(time, [0, _FAR]), 1e-300, _FAR), return_inverse=True
        )
        whole = np.nan_to_num(self._survival(rising))[place[:-2]].reshape(time.shape)
        return floats(np.clip((whole - self._end) / (self._start - self._end), 0, 1))
