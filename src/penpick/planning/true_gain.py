"""What a plan from data really gains: one figure for each truth that the data leave plausible."""

from collections.abc import Iterator

import numpy as np

from penpick.constraints.select import Select
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Stream, generator
from penpick.fitting.fit import open_evidence
from penpick.fitting.plausible import plausible_priors
from penpick.ladders.ladder import build_ladder, ladder_at
from penpick.mechanisms.market import affordable
from penpick.planning.rescoring import LEAST_RUNS, Rescorer, run_cost, untested_counts
from penpick.planning.setting import Setting
from penpick.policies.base import Policy
from penpick.policies.lot import Lot
from penpick.priors.base import Prior
from penpick.priors.top_sum import expected_top_sum
from penpick.problem.model import Problem
from penpick.support.arrays import Floats, floats
from penpick.support.errors import InputError
from penpick.support.progress import tracked

_SECONDS = 3.0
_MOST_SECONDS = 30.0
_FEWEST_TRUTHS = 40
# Rough microseconds to draw one kind of pen's prior and find its curve, and to iron that.
_CURVE_COST, _LADDER_COST = 500, 10_000
_COARSE_SPACING = 0.1
_LABEL = "Weighing the data"


def true_gains(policy: Policy, setting: Setting, expected: Estimate) -> Floats:
    """The policy's gain over not testing. There are none if they would take too long."""
    lot, problem = policy.lot, setting.lots.problem
    curves = _CURVE_COST * len(lot.ladders)
    if _FEWEST_TRUTHS * (curves + LEAST_RUNS * run_cost(policy)) > _MOST_SECONDS * 1e6:
        return np.empty(0)
    count = affordable(curves + 100 * run_cost(policy), _SECONDS, _FEWEST_TRUTHS, most=400)
    rng, kept, gains = _generator(setting), untested_counts(lot), []
    rescorer = Rescorer(policy, expected, _SECONDS / count, int(rng.integers(2**63)))
    for priors in tracked(_truths(problem, count, rng), _LABEL, count):
        pairs = zip(priors, lot.ladders, strict=True)
        truth = [ladder_at(prior, ladder.until, problem.objective) for prior, ladder in pairs]
        if no_test := kept @ [ladder.worth[0] for ladder in truth]:
            value = rescorer.value(truth)
            # The truths share their runs, so the runs' error would not show in their spread.
            gains.append(rng.normal(value.value, value.stderr) / no_test - 1)
    return floats(gains)


def forgone_gains(setting: Setting) -> Floats:
    """The gain of the standard benchmark, which bounds every plan's, over not testing."""
    fine, problem = setting.lots.fine, setting.lots.problem
    cost = _LADDER_COST * len(fine.ladders)
    count = affordable(cost, _SECONDS / 3, least=_FEWEST_TRUTHS // 2, most=100)
    rng, kept, gains = _generator(setting), untested_counts(fine), []
    terms = fine.pens, problem.objective, problem.testing.limits, _COARSE_SPACING
    for priors in tracked(_truths(problem, count, rng), _LABEL, count):
        lot = fine.with_ladders([build_ladder(prior, *terms) for prior in priors])
        if no_test := kept @ [ladder.worth[0] for ladder in lot.ladders]:
            gains.append(_standard(lot, _SECONDS / 3 / count, rng) / no_test - 1)
    return floats(gains)


def _standard(lot: Lot, seconds: float, rng: np.random.Generator) -> float:
    if isinstance(lot.constraint, Select):
        return expected_top_sum(lot.values.priors, lot.values.counts, lot.constraint.k)
    runs = affordable(lot.constraint.cost + 0.1 * lot.pens, seconds, least=2, most=500)
    return float(lot.constraint.best_totals(lot.values.at(rng.random((runs, lot.pens)))).mean())


def _generator(setting: Setting) -> np.random.Generator:
    """Draws that nothing else uses: Monte Carlo's own paths have two numbers."""
    return generator(setting.seed, Stream.REPORT, 0)


def _truths(problem: Problem, count: int, rng: np.random.Generator) -> Iterator[list[Prior]]:
    """Up to `count` lists of one prior for each kind of pen, in the order of a lot's ladders."""
    kinds = {group.prior: group for group in problem.groups}.values()
    fits = dict.fromkeys(group.fit for group in kinds if group.fit and open_evidence(group.fit))
    draws = {fit: plausible_priors(fit, count, rng) for fit in fits}
    for draw in range(count):
        try:
            truth = [draws[g.fit][draw].aged(g.age) if g.fit in draws else g.prior for g in kinds]
        except InputError:  # In this draw no pen lives to its age, which the lot itself disproves.
            continue
        yield truth
