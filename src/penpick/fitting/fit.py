"""A prior that came from data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from penpick.priors.base import Prior
from penpick.support.arrays import Floats
from penpick.support.text import printable

if TYPE_CHECKING:
    from penpick.fitting.evidence import Evidence


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """What `penpick.fit` returns. It can be given to a problem as a `prior`.

    `log_likelihood` is None for the empirical model, and `horizon` is None when all of a life
    counts.
    """

    prior: Prior
    model: str
    parameters: Mapping[str, Any]
    log_likelihood: float | None
    horizon: float | None
    warnings: tuple[str, ...]
    _lines: tuple[str, ...]
    _evidence: "Evidence"
    _taken_as_truth: bool

    @property
    def units(self) -> int:
        return self._evidence.sample.units

    @property
    def failures(self) -> int:
        return self._evidence.sample.failures

    @property
    def longest(self) -> float:
        """The longest age that the data show."""
        return self._evidence.sample.longest

    def observed_survival(self) -> tuple[Floats, Floats]:
        """Times from 0 to `longest`, and the Kaplan-Meier or Turnbull survival just after each."""
        curve = self._evidence.curve
        times, survival = np.append(0.0, curve.times), np.append(1.0, curve.survival)
        if times[-1] < self.longest:
            return np.append(times, self.longest), np.append(survival, curve.final)
        return times, survival

    def summary_lines(self) -> list[str]:
        """How the data were read, and what was chosen and why. Warnings are not among them."""
        return [printable(line) for line in self._lines]

    def to_dict(self) -> dict[str, Any]:
        return {
            "units": self.units,
            "failures": self.failures,
            "model": self.model,
            "parameters": dict(self.parameters),
            "log_likelihood": self.log_likelihood,
            "horizon": self.horizon,
            "warnings": list(self.warnings),
            "summary": list(self._lines),
        }

    def __str__(self) -> str:
        warnings = [printable(f"Warning: {warning}") for warning in self.warnings]
        return "\n".join(self.summary_lines() + warnings)

    def __repr__(self) -> str:
        return f"<Fit: {self.model}, from {self.units:,} units with {self.failures:,} failures>"


def open_evidence(fit: Fit | None) -> "Evidence | None":
    """The evidence behind a prior that a plan must doubt, or None if it is taken as the truth."""
    return None if fit is None or fit._taken_as_truth or not fit.failures else fit._evidence
