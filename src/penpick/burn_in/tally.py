"""What a plan tests, loses, keeps and costs, on average."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from penpick.evaluation.montecarlo import Figures, Stream, Task, run_trials
from penpick.fitting.posterior import Chances
from penpick.policies.base import Policy
from penpick.policies.lot import Lot
from penpick.priors.base import Prior
from penpick.priors.binomial import fewest_to_fill, places_taken
from penpick.problem.bench import Bench
from penpick.problem.costs import Costs
from penpick.problem.model import Problem
from penpick.problem.objectives import Survival
from penpick.support import budget
from penpick.support.arrays import Floats, Ints, floats

MILLION = 1e6
SURE_TO_FILL = 0.95


def chances(bench: Bench, prior: Prior, times: Floats, mission: float) -> Chances:
    """At each of some bench times."""
    passing, lasting, total = np.zeros(len(times)), np.zeros(len(times)), 0.0
    for weight, part, used in bench.tested(prior, times):
        passing += weight * part.survival(used)
        lasting += weight * Survival(mission).worth(part, used)
        total += weight
    lasting = np.divide(lasting, passing, out=np.zeros(len(times)), where=passing > 0)
    return Chances(passing / total, (1 - lasting).clip(0, 1))


class Bill(NamedTuple):
    """What the lot is expected to cost. `stderr` is that of the `total`, if it was simulated."""

    bench: float
    bench_failures: float
    field: float
    total: float
    stderr: float


class Tally(NamedTuple):
    """`failed` counts failures on the bench, and `returned` those of kept pens within the mission.

    `filled` is the chance that every place is taken. `stderr` has the standard error of each other
    field, and of the `total` cost, if they were simulated.
    """

    tests: float
    test_time: float
    rounds: float
    failed: float
    kept: float
    returned: float
    filled: float
    stderr: Mapping[str, float] | None = None

    @property
    def passing(self) -> float:
        return 1 - self.failed / self.tests if self.tests else 1.0

    @property
    def ppm(self) -> float:
        return MILLION * self.returned / self.kept if self.kept else 0.0

    def bill(self, costs: Costs) -> Bill:
        bench = costs.of_bench(self.tests, self.test_time, self.rounds)
        lost = costs.bench_failure * self.failed
        field = costs.field_failure * self.returned
        stderr = self.stderr["total"] if self.stderr else 0.0
        return Bill(bench, lost, field, bench + lost + field, stderr)

    def cost_each(self, costs: Costs) -> float:
        """For each pen kept."""
        return self.bill(costs).total / (self.kept or 1)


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


class CurrentFigures(NamedTuple):
    """Of today's burn-in `time`: the share `passing`, `ppm_after` it, and the `cost` for each unit
    kept, which is None with no costs.
    """

    time: float
    passing: float
    ppm_after: float
    cost: float | None

    def to_dict(self) -> dict[str, Any]:
        """As JSON gives it, where `passing` is `yield`."""
        return {("yield" if key == "passing" else key): v for key, v in self._asdict().items()}


def burn_in_figures(problem: Problem, time: float, tally: Tally, untested: Tally) -> BurnInFigures:
    has_mission = problem.objective.mission is not None
    places = None if problem.keeps_all else problem.constraint.places
    lot_to_fill = None
    if places and len(problem.kinds) == 1:
        lot_to_fill = fewest_to_fill(tally.passing, places, SURE_TO_FILL)
    return BurnInFigures(
        time=time,
        loaded=tally.tests,
        passing=tally.passing,
        ppm_before=untested.ppm if has_mission and untested.kept else None,
        ppm_after=tally.ppm if has_mission and tally.kept else None,
        filled=tally.filled if places else None,
        lot_to_fill=lot_to_fill,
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


def exact_tally(problem: Problem, sizes: Ints, times: Floats, each: Chances) -> Tally:
    """For select k. Classes of like pens get one test, or none, and take the places in turn."""
    kept, filled = places_taken(floats(sizes), each.passing, problem.constraint.places or 0)
    tests = int(sizes[times > 0].sum())
    return Tally(
        tests=tests,
        test_time=float(sizes @ times),
        rounds=problem.testing.loads(tests),
        failed=float(sizes @ (1 - each.passing)) if tests else 0.0,
        kept=float(kept.sum()),
        returned=float(kept @ each.failing),
        filled=filled,
    )


def one_batch_tally(problem: Problem, lot: Lot, aims: Ints) -> Tally:
    """Each pen that may be kept is given by the position that it aims for. The best go first."""
    positions, sizes = np.unique(aims, return_counts=True)
    ranking = np.argsort(-lot.remaining[positions], kind="stable")
    positions = positions[ranking]
    each = Chances(lot.survival[positions], _risks(problem, lot)[positions])
    return exact_tally(problem, sizes[ranking], lot.until[positions], each)


def untested_tally(problem: Problem, lot: Lot) -> Tally:
    counts = lot.untested_counts
    starts = np.cumsum([0, *map(len, lot.ladders)])[:-1]
    kept = float(counts.sum())
    returned = float(counts @ _risks(problem, lot)[starts])
    return Tally(0, 0, 0, 0, kept, returned, float(kept == lot.constraint.places))


def simulated_tally(problem: Problem, policy: Policy, seed: int) -> Tally:
    """For a policy whose tests depend on its results, which no formula counts."""
    costs = problem.testing.costs
    work = policy.work + budget.DRAWING.of(policy.lot.pens)
    measure = partial(_count, policy, _risks(problem, policy.lot))
    task = Task(measure, policy.lot.pens, work, policy.compiled, "Counting the losses")
    # With no costs the figures only describe the plan, so they are not worth loading a kernel.
    is_billed = bool(costs.to_dict()) or problem.objective.mission is not None
    runs = budget.TALLY.count(work, most=budget.TALLY.most if is_billed else policy.quick_runs)
    moments = run_trials(task, runs, seed, Stream.REPORT)
    means = {name: moments.mean(name) for name in Tally._fields[:-1]}
    stderr = {name: mean.stderr for name, mean in means.items()}
    prices = costs.test, costs.test_time, costs.round, costs.bench_failure, costs.field_failure
    priced = "tests", "test_time", "rounds", "failed", "returned"
    stderr["total"] = moments.mix(dict(zip(priced, prices, strict=True))).stderr
    return Tally._make([*(mean.value for mean in means.values()), stderr])


def _risks(problem: Problem, lot: Lot) -> Floats:
    """For each position, the chance that a pen kept there fails within the mission, if any."""
    mission = problem.objective.mission
    if mission is None:
        return np.zeros(len(lot.until))
    pairs = zip(problem.kinds, lot.ladders, strict=True)
    return np.concatenate(
        [chances(problem.testing, prior, ladder.until, mission).failing for prior, ladder in pairs]
    )


def _count(policy: Policy, risk: Floats, rng: np.random.Generator, rows: int) -> Figures:
    lot = policy.lot
    outcomes = policy.play_many(lot.values.positions(1 - rng.random((rows, lot.pens))), rng)
    kept = floats((outcomes.kept & outcomes.alive).sum(axis=1))
    return {
        "tests": outcomes.usage.tests,
        "test_time": outcomes.usage.test_time,
        "rounds": outcomes.usage.rounds,
        "failed": floats((~outcomes.alive).sum(axis=1)),
        "kept": kept,
        "returned": outcomes.total(risk[outcomes.position]),
        "filled": floats(kept == lot.constraint.places),
    }
