"""A chosen policy and every figure about it. `Plan` is its public face."""

from dataclasses import dataclass
from functools import cached_property

from penpick.evaluation.benchmarks import Benchmarks
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Stream, generator
from penpick.evaluation.value import Valuation, expected_value
from penpick.ladders.ladder import Ladder
from penpick.planning.best import best
from penpick.planning.catalog import build
from penpick.planning.guarantee import Guarantee, guarantee
from penpick.planning.lots import Lots
from penpick.planning.orders import Worst, worst_order
from penpick.planning.setting import Setting
from penpick.planning.verdict import Assessment, assess
from penpick.policies.base import Policy
from penpick.policies.virtual import VirtualPricing, users_policy
from penpick.problem.model import Problem
from penpick.support.errors import InputError
from penpick.support.schema import whole_number
from penpick.wording.documents.cautions import cautions


def set_up(problem: Problem, seed: int, effort: float = 1.0) -> tuple[Setting, Benchmarks]:
    if not isinstance(problem, Problem):
        raise InputError("expected a Problem; get one from penpick.load or Problem.from_dict")
    setting = Setting(Lots(problem), whole_number(seed, "seed"), problem.testing.max_rounds, effort)
    worths = [problem.objective.untested(prior) for prior in setting.lots.priors]
    return setting, Benchmarks(setting.lots.fine, worths, setting.seed, effort)


def choose(policy: str | VirtualPricing, setting: Setting) -> Policy:
    if isinstance(policy, VirtualPricing):
        lot = setting.limited(setting.lots.general)
        if lot.online and not lot.constraint.downward_closed:
            raise InputError("online, only 'no-test' can keep exactly a listed set")
        return users_policy(lot, policy, generator(setting.seed, Stream.PREPARE))
    if not isinstance(policy, str):
        raise InputError("a policy is a name, or penpick.virtual_pricing(mechanism)")
    return best(setting) if policy == "best" else build(policy, setting)


@dataclass(frozen=True, eq=False)
class Analysis:
    setting: Setting
    benchmarks: Benchmarks
    policy: Policy

    @property
    def problem(self) -> Problem:
        return self.setting.lots.problem

    @cached_property
    def valuation(self) -> Valuation:
        return expected_value(
            self.policy, self.setting.lots.fine, self.benchmarks, self.setting.seed
        )

    @property
    def expected(self) -> Estimate:
        return self.valuation.expected

    @cached_property
    def share(self) -> Estimate:
        return self.valuation.share(self.benchmarks.standard)

    @cached_property
    def assessment(self) -> Assessment:
        return assess(self.policy, self.setting, self.expected, self.benchmarks.no_test.value)

    @cached_property
    def guarantee(self) -> Guarantee:
        return guarantee(self.policy, self.setting)

    @cached_property
    def worst(self) -> Worst | None:
        return (
            worst_order(self.policy, self.setting) if self.policy.lot.order == "oblivious" else None
        )

    @cached_property
    def warnings(self) -> list[str]:
        return [*cautions(self.problem), *self.assessment.warnings, *self.benchmarks.warnings]

    @property
    def ladders(self) -> list[Ladder]:
        """One for each group. A common test time has no ladder of its own."""
        common = self.policy.name in ("single-threshold", "iid")
        lot = self.setting.lots.general if common else self.policy.lot
        return [lot.ladders[kind] for kind in lot.group_kinds]
