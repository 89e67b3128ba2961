"""A prior that came from data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from penpick.fitting.ageing import Recipe
from penpick.fitting.request import OwnFactor
from penpick.lifedata.reading import Doubt, Reading
from penpick.priors.base import Prior
from penpick.priors.laws import FittedStress
from penpick.support.arrays import Floats
from penpick.support.notices import Notice
from penpick.support.text import printable

if TYPE_CHECKING:
    from penpick.fitting.evidence import Evidence
    from penpick.fitting.lot_history import LotHistory


class FittedLaw(NamedTuple):
    """How stress speeds up ageing. `low` and `high` bound the coefficient with 90% confidence."""

    law: str
    coefficient: float
    low: float
    high: float
    use: float
    common_shape_p: float | None


class FittedMode(NamedTuple):
    """One cause of failure. Its `fit` takes the other causes' failures for units still running."""

    name: str
    fit: "Fit"
    own_factor: OwnFactor | None = None
    designed_out: bool = False

    @property
    def failures(self) -> int:
        sample = self.fit.evidence.sample
        return round(float(sample.count[sample.failed].sum()))

    @property
    def acceleration(self) -> float | None:
        return self.own_factor.factor if self.own_factor else None

    @property
    def model(self) -> str:
        return self.fit.model

    @property
    def parameters(self) -> Mapping[str, Any]:
        return self.fit.parameters

    def to_dict(self) -> dict[str, Any]:
        own = self.fit.to_dict()
        return {
            "name": self.name,
            "failures": self.failures,
            **{key: own[key] for key in ("model", "parameters", "log_likelihood", "stresses")},
            "acceleration": self.acceleration,
            "designed_out": self.designed_out,
        }


