"""A plan in the engineer's figures: yield, ppm and money."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from penpick.planning.burn_in.loading import SURE_TO_FILL
from penpick.planning.burn_in.outlook import MILLION
from penpick.planning.burn_in.tally import Tally, prices
from penpick.priors.binomial import fewest_to_fill
from penpick.problem.costs import Costs
from penpick.problem.model import Problem


class BurnInFigures(NamedTuple):
    """Of a plan with one test `time`, or none: the pens `loaded`, and the share `passing`.

    `ppm_before` and `ppm_after` are the failures within the mission, with no test and with this
    one. `filled` is the chance that every place is taken, and `lot_to_fill` the number of like pens
    whose passes would fill them with a chance of 95%. A figure with no meaning is None. `stderr`
    has the standard errors of those that were simulated.
    """

    time: float
    loaded: float
    passing: float
    ppm_before: float | None
    ppm_after: float | None
    filled: float | None
    lot_to_fill: int | None
    stderr: Mapping[str, float] | None

    def to_dict(self) -> dict[str, Any]:
        """As JSON gives it, where `passing` is `yield`."""
        return {("yield" if key == "passing" else key): v for key, v in self._asdict().items()}


class Bill(NamedTuple):
    """What the lot is expected to cost. `stderr` is that of the `total`, if it was simulated."""

    bench: float
    bench_failures: float
    field: float
    total: float
    stderr: float


def ppm(tally: Tally) -> float:
    return MILLION * tally.returned / tally.kept if tally.kept else 0.0


def bill(tally: Tally, costs: Costs) -> Bill:
    amounts = {name: price * getattr(tally, name) for name, price in prices(costs).items()}
    bench = amounts["tests"] + amounts["test_time"] + amounts["rounds"]
    stderr = tally.stderr["total"] if tally.stderr else 0.0
    return Bill(bench, amounts["failed"], amounts["returned"], sum(amounts.values()), stderr)


def burn_in_figures(problem: Problem, time: float, tally: Tally, untested: Tally) -> BurnInFigures:
    passing = 1 - tally.failed / tally.tests if tally.tests else 1.0
    has_mission = problem.objective.mission is not None
    places = None if problem.keeps_all else problem.constraint.places
    alike = len(problem.kinds) == 1
    return BurnInFigures(
        time=time,
        loaded=tally.tests,
        passing=passing,
        ppm_before=ppm(untested) if has_mission and untested.kept else None,
        ppm_after=ppm(tally) if has_mission and tally.kept else None,
        filled=tally.filled if places else None,
        lot_to_fill=fewest_to_fill(passing, places, SURE_TO_FILL) if places and alike else None,
        stderr=_errors(tally),
    )


def _errors(tally: Tally) -> dict[str, float] | None:
    """To first order, taking the denominators as exact."""
    if tally.stderr is None:
        return None
    return {
        "loaded": tally.stderr["tests"],
        "yield": tally.stderr["failed"] / (tally.tests or 1),
        "ppm_after": MILLION * tally.stderr["returned"] / (tally.kept or 1),
        "filled": tally.stderr["filled"],
    }
