"""compare(): every policy that applies, on the same draws."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from penpick.evaluation.benchmarks import Benchmarks
from penpick.evaluation.comparison import Result
from penpick.evaluation.montecarlo import check_trials
from penpick.planning.approach import Baseline
from penpick.planning.approaches import Asked, approach_for, policy_for
from penpick.planning.cautions import cautions
from penpick.planning.planner import Planner
from penpick.problem.model import Problem
from penpick.support.document import to_text
from penpick.support.errors import InputError
from penpick.support.html import to_html
from penpick.support.values import whole_number
from penpick.wording.documents.benchmarks import comparison


@dataclass(frozen=True)
class Comparison:
    """The `policies`' results, best first, with the `benchmarks`, `trials` and any `warnings`."""

    policies: list[Result]
    benchmarks: Benchmarks | Baseline
    trials: int
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        """The comparison as JSON gives it."""
        return {
            "policies": [result.to_dict() for result in self.policies],
            "benchmarks": self.benchmarks.to_dict(),
            "trials": self.trials,
            "warnings": self.warnings,
        }

    def __str__(self) -> str:
        return to_text(comparison(self.policies, self.benchmarks, self.trials, self.warnings))

    def _repr_html_(self) -> str:
        return to_html(comparison(self.policies, self.benchmarks, self.trials, self.warnings))


def compare(
    problem: Problem,
    policies: Sequence[Asked] | None = None,
    trials: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
) -> Comparison:
    """Simulate several policies against the same drawn pens.

    Parameters
    ----------
    problem
        From `load` or `Problem.from_dict`.
    policies
        Names, or mechanisms wrapped by `virtual_pricing` or `direct_pricing`. By default, every
        policy that applies.
    trials
        How many lots to draw. By default, about ten seconds' worth.
    seed
        Fixes the draws.
    executor
        A `concurrent.futures.Executor` to share the trials out. It does not change the answer.

    Returns
    -------
    Comparison
        It prints as a table.

    Examples
    --------
    >>> pens = [{"count": 4, "prior": {"family": "discrete", "values": [1, 100]}}]
    >>> problem = Problem.from_dict({"pens": pens, "constraint": {"kind": "select", "k": 1}})
    >>> [each.policy for each in compare(problem, ["no-test", "clock"], trials=200).policies]
    ['clock', 'no-test']
    """
    planner = Planner(problem, seed)
    if trials is not None:
        check_trials(whole_number(trials, "trials", least=2), len(problem.ids))
    if isinstance(policies, str) or (policies is not None and not policies):
        raise InputError("policies is a list of one policy or more")
    approach = approach_for(planner)
    built = [policy_for(approach, policy) for policy in policies or approach.applicable()]
    benchmarks = approach.benchmarks
    results, trials = approach.contend(built, trials, executor)
    warnings = [*cautions(problem), *approach.notices]
    return Comparison(results, benchmarks, trials, list(map(str, warnings)))
