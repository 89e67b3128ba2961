"""What each cause of failure adds to the field failures, and what designing it out would buy."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from penpick.burn_in.curves import BurnInCurves
from penpick.burn_in.screening import Screening
from penpick.burn_in.search import TimeSearch
from penpick.burn_in.tally import MILLION, chances
from penpick.planning.verdict import meets_target
from penpick.problem.model import Problem
from penpick.support.arrays import Floats, floats

# Only so many of the worst causes are planned without.
_MOST_REPLANNED = 6


class Without(NamedTuple):
    """The plan that the same aim would give if one cause were designed out."""

    time: float
    ppm: float
    cost: float | None
    target_met: bool | None


class CauseFigures(NamedTuple):
    """Of the lot's field failures with no test and after it, and of its `rejects`, all in ppm."""

    name: str
    ppm_before: float
    ppm_after: float
    rejects: float
    without: Without | None = None

    def to_dict(self) -> dict[str, Any]:
        return self._asdict() | {"without": self.without and self.without._asdict()}


def cause_names(problem: Problem) -> list[str]:
    kinds = problem.kinds.values()
    return list(dict.fromkeys(name for group in kinds for name in group.posterior.causes))


def by_cause(problem: Problem, mission: float, times: Floats) -> dict[str, Floats]:
    """Two rows for each cause, by the times: the share of rejects, and that of field failures.

    A unit that two causes would end is shared between them by their hazards, so the shares add up.
    """
    bench, names = problem.testing, cause_names(problem)
    shares, passes = np.zeros((len(names), 2, len(times))), np.zeros(len(times))
    for prior, group in problem.kinds.items():
        count = sum(each.count for each in problem.groups if each.prior == prior)
        passing, failing = chances(bench, prior, times, mission)
        hazards = np.zeros(shares.shape)
        for name, cause in group.posterior.causes.items():
            own = chances(bench, cause.prior.aged(group.age), times, mission)
            lost = floats([1 - own.passing, own.failing])
            hazards[names.index(name)] = -np.log1p(-lost.clip(0, 1 - 1e-15))
        whole = floats([1 - passing, passing * failing])
        shares += count * whole * hazards / np.maximum(hazards.sum(axis=0), 1e-300)
        passes += count * passing
    units = floats([np.full(len(times), len(problem.ids)), np.maximum(passes, 1e-300)])
    return dict(zip(names, shares / units, strict=True))


def cause_figures(
    curves: BurnInCurves, time: float, planned: Screening | None = None
) -> list[CauseFigures]:
    """The worst first. With the `planned` screening, each is also planned without."""
    if curves.gives_only_bounds or not cause_names(curves.problem):
        return []
    shares = by_cause(curves.problem, curves.mission, floats([0, time]))
    figures = [
        CauseFigures(name, *(MILLION * floats([field[0], field[1], bench[1]])).tolist())
        for name, (bench, field) in shares.items()
    ]
    figures.sort(key=lambda each: -each.ppm_before)
    if planned is None or len(figures) < 2:
        return figures
    worst = [e._replace(without=_without(e.name, planned)) for e in figures[:_MOST_REPLANNED]]
    return worst + figures[_MOST_REPLANNED:]


def without_cause(problem: Problem, name: str) -> Problem:
    rest = {group.posterior: group.posterior.without(name) for group in problem.groups}
    priors = {(g.posterior, g.age): rest[g.posterior].prior.aged(g.age) for g in problem.groups}
    groups = (
        replace(g, posterior=rest[g.posterior], prior=priors[g.posterior, g.age])
        for g in problem.groups
    )
    return replace(problem, groups=tuple(groups))


def _without(name: str, planned: Screening) -> Without:
    problem, objective = without_cause(planned.problem, name), planned.objective
    curves, costs = BurnInCurves(problem, planned.curves.mission), problem.testing.costs
    time = problem.testing.burn_in
    if time is None:
        time = TimeSearch(curves, objective, objective.assurance).best_time()
    screening = Screening(curves, objective, time)
    cost = screening.tally.cost_each(costs) if costs.to_dict() else None
    return Without(time, screening.tally.ppm, cost, meets_target(screening))
