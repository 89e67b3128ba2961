"""A chosen policy and every figure about it."""

from functools import cached_property

from penpick.evaluation.benchmarks import Benchmarks
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.guarantee import Guarantee, guarantee
from penpick.evaluation.montecarlo import Stream, generator
from penpick.evaluation.value import Valuation, expected_value
from penpick.ladders.ladder import Ladder
from penpick.planning.cautions import cautions
from penpick.planning.planner import Planner
from penpick.planning.verdict import Assessment, Gain, Verdict, assess
from penpick.policies.base import Policy
from penpick.policies.procedure import Procedure
from penpick.problem.model import Problem


class Analysis:
    """Each figure is worked out when first read. `api.Plan` adds runs, text and JSON to this."""

    def __init__(self, planner: Planner, chosen: Policy, by_name: bool = True) -> None:
        self.planner = planner
        self.chosen = chosen
        self.by_name = by_name

    @property
    def problem(self) -> Problem:
        """The problem that was planned."""
        return self.planner.problem

    @property
    def policy(self) -> str:
        """The name of the policy in use. For `best`, that of the one chosen."""
        return self.chosen.name

    @property
    def expected(self) -> Estimate:
        """The value of the policy as a run plays it; for the order `oblivious`, as listed."""
        return self._valuation.expected

    @property
    def benchmarks(self) -> Benchmarks:
        """The estimates `no_test`, `standard`, `omniscient` and `ex_ante`."""
        return self.planner.benchmarks

    @property
    def share(self) -> Estimate:
        """`expected` over the standard benchmark. Near 1, little is left to gain."""
        return self._valuation.share(self.benchmarks.standard)

    @cached_property
    def guarantee(self) -> Guarantee:
        """Proved bounds on the `standard` and `omniscient` benchmarks over `expected`, or None."""
        return guarantee(self.chosen, self.benchmarks, self.problem)

    @property
    def gain(self) -> Gain:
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
        lot = self.chosen.hull or self.chosen.lot
        kinds = zip(self.problem.ids.names, lot.group_kinds, strict=True)
        return {name: lot.ladders[kind] for name, kind in kinds}

    @property
    def worst_order(self) -> tuple[list[str], Estimate] | None:
        """For the order `oblivious`: the worst arrival found, and the value in it."""
        if self.planner.bench.order != "oblivious":
            return None
        order, expected = self.planner.worst_order(self.chosen)
        return [self.problem.ids[pen] for pen in order.tolist()], expected

    @cached_property
    def procedure(self) -> Procedure:
        """The work instruction as data. Its form is private; `str(plan)` words it."""
        return self.chosen.procedure(generator(self.planner.seed, Stream.RUN))

    @cached_property
    def _valuation(self) -> Valuation:
        return expected_value(self.chosen, self.benchmarks)

    @cached_property
    def _assessment(self) -> Assessment:
        return assess(self.planner, self.chosen, self.expected)
