"""plan() and simulate(): the main job."""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any

from penpick.evaluation.benchmarks import Benchmarks
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.value import simulate_policy
from penpick.ladders.ladder import Ladder
from penpick.planning.analysis import Analysis, choose, set_up
from penpick.planning.guarantee import Guarantee
from penpick.planning.trade_off import Option, trade_off
from penpick.planning.verdict import Gain, Verdict
from penpick.policies.posted import Posted
from penpick.policies.virtual import VirtualPricing
from penpick.problem.model import Problem
from penpick.runs.run import Run, begin
from penpick.support.document import to_html, to_text
from penpick.support.errors import InputError
from penpick.support.schema import whole_number
from penpick.wording.documents.summary import summary


class Plan:
    """A policy for one problem. Figures that need simulation are computed when first read."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis

    @property
    def problem(self) -> Problem:
        return self._analysis.problem

    @property
    def policy(self) -> str:
        """The name of the policy in use. For `best`, that of the one chosen."""
        return self._analysis.policy.name

    @property
    def expected(self) -> Estimate:
        """The value of the policy as `ask` runs it; for the order `oblivious`, as listed."""
        return self._analysis.expected

    @property
    def benchmarks(self) -> Benchmarks:
        return self._analysis.benchmarks

    @property
    def share(self) -> Estimate:
        """The share of the standard benchmark: how little is left to gain."""
        return self._analysis.share

    @property
    def guarantee(self) -> Guarantee:
        return self._analysis.guarantee

    @property
    def gain(self) -> Gain:
        return self._analysis.assessment.gain

    @property
    def verdict(self) -> Verdict:
        return self._analysis.assessment.verdict

    @property
    def warnings(self) -> list[str]:
        return list(self._analysis.warnings)

    @property
    def ladders(self) -> dict[str, Ladder]:
        """By group: arrays `until`, `survival`, `remaining` and `index`, with an entry a rung."""
        return dict(zip(self.problem.ids.names, self._analysis.ladders, strict=True))

    @property
    def worst_order(self) -> tuple[list[str], Estimate] | None:
        """For the order `oblivious`: the worst arrival found, and the value in it."""
        worst = self._analysis.worst
        return worst and ([self.problem.ids[pen] for pen in worst.order.tolist()], worst.expected)

    def start(self, seed: int = 0, arrival: Sequence[str] | None = None) -> Run:
        """Begin a run. `arrival` lists every id, for the order `oblivious`."""
        return begin(self._analysis.policy, self.problem, seed, arrival)

    def trade_off(self) -> list[Option]:
        """What no test, 1, 2, 3 and 5 rounds, and unlimited rounds each give and cost."""
        return trade_off(self._analysis)

    def to_dict(self) -> dict[str, Any]:
        """What `penpick plan --json` prints."""
        result = {
            "policy": self.policy,
            "expected": self.expected.to_dict(),
            "benchmarks": self.benchmarks.to_dict(),
            "share": self.share.to_dict(),
            "guarantee": self.guarantee._asdict(),
            "groups": [
                {"name": name, "ladder": each.to_list()} for name, each in self.ladders.items()
            ],
            "verdict": self.verdict,
            "gain": self.gain._asdict(),
            "warnings": self.warnings,
        }
        policy = self._analysis.policy
        if isinstance(policy, Posted) and policy.table.order is not None:
            result["order"] = [self.problem.ids[pen] for pen in policy.table.order.tolist()]
        if worst := self.worst_order:
            result["worst_order"] = {"arrival": worst[0], "expected": worst[1].to_dict()}
        return result

    def __str__(self) -> str:
        return to_text(summary(self._analysis))

    def __repr__(self) -> str:
        return f"<Plan: {self.policy} for {len(self.problem.ids):,} pens>"

    def _repr_html_(self) -> str:
        return to_html(summary(self._analysis))


def analysis_of(plan: Plan) -> Analysis:
    if not isinstance(plan, Plan):
        raise InputError("expected a Plan; get one from penpick.plan")
    return plan._analysis


def plan(problem: Problem, policy: str | VirtualPricing = "best", seed: int = 0) -> Plan:
    """Plan the tests for a problem. `seed` fixes whatever has to be simulated."""
    setting, benchmarks = set_up(problem, seed)
    return Plan(Analysis(setting, benchmarks, choose(policy, setting)))


def simulate(
    plan: Plan, trials: int = 100_000, seed: int = 0, executor: Executor | None = None
) -> Estimate:
    """Estimate a plan's value by playing it against drawn pens.

    One seed gives one answer, with or without an `executor` and however many workers it has.
    """
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError("executor must be a concurrent.futures.Executor")
    trials, seed = whole_number(trials, "trials", least=2), whole_number(seed, "seed")
    return simulate_policy(analysis_of(plan).policy, trials, seed, executor)
