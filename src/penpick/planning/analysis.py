"""A chosen policy and every figure about it."""

from functools import cached_property

from penpick.evaluation.benchmarks import Benchmarks
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.guarantee import Guarantee
from penpick.evaluation.montecarlo import Stream, generator
from penpick.ladders.ladder import Ladder
from penpick.lifedata.reading import Doubt
from penpick.planning.approach import Baseline
from penpick.planning.approaches import approach_for
from penpick.planning.burn_in.figures import Bill, BurnInFigures, bill, burn_in_figures
from penpick.planning.cautions import cautions
from penpick.planning.planner import Planner
from penpick.planning.second_readings import doubts_of, under_doubts
from penpick.planning.verdict import Assessment, Gain, MaybeNone, Verdict
from penpick.policies.base import Policy
from penpick.policies.procedure import Procedure
from penpick.problem.model import Problem


class Analysis:
    """Each figure is worked out when first read. `api.Plan` adds runs, text and JSON to this."""

    def __init__(self, planner: Planner, chosen: Policy, by_name: bool = True) -> None:
        self.planner = planner
        self.chosen = chosen
        self.by_name = by_name
        self.approach = approach_for(planner)
        self.judgement = self.approach.judge(chosen)

    @property
    def problem(self) -> Problem:
        """The problem that was planned."""
        return self.planner.problem

    @property
    def policy(self) -> str:
        """The name of the policy in use. For `best`, that of the one chosen."""
        return self.chosen.name

    @property
    def expected(self) -> Estimate | MaybeNone:
        """The value of the policy as a run plays it; for the order `oblivious`, as listed.

        For the objective `cost` it is the cost for each pen kept, and for `target` the ppm.
        With an unknown prior it is None, as are the gain and the benchmarks.
        """
        return self.judgement.expected

    @property
    def benchmarks(self) -> Benchmarks | Baseline:
        """The estimates `no_test`, `standard`, `omniscient` and `ex_ante`.

        For the objectives `cost` and `target`, all but the first are None.
        """
        return self.approach.benchmarks

    @property
    def share(self) -> Estimate | None:
        """`expected` over the standard benchmark, if any. Near 1, little is left to gain."""
        return self.judgement.share

    @property
    def guarantee(self) -> Guarantee:
        """Proved bounds on the `standard` and `omniscient` benchmarks over `expected`, or None."""
        return self.judgement.guarantee

    @property
    def target_met(self) -> bool | None:
        """Whether the plan meets the target, with any confidence asked. None with no target."""
        return self.judgement.target_met

    @cached_property
    def burn_in(self) -> BurnInFigures | None:
        """For one test time or none: `time`, `loaded`, `passing`, `ppm_before`, `ppm_after`..."""
        judged = self.judgement
        if judged.only_time is None:
            return None
        return burn_in_figures(self.problem, judged.only_time, judged.tally, judged.untested)

    @property
    def costs(self) -> Bill | None:
        """The lot's costs: `bench`, `bench_failures`, `field` and `total`. None with no costs."""
        costs = self.problem.testing.costs
        return bill(self.judgement.tally, costs) if costs.to_dict() else None

    @property
    def doubts(self) -> list[Doubt]:
        """Other ways to read the data, each with its `column` and `text`."""
        return doubts_of(self.problem)

    @cached_property
    def _assessment(self) -> Assessment:
        return under_doubts(self.planner, self.judgement.assessment)

    @property
    def gain(self) -> Gain | MaybeNone:
        """The gain over not testing, where 0.15 is 15%: its `value`, and a 90% `low` and `high`."""
        return self._assessment.gain

    @property
    def verdict(self) -> Verdict:
        """`test` if the gain is sure, `do-not-test` if there is none, and otherwise `unclear`."""
        return self._assessment.verdict

    @property
    def notes(self) -> tuple[str, ...]:
        """Those of the `warnings` that the verdict should not be read without."""
        return self._assessment.notes

    @property
    def warnings(self) -> list[str]:
        """Sentences about whatever makes the figures less certain than they look."""
        return [*cautions(self.problem), *self._assessment.warnings, *self.benchmarks.warnings]

    @property
    def ladders(self) -> dict[str, Ladder]:
        """By group: arrays `until`, `survival`, `remaining` and `index`, with an entry a rung."""
        if self.problem.has_no_prior:
            return {}
        lot = self.chosen.hull or self.chosen.lot
        kinds = zip(self.problem.ids.names, lot.group_kinds, strict=True)
        return {name: lot.ladders[kind] for name, kind in kinds}

    @property
    def worst_order(self) -> tuple[list[str], Estimate] | None:
        """For the order `oblivious`: the worst arrival found, and the value in it."""
        if self.planner.bench.order != "oblivious" or self.problem.has_no_prior:
            return None
        order, expected = self.planner.worst_order(self.chosen)
        return [self.problem.ids[pen] for pen in order.tolist()], expected

    @cached_property
    def procedure(self) -> Procedure:
        """The work instruction as data. Its form is private; `str(plan)` words it."""
        return self.chosen.procedure(generator(self.planner.seed, Stream.RUN))
