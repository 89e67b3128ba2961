"""Plans a user's mechanism whose prices are test times, whatever the approach."""

from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property

import numpy as np

from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Stream, generator
from penpick.evaluation.under_truth import require_truth, simulate_under
from penpick.ladders.ladder import Ladder
from penpick.mechanisms.bidders import Bidders, Strangers
from penpick.mechanisms.values import Values
from penpick.planning.approach import Analysis
from penpick.planning.planner import Planner
from penpick.planning.verdict import Decision, Gain, decide, decide_with_no_prior
from penpick.policies.blind.base import untested_lot
from penpick.policies.blind.readouts import Readouts
from penpick.policies.direct import DirectPricing, DirectTests
from penpick.policies.joint.lives import draw_lives
from penpick.policies.virtual import CountedStages
from penpick.problem.model import Problem
from penpick.support import budget
from penpick.support.arrays import Floats
from penpick.support.errors import InputError
from penpick.support.notices import Setting

_TRIAL_RUNS = 3
# With no prior nothing can be tried, so a run is guessed to have this many stages.
_USUAL_STAGES = 50


def direct_tests(planner: Planner, pricing: DirectPricing) -> DirectTests:
    """With a prior, a few runs check the mechanism and show how much work one is."""
    problem, bench = planner.problem, planner.bench
    if problem.objective.takes_costs or bench.max_rounds is not None:
        raise InputError(
            f"direct pricing takes no costs and no {Setting('max_rounds')}: the mechanism alone "
            "decides when to stop"
        )
    if bench.online and not problem.constraint.downward_closed:
        raise InputError("online, only 'no-test' can keep exactly a listed set")
    policy = DirectTests(
        lot=untested_lot(problem),
        name=pricing.name,
        readouts=Readouts.of(bench),
        problem=problem,
        mechanism=pricing.mechanism,
        values=_lives_as_values(problem),
        stages=_USUAL_STAGES,
    )
    if problem.has_no_prior:
        return policy
    rng, counted = generator(planner.seed, Stream.PREPARE), CountedStages(pricing.mechanism)
    replace(policy, mechanism=counted).on_lives(draw_lives(problem, rng, _TRIAL_RUNS), rng)
    return replace(policy, stages=counted.stages // _TRIAL_RUNS)


def _lives_as_values(problem: Problem) -> Values:
    bench, sizes = problem.testing, np.array(problem.ids.counts)
    if problem.has_no_prior:
        return Strangers(len(problem.ids), bench.step)
    kinds = {prior: number for number, prior in enumerate(problem.kinds)}
    group_kinds = np.array([kinds[group.prior] for group in problem.groups])
    return Bidders(list(map(bench.lives, kinds)), group_kinds, sizes, bench.step)


class DirectAnalysis(Analysis):
    """The benchmarks are those of the problem's own approach."""

    can_be_stored = False

    def decide(self) -> Decision:
        return decide_with_no_prior() if self.expected is None else decide(self)

    def simulate(
        self, trials: int, seed: int, executor: Executor | None, truth: Problem | None
    ) -> Estimate:
        really = require_truth(truth or self.problem)
        return simulate_under(self.chosen, really, trials, seed, executor)

    @cached_property
    def expected(self) -> Estimate | None:
        if self.problem.has_no_prior:
            return None
        trials, seed = budget.VALUE.count(self.chosen.work), self.planner.seed
        return simulate_under(self.chosen, self.problem, trials, seed, None, Stream.REPORT)

    @property
    def share(self) -> Estimate | None:
        standard = self.approach.benchmarks.standard
        if self.expected is None or standard is None or not standard.value:
            return None
        return self.expected.over(standard)

    @property
    def ladders(self) -> dict[str, Ladder]:
        return {}

    def planned_gain(self) -> Gain:
        assert self.expected
        assert self.approach.benchmarks.no_test
        return Gain.between(self.approach.benchmarks.no_test, self.expected)

    def true_gains(self, problem: Problem) -> Floats:
        return np.empty(0)

    def forgone_gains(self, problem: Problem) -> Floats:
        return np.empty(0)

    def open_gain(self) -> None:
        """The mechanism was asked for by name, and is judged for itself."""
