"""What a plan from data really gains: one figure for each truth that the data leave plausible."""

import numpy as np

from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Stream, generator
from penpick.evaluation.rescoring import Rescorer, rescoring_work
from penpick.ladders.ladder import build_ladder, ladder_at
from penpick.policies.base import Policy
from penpick.policies.lot import Lot
from penpick.priors.top_sum import expected_top_sum
from penpick.problem.model import Problem
from penpick.support import budget
from penpick.support.arrays import Floats, floats
from penpick.support.progress import tracked

_COARSE_SPACING = 0.1
_LABEL = "Weighing the data"


def true_gains(policy: Policy, problem: Problem, expected: Estimate, seed: int) -> Floats:
    """The policy's gain over not testing. There are none if they would take too long."""
    lot = policy.lot
    curves = budget.DRAWN_CURVE.of(len(lot.ladders))
    run = rescoring_work(policy)
    if budget.TRUTHS.least * (curves + budget.RUNS_A_TRUTH.least * run) > budget.ALL_TRUTHS:
        return np.empty(0)
    count = budget.TRUTHS.count(curves + 100 * run)
    rng = truth_generator(seed)
    rescorer = Rescorer(policy, expected, budget.TRUTHS.seconds / count, int(rng.integers(2**63)))
    gains = []
    for priors in tracked(problem.truths(count, rng), _LABEL, count):
        pairs = zip(priors, lot.ladders, strict=True)
        truth = [
            ladder_at(prior, ladder.until, problem.objective, problem.testing)
            for prior, ladder in pairs
        ]
        no_test = lot.untested_value(truth)
        if size := abs(no_test if lot.untested_counts.any() else expected.value):
            value = rescorer.value(truth)
            # The truths share their runs, so the runs' error would not show in their spread.
            gains.append((rng.normal(value.value, value.stderr) - no_test) / size)
    return floats(gains)


def forgone_gains(fine: Lot, problem: Problem, seed: int) -> Floats:
    """The gain of the standard benchmark, which bounds every plan's, over not testing."""
    count = budget.IRONED_TRUTHS.count(budget.DRAWN_LADDER.of(len(fine.ladders)))
    rng = truth_generator(seed)
    obligatory = fine.constraint.obligatory
    terms = fine.pens, problem.objective, problem.testing, _COARSE_SPACING
    gains = []
    for priors in tracked(problem.truths(count, rng), _LABEL, count):
        lot = fine.with_ladders([build_ladder(p, *terms, obligatory) for p in priors])
        if no_test := fine.untested_value(lot.ladders):
            standard = _standard(lot, budget.IRONED_TRUTHS.seconds / count, rng)
            gains.append((standard - no_test) / abs(no_test))
    return floats(gains)


def _standard(lot: Lot, seconds: float, rng: np.random.Generator) -> float:
    if lot.constraint.obligatory:
        return lot.sum_of_peaks
    if lot.constraint.places is not None:
        return expected_top_sum(lot.values.priors, lot.values.counts, lot.constraint.places)
    work = lot.constraint.work + budget.DRAWING.of(lot.pens)
    runs = budget.DRAWS_AN_IRONED_TRUTH.count(work, seconds=seconds)
    quantiles, chances, _ = lot.values.scenarios(rng, runs, most_listed=0)
    return float(chances @ lot.constraint.best_totals(lot.values.at(quantiles)))


def truth_generator(seed: int) -> np.random.Generator:
    """Draws that nothing else uses: Monte Carlo's own paths have two numbers, and this has one."""
    return generator(seed, Stream.REPORT, 0)
