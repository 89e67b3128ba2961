"""The life that a plot is about, from a plan's group or from a fit."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from penpick.api.plan import Plan, require_plan
from penpick.fitting.bands import Band
from penpick.fitting.fit import Fit
from penpick.fitting.stress import cell_text
from penpick.priors.base import Prior
from penpick.priors.capped import Capped
from penpick.problem.model import Group
from penpick.report.style import BLUE, COLOURS, GREY, plain
from penpick.support.arrays import Floats, floats
from penpick.support.errors import InputError, unknown

_POINTS = 150
_CAUSE_COLOURS = COLOURS[1:]


class PlottedLife(NamedTuple):
    """`served` is the age at the end of the mission, or 0 with none.

    `causes` has the life under each cause of failure alone, if they are told apart.
    """

    prior: Prior
    fit: Fit | None
    unit: str | None
    accelerated: bool = False
    served: float = 0.0
    causes: Mapping[str, "PlottedLife"] = {}

    @classmethod
    def of(cls, source: Plan | Fit, group: str | None) -> "PlottedLife":
        if isinstance(source, Fit):
            causes = {mode.name: cls.of(mode.fit, None) for mode in source.modes}
            return cls(source.prior, source, source.unit, causes=causes)
        chosen, problem = group_named(source, group), source.problem
        mission = problem.objective.mission
        served = chosen.age + mission if mission else 0.0
        words = problem.time_words
        setting = words.unit, words.accelerated, served
        causes = {n: cls(c.prior, c.fit, *setting) for n, c in chosen.posterior.causes.items()}
        return cls(chosen.prior_when_new, chosen.fit, *setting, causes)

    def label(self, name: str) -> str:
        return plain(f"{name} ({self.unit})" if self.unit else name)

    @property
    def age_label(self) -> str:
        if self.fit and (stresses := self.fit.reading.sample.stresses):
            return self.label(f"Age in use at {cell_text(stresses, [s.use for s in stresses])}")
        return self.label("Age in use" if self.accelerated else "Age")

    def ages(self) -> Floats:
        """Evenly spread on a log axis, over the data or most lives, and on to the mission's end."""
        if any(each.fit for each in self.causes.values()):
            own = [each.ages() for each in self.causes.values()]
            return np.geomspace(np.min(own), np.max(own), _POINTS)
        if self.fit:
            last = self.fit.longest or 1.0
            first = self.fit.evidence.sample.first_failure or last / 100
        else:
            dead = 1 - float(self.prior.survival(1e-300))
            lives = self.prior.inverse_demand((1 - dead) * floats([0.999, 0.01]))
            last = float(lives[1]) or 1.0
            first = float(lives[0]) or last / 100
        start = min(first, self.served or first)
        end = max(last, self.served)
        return np.geomspace(max(start / 1.5, end * 1e-12), 1.5 * end, _POINTS)

    def stated_survival(self, ages: Floats) -> Floats:
        """NaN past a horizon, where the drop would be no failure."""
        horizon = self.prior.horizon if isinstance(self.prior, Capped) else np.inf
        return np.where(ages <= horizon, self.prior.survival(ages), np.nan)

    def coloured_causes(self) -> list[tuple[str, "PlottedLife", str]]:
        """The first few, each with its label and its colour."""
        pairs = zip(self.causes.items(), _CAUSE_COLOURS, strict=False)
        return [(plain(name[:30]), life, colour) for (name, life), colour in pairs]

    def mark_mission(self, ax: Axes) -> None:
        if self.served:
            ax.axvline(self.served, color=GREY, linestyle=":", label="End of mission")


def group_named(plan: Plan, name: str | None) -> Group:
    """The first, if no name is given."""
    require_prior(plan)
    groups = {group.name: group for group in plan.problem.groups}
    if name is not None and name not in groups:
        raise unknown("group", name, groups)
    return plan.problem.groups[0] if name is None else groups[name]


def require_prior(plan: Plan) -> None:
    require_plan(plan)
    if plan.problem.has_no_prior:
        raise InputError("nothing is known of these units' lives, so there is nothing to plot")
    if plan.problem.is_joint:
        raise InputError("the plots are of one unit by itself, and these units bear on one another")


def draw_band(ax: Axes, x: Floats, band: Band, label: str, colour: str | None = None) -> None:
    """One with a `colour` is one of several, and its bounds are not named."""
    named = None if colour else "90% bounds"
    ax.plot(x, band.value, color=colour or BLUE, label=label)
    ax.fill_between(x, band.low, band.high, color=colour or BLUE, alpha=0.15, lw=0, label=named)
