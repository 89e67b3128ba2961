"""compare(): every policy that applies, on the same draws."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, NamedTuple

from penpick.evaluation.benchmarks import Benchmarks
from penpick.evaluation.contest import Contest
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Moments, Stream, check_trials, run_trials
from penpick.mechanisms.market import affordable
from penpick.planning.analysis import choose, set_up
from penpick.planning.catalog import applicable
from penpick.policies.base import Policy
from penpick.policies.lot import Lot
from penpick.policies.virtual import VirtualPricing
from penpick.problem.model import Problem
from penpick.support.document import Block, Grid, Items, Paragraph, to_html, to_text
from penpick.support.errors import InputError
from penpick.support.schema import whole_number
from penpick.wording.documents.cautions import cautions
from penpick.wording.documents.summary import percent


class Result(NamedTuple):
    """One policy's figures. `omniscient_ratio` is None if it kept nothing of value."""

    policy: str
    expected: Estimate
    share: Estimate
    omniscient_ratio: Estimate | None
    tests: Estimate
    test_time: Estimate

    def to_dict(self) -> dict[str, Any]:
        return {
            key: v.to_dict() if isinstance(v, Estimate) else v for key, v in self._asdict().items()
        }


@dataclass(frozen=True)
class Comparison:
    """`policies` come best first."""

    policies: list[Result]
    benchmarks: Benchmarks
    trials: int
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        return {
            "policies": [result.to_dict() for result in self.policies],
            "benchmarks": self.benchmarks.to_dict(),
            "trials": self.trials,
            "warnings": self.warnings,
        }

    def __str__(self) -> str:
        return to_text(_blocks(self))

    def _repr_html_(self) -> str:
        return to_html(_blocks(self))


def compare(
    problem: Problem,
    policies: Sequence[str | VirtualPricing] | None = None,
    trials: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
) -> Comparison:
    """Simulate `policies`, by default all that apply, for `trials` or for about ten seconds."""
    setting, benchmarks = set_up(problem, seed)
    if trials is not None:
        check_trials(whole_number(trials, "trials", least=2), len(problem.ids))
    if isinstance(policies, str) or (policies is not None and not policies):
        raise InputError("policies is a list of one policy or more")
    built = [choose(policy, setting) for policy in policies or applicable(setting)]
    results, trials = contend(built, setting.lots.fine, benchmarks, trials, setting.seed, executor)
    return Comparison(results, benchmarks, trials, [*cautions(problem), *benchmarks.warnings])


def contend(
    policies: Sequence[Policy],
    fine: Lot,
    benchmarks: Benchmarks,
    trials: int | None,
    seed: int,
    executor: Executor | None = None,
    seconds: float = 10,
) -> tuple[list[Result], int]:
    contest = Contest(policies, fine, with_best=True)
    task = contest.task("Comparing policies")
    trials = trials or affordable(task.cost, seconds, least=10, most=20_000)
    moments = run_trials(task, trials, seed, Stream.COMPARE, executor)
    results = [_result(p.name, n, contest, moments, benchmarks) for n, p in enumerate(policies)]
    return sorted(results, key=lambda result: -result.share.value), trials


def _result(
    name: str, number: int, contest: Contest, moments: Moments, benchmarks: Benchmarks
) -> Result:
    def mean(figure: str) -> Estimate:
        return moments.estimate({contest.column(number, figure): 1})

    expected, best = mean("life"), float(moments.mean[contest.best_column])
    if mean("tests").value:
        expected = moments.cautious(contest.column(number, "life"))
    share = Estimate(1.0)
    if best > 0:
        paired = mean("index").value / best
        spread = moments.estimate(
            {contest.column(number, "index"): 1, contest.best_column: -paired}
        )
        share = min(
            Estimate(paired, spread.stderr / best),
            expected.over(benchmarks.standard),
            key=lambda e: e.stderr,
        )
    ratio = benchmarks.omniscient.over(expected) if expected.value > 0 else None
    return Result(name, expected, share, ratio, mean("tests"), mean("test_time"))


def _blocks(comparison: Comparison) -> list[Block]:
    header = ("Policy", "Expected", "Of standard", "Omniscient ratio", "Tests", "Test time")
    rows = [
        (r.policy, str(r.expected), percent(r.share), *(e.rough() if e else "-" for e in r[3:]))
        for r in comparison.policies
    ]
    benchmarks = comparison.benchmarks
    note = (
        f"{comparison.trials:,} trials, the same for each policy; +/- is one standard error. "
        "Shares are taken draw by draw, so they rank the policies more precisely than values do. "
        f"Benchmarks: no test {benchmarks.no_test}, standard {benchmarks.standard}, "
        f"omniscient {benchmarks.omniscient}."
    )
    return [
        Grid(header, rows),
        Paragraph(note),
        *([Items(comparison.warnings)] if comparison.warnings else []),
    ]
