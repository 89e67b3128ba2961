"""The life that a plot is about, from a plan's group or from a fit."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from penpick.api.plan import Plan, require_plan
from penpick.fitting.bands import Band
from penpick.fitting.fit import Fit
from penpick.priors.base import Prior
from penpick.priors.capped import Capped
from penpick.priors.laws import LAWS
from penpick.problem.model import Group
from penpick.report.style import BLUE, GREY, plain
from penpick.support.arrays import Floats, floats
from penpick.support.errors import InputError, unknown

_POINTS = 150


class PlottedLife(NamedTuple):
    """`served` is the age at the end of the mission, or 0 with none."""

    prior: Prior
    fit: Fit | None
    unit: str | None
    accelerated: bool = False
    served: float = 0.0

    @classmethod
    def of(cls, source: Plan | Fit, group: str | None) -> "PlottedLife":
        if isinstance(source, Fit):
            return cls(source.prior, source, source.unit)
        chosen, problem = group_named(source, group), source.problem
        mission = problem.objective.mission
        served = chosen.age + mission if mission else 0.0
        words = problem.time_words
        return cls(chosen.prior_when_new, chosen.fit, words.unit, words.accelerated, served)

    def label(self, name: str) -> str:
        return plain(f"{name} ({self.unit})" if self.unit else name)

    @property
    def age_label(self) -> str:
        if self.fit and (law := self.fit.stress):
            return self.label(f"Age in use at {LAWS[law.law].level_text(law.use)}")
        return self.label("Age in use" if self.accelerated else "Age")

    def ages(self) -> Floats:
        """Evenly spread on a log axis, over the data or most lives, and on to the mission's end."""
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


def draw_band(ax: Axes, x: Floats, band: Band, label: str) -> None:
    ax.plot(x, band.value, color=BLUE, label=label)
    ax.fill_between(x, band.low, band.high, color=BLUE, alpha=0.15, lw=0, label="90% bounds")