class FittedSource(NamedTuple):
    """One of several files: the failures in it, and how many the joint fit expects there."""

    file: str
    failures: float
    expected: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit:
    """A life distribution fitted to data, as `penpick.fit` returns it.

    Give it to a problem as a `prior`, and the plan's verdict allows for the uncertainty of the fit.
    Print it to see how the data were read.

    Attributes
    ----------
    prior : Prior
        The fitted life, capped at the horizon.
    model : str
        The model that was used, such as "weibull" or "empirical". It is never "auto".
    parameters : mapping
        The model's parameters by name, such as "shape" and "scale", with times in `unit`.
    log_likelihood : float or None
        The maximised log-likelihood, or None for the empirical model.
    horizon : float or None
        The age up to which life counts, or None if all of it does.
    stress : named tuple or None
        For a fit across levels of stress: the `law`, its `coefficient` with the 90% interval `low`
        to `high`, the level of `use`, and `common_shape_p`, the p-value of one shape at all levels.
        The prior, the parameters and every age are then those at the level of use.
    lots : object or None
        With `by_lot`: their `count`, the `p`-value of their being alike, and the names of the
        `outliers`. The prior and the parameters are then those of an average lot.
    stresses : tuple of named tuples
        Every fitted stress, each with its `column`, `law`, `coefficient`, `low`, `high` and `use`.
    modes : tuple of named tuples
        With `mode`, each cause of failure: its `name`, `failures`, `model`, `parameters`, own `fit`
        and `acceleration`, and whether it is `designed_out`. The model is then "competing".
    sources : tuple of named tuples
        With several files, each one's `file`, its `failures`, and those `expected` by this fit.
    agreement : float or None
        The p-value of the test that the files agree, if they can be tested.
    summary : tuple of str
        The lines of `summary_lines`, with control characters left as they are.
    brief : tuple of str
        Those of them that say how the data were read, and which model they follow.
    unseen_tail : str or None
        Why the data do not show the tail, if penpick therefore set the horizon itself.
    notices, evidence, reading, reach, recipe
        For penpick's own use, and they may change: the warnings as data, every model's fit to the
        sample, the data in use, the age up to which a plan with a mission follows the model, and
        what it takes to fit the data again.
    """

    prior: Prior
    model: str
    parameters: Mapping[str, Any]
    log_likelihood: float | None
    horizon: float | None
    stress: FittedLaw | None
    summary: tuple[str, ...]
    brief: tuple[str, ...]
    unseen_tail: str | None
    notices: tuple[Notice | str, ...]
    evidence: "Evidence"
    reading: Reading
    reach: float | None = None
    lots: "LotHistory | None" = None
    stresses: tuple[FittedStress, ...] = ()
    modes: tuple[FittedMode, ...] = ()
    sources: tuple[FittedSource, ...] = ()
    agreement: float | None = None
    recipe: Recipe | None = None

    @property
    def parts(self) -> tuple["Fit", ...]:
        """The fit of each cause that is left; or with no causes, this one."""
        return tuple(mode.fit for mode in self.modes if not mode.designed_out) or (self,)

    @property
    def leading(self) -> "Fit":
        """The commonest cause that has a fitted law, or else the commonest; or this fit."""
        parts = [mode.fit for mode in self.modes] or [self]
        return max(parts, key=lambda part: (bool(part.stresses), part.failures))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the reading or the fit."""
        return (*(doubt.text for doubt in self.doubts), *map(str, self.notices))

    @property
    def taken_as_truth(self) -> bool:
        """Whether plans treat the prior as exact.

        They do if "empirical" was asked for; or if no unit failed, and there is neither a mission
        nor a shape with which to bound the failures.
        """
        if self.modes:
            return all(part.taken_as_truth for part in self.parts)
        if self.failures:
            return self.evidence.asked == "empirical"
        return self.reach is None and self.evidence.shape is None

    @property
    def has_model(self) -> bool:
        """Whether the prior is a fitted model, and not the observed curve."""
        if self.modes:
            return any(part.has_model for part in self.parts)
        return (self.evidence.followed_model if self.reach else self.evidence.chosen) is not None

    @property
    def unit(self) -> str | None:
        """The unit of time, if the data or the caller named one."""
        return self.reading.unit

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """Other ways to read the data, each with its `column` and `text`. They lead `warnings`."""
        return self.reading.doubts

    @property
    def stated_horizon(self) -> float | None:
        """The horizon, if it was the user who set it."""
        return None if self.unseen_tail else self.horizon

    @property
    def units(self) -> int:
        """How many units the data hold, failed or still running."""
        return self.evidence.sample.units

    @property
    def failures(self) -> int:
        """How many units failed, at a known age or within an interval."""
        return self.evidence.sample.failures

    @property
    def longest(self) -> float:
        """The longest age in the data, of a failure or of a unit still running."""
        return self.evidence.sample.longest

    def observed_survival(self) -> tuple[Floats, Floats]:
        """The survival curve of the data with no model: Kaplan-Meier's, or Turnbull's.

        Returns two arrays: rising ages from 0 to `longest`, and the share alive just after each.
        """
        curve = self.evidence.curve
        times = np.append(0.0, curve.times)
        survival = np.append(1.0, curve.survival)
        if times[-1] < self.longest:
            return np.append(times, self.longest), np.append(survival, curve.final)
        return times, survival

    def summary_lines(self) -> list[str]:
        """How the data were read, and what was chosen and why. Warnings are not among them."""
        return [printable(line) for line in self.summary]

    def to_dict(self) -> dict[str, Any]:
        """The counts, model, warnings and summary, as `penpick fit --json` prints them."""
        return {
            "units": self.units,
            "failures": self.failures,
            "model": self.model,
            "parameters": dict(self.parameters),
            "log_likelihood": self.log_likelihood,
            "horizon": self.horizon,
            "unit": self.unit,
            "stress": self.stress._asdict() if self.stress else None,
            "lots": self.lots and self.lots.to_dict(),
            "stresses": [each._asdict() for each in self.stresses],
            "modes": [mode.to_dict() for mode in self.modes],
            "sources": [each._asdict() for each in self.sources],
            "agreement": self.agreement,
            "doubts": [doubt.to_dict() for doubt in self.doubts],
            "warnings": list(self.warnings),
            "summary": list(self.summary),
        }

    def __str__(self) -> str:
        warnings = [printable(f"Warning: {warning}") for warning in self.warnings]
        first = len(self.doubts)
        return "\n".join(warnings[:first] + self.summary_lines() + warnings[first:])

    def __repr__(self) -> str:
        return f"<Fit: {self.model}, from {self.units:,} units with {self.failures:,} failures>"


def groups_to_dict(fits: Mapping[str, Fit]) -> dict[str, Any]:
    """What `penpick fit --json` prints. Data with no groups are one group, named ''."""
    groups = [{"name": name, **fit.to_dict()} for name, fit in fits.items()]
    if len(fits) == 1:
        ((name, only),) = fits.items()
        return only.to_dict() | ({"groups": groups} if name else {})
    return {
        "units": sum(fit.units for fit in fits.values()),
        "failures": sum(fit.failures for fit in fits.values()),
        "unit": groups[0]["unit"],
        "groups": groups,
        "doubts": [doubt for group in groups for doubt in group["doubts"]],
        "warnings": [f"{name}: {text}" for name, fit in fits.items() for text in fit.warnings],
    }
