"""plan() and simulate(): the main job."""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any

from penpick.evaluation.estimate import Estimate
from penpick.planning.analysis import Analysis
from penpick.planning.approaches import approach_for
from penpick.planning.planner import Planner
from penpick.planning.trade_off import Option, trade_off
from penpick.policies.virtual import VirtualPricing
from penpick.problem.model import Problem
from penpick.runs.run import Run, begin
from penpick.support.document import to_html, to_text
from penpick.support.errors import InputError
from penpick.support.schema import whole_number
from penpick.wording.documents.summary import summary


class Plan(Analysis):
    """A way of testing one problem's pens, and what to expect of it. Get one from `plan`.

    Read `verdict`, `gain` and `expected`, print it for the work instruction, and `start` a run.
    Figures that need simulation are computed when first read. The attributes `planner`, `chosen`,
    `by_name`, `approach`, `judgement` and `procedure` are for penpick's own use, and may change.
    """

    def start(self, seed: int = 0, arrival: Sequence[str] | None = None) -> Run:
        """Begin a run, which asks for tests and is told their results.

        Parameters
        ----------
        seed
            Fixes any lottery that the policy draws.
        arrival
            For the order `oblivious`: every id, as the pens will come. By default, as listed.

        Returns
        -------
        Run
        """
        return begin(self.chosen, self.problem, seed, arrival)

    def trade_off(self) -> list[Option]:
        """What no test, 1, 2, 3 and 5 rounds, and unlimited rounds each give and cost."""
        return trade_off(self)

    def to_dict(self) -> dict[str, Any]:
        """The plan as JSON gives it: the policy, its figures, the ladders and the warnings."""
        result = {
            "policy": self.policy,
            "expected": self.expected.to_dict(),
            "benchmarks": self.benchmarks.to_dict(),
            "share": self.share and self.share.to_dict(),
            "guarantee": self.guarantee._asdict(),
            "groups": [
                {"name": name, "ladder": each.to_list()} for name, each in self.ladders.items()
            ],
            "verdict": self.verdict,
            "gain": self.gain._asdict(),
            "doubts": [doubt.to_dict() for doubt in self.doubts],
            "warnings": self.warnings,
            "unit": self.problem.testing.unit,
            "acceleration": self.problem.testing.factor,
            "target_met": self.target_met,
            "burn_in": self.burn_in and self.burn_in.to_dict(),
            "costs": self.costs and self.costs._asdict(),
            **self.judgement.details(),
        }
        if (order := self.chosen.chosen_order) is not None:
            result["order"] = [self.problem.ids[pen] for pen in order.tolist()]
        if worst := self.worst_order:
            result["worst_order"] = {"arrival": worst[0], "expected": worst[1].to_dict()}
        return result

    def __str__(self) -> str:
        return to_text(summary(self))

    def __repr__(self) -> str:
        return f"<Plan: {self.policy} for {len(self.problem.ids):,} pens>"

    def _repr_html_(self) -> str:
        return to_html(summary(self))


def require_plan(plan: object) -> None:
    if not isinstance(plan, Plan):
        raise InputError("expected a Plan; get one from penpick.plan")


def plan(problem: Problem, policy: str | VirtualPricing = "best", seed: int = 0) -> Plan:
    """Say which pens to test, for how long, and which to keep.

    Parameters
    ----------
    problem
        From `load` or `Problem.from_dict`.
    policy
        `best`, the name of one policy, or a mechanism wrapped by `virtual_pricing`. `compare` shows
        the names that apply to a problem.
    seed
        Fixes whatever has to be simulated.

    Returns
    -------
    Plan
        A policy that does not apply raises an `InputError` that says what it needs.

    Examples
    --------
    Half of these pens die at 1, so a short test finds a good one:

    >>> pens = [{"count": 4, "prior": {"family": "discrete", "values": [1, 100]}}]
    >>> problem = Problem.from_dict({"pens": pens, "constraint": {"kind": "select", "k": 1}})
    >>> made = plan(problem)
    >>> made.verdict, round(made.expected.value, 2), made.benchmarks.no_test.value
    ('test', 92.94, 50.5)
    """
    planner = Planner(problem, seed)
    return Plan(planner, approach_for(planner).choose(policy), by_name=policy != "best")


def simulate(
    plan: Plan, trials: int = 100_000, seed: int = 0, executor: Executor | None = None
) -> Estimate:
    """Estimate a plan's value by playing it against drawn pens.

    Parameters
    ----------
    plan
        From `penpick.plan`.
    trials
        How many lots to draw.
    seed
        Fixes the draws. One seed gives one answer, however many workers there are.
    executor
        A `concurrent.futures.Executor` to share the trials out.

    Returns
    -------
    Estimate
        The mean and its standard error.

    Examples
    --------
    >>> pens = [{"count": 4, "prior": {"family": "discrete", "values": [1, 100]}}]
    >>> made = plan(Problem.from_dict({"pens": pens, "constraint": {"kind": "select", "k": 1}}))
    >>> found = simulate(made, trials=2000)
    >>> abs(found.value - made.expected.value) < 4 * found.stderr
    True
    """
    require_plan(plan)
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError("executor must be a concurrent.futures.Executor")
    trials = whole_number(trials, "trials", least=2)
    return plan.judgement.simulate(trials, whole_number(seed, "seed"), executor)
