"""What a run tests, loses and keeps, on average."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Figures, Stream, Task, run_trials
from penpick.planning.burn_in.outlook import chances
from penpick.policies.base import Policy
from penpick.policies.lot import Lot
from penpick.priors.binomial import places_taken
from penpick.problem.costs import Costs
from penpick.problem.model import Problem
from penpick.support import budget
from penpick.support.arrays import Floats, Ints, floats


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


def prices(costs: Costs) -> dict[str, float]:
    """What one of each thing in a tally costs."""
    return {
        "tests": costs.test,
        "test_time": costs.test_time,
        "rounds": costs.round,
        "failed": costs.bench_failure,
        "returned": costs.field_failure,
    }


def risks(problem: Problem, lot: Lot) -> Floats:
    """For each position, the chance that a pen kept there fails within the mission, if any."""
    mission = problem.objective.mission
    if mission is None:
        return np.zeros(len(lot.until))
    pairs = zip(problem.kinds, lot.ladders, strict=True)
    lasting = [chances(problem, prior, each.until, mission).remaining for prior, each in pairs]
    return floats(1 - np.concatenate(lasting)).clip(0, 1)


def untested_tally(problem: Problem, lot: Lot) -> Tally:
    counts = lot.untested_counts
    starts = np.cumsum([0, *map(len, lot.ladders)])[:-1]
    kept, returned = float(counts.sum()), float(counts @ risks(problem, lot)[starts])
    return Tally(0, 0, 0, 0, kept, returned, float(kept == lot.constraint.places))


def one_test_tally(problem: Problem, lot: Lot, tested: Ints, spare: Ints) -> Tally:
    """For select k, exactly. Each pen that may be kept is given by the position that it aims for.

    Those `tested` get one test, and the `spare` none. The best of the living take the places.
    """
    positions, sizes = np.unique(np.concatenate([tested, spare]), return_counts=True)
    ranking = np.argsort(-lot.remaining[positions], kind="stable")
    positions, sizes = positions[ranking], sizes[ranking]
    kept, filled = places_taken(floats(sizes), lot.survival[positions], lot.constraint.places or 0)
    return Tally(
        tests=len(tested),
        test_time=float(lot.until[tested].sum()),
        rounds=lot.bench.loads(len(tested)),
        failed=float((1 - lot.survival[tested]).sum()),
        kept=float(kept.sum()),
        returned=float(kept @ risks(problem, lot)[positions]),
        filled=filled,
    )


def simulated_tally(problem: Problem, policy: Policy, seed: int) -> Tally:
    work = policy.work + budget.DRAWING.of(policy.lot.pens)
    measure = partial(_count, policy, risks(problem, policy.lot))
    task = Task(measure, policy.lot.pens, work, policy.compiled, "Counting the losses")
    # With no costs the figures only describe the plan, so they are not worth loading a kernel.
    is_billed = bool(problem.testing.costs.to_dict()) or problem.objective.mission is not None
    runs = budget.TALLY.count(work, most=budget.TALLY.most if is_billed else policy.quick_runs)
    moments = run_trials(task, runs, seed, Stream.REPORT)
    means: dict[str, Estimate] = {name: moments.mean(name) for name in Tally._fields[:-1]}
    stderr = {name: mean.stderr for name, mean in means.items()}
    stderr["total"] = moments.mix(prices(problem.testing.costs)).stderr
    return Tally._make([*(mean.value for mean in means.values()), stderr])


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
