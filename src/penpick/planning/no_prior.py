"""The approach for pens whose prior is unknown. It has policies, but no figures to promise."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import Any, NamedTuple, NoReturn, cast

from penpick.constraints.matroid import Matroid
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.under_truth import NOTHING_TO_DRAW, require_truth, simulate_under
from penpick.ladders.ladder import Ladder
from penpick.mechanisms.harmonic import harmonic_for
from penpick.planning.approach import Analysis, Approach, Baseline
from penpick.planning.catalog import POLICIES
from penpick.planning.verdict import Decision, decide_with_no_prior
from penpick.policies.base import Policy
from penpick.policies.blind.base import Blind, Untested, untested_lot
from penpick.policies.blind.harmonic import HarmonicTests
from penpick.policies.blind.online import OneSample, Secretary, ToldEstimate, ToldLongest
from penpick.policies.blind.readouts import Readouts
from penpick.policies.blind.scouts import Scouts
from penpick.policies.virtual import VirtualPricing
from penpick.priors.unknown import Unknown
from penpick.problem.model import Problem
from penpick.problem.objectives import LIFE
from penpick.support import limits
from penpick.support.arrays import floats
from penpick.support.errors import InputError, unknown
from penpick.support.notices import Notice, Setting

_LEAST_LOOKS = 10
_NEEDS_LONGEST = "it needs `longest` on the prior: the longest life in the lot"
_NEEDS_STEPS = "it needs two pens or more, and a `longest` of at least three steps"
_NEEDS_SAMPLES = "it needs `sample` on every prior: one earlier life for each pen"

# Says what a problem lacks, if anything.
Need = Callable[[Problem], str | None]


def _priors(problem: Problem) -> list[Unknown]:
    return [cast(Unknown, group.prior) for group in problem.groups]


def _samples(problem: Problem) -> list[float]:
    return [life / problem.testing.factor for prior in _priors(problem) for life in prior.earlier]


def _longest(problem: Problem) -> float | None:
    told = [prior.longest for prior in _priors(problem) if prior.longest is not None]
    return max(told) / problem.testing.factor if told else None


def _has_steps(problem: Problem) -> bool:
    return len(problem.ids) > 1 and (_longest(problem) or 0) >= 3 * (problem.testing.step or 0)


def _need(holds: Callable[[Problem], object], lack: str) -> Need:
    return lambda problem: None if holds(problem) else lack


def _enough_rounds(problem: Problem) -> str | None:
    bench = problem.testing
    needed = min(_LEAST_LOOKS, len(Readouts.of(bench).times)) * bench.loads(len(problem.ids))
    if (bench.max_rounds or needed) >= needed:
        return None
    return f"it needs {Setting('max_rounds')} of at least {needed:,}, to find how long lives are"


_OFFLINE = _need(lambda p: not p.testing.online, "it needs the order 'offline'")
_RANDOM = _need(lambda p: p.testing.order == "random", "it needs the order 'random'")
_LIFE = _need(lambda p: p.objective == LIFE, "it needs the objective 'life'")
_TOLD = _need(lambda p: _longest(p) is not None, _NEEDS_LONGEST)
_MAY_LOSE = _need(lambda p: not p.constraint.obligatory, "it spends pens, and all are to be kept")
_KEEP_ONE = (
    _need(lambda p: p.testing.online, "it needs an online order, such as 'random'"),
    _need(lambda p: p.constraint.places == 1, "it needs a select constraint with k = 1"),
    _LIFE,
)


class _Entry(NamedTuple):
    needs: tuple[Need, ...]
    kind: type[Blind]
    fields: Callable[[Problem], dict[str, Any]] = lambda problem: {}


# `best` takes the first that applies.
BLIND_POLICIES = {
    "scouts": _Entry(
        (
            _OFFLINE,
            _MAY_LOSE,
            _enough_rounds,
        ),
        Scouts,
        lambda problem: {"objective": problem.objective},
    ),
    "harmonic": _Entry(
        (
            _OFFLINE,
            _MAY_LOSE,
            _need(lambda p: isinstance(p.constraint, Matroid), "it needs a matroid constraint"),
            _need(lambda p: p.testing.max_rounds is None, "it needs unlimited rounds"),
            _need(
                lambda p: p.constraint.places is not None or len(p.ids) <= limits.HARMONIC_PENS,
                f"beyond select it needs at most {limits.HARMONIC_PENS} pens",
            ),
            _LIFE,
        ),
        HarmonicTests,
        lambda problem: {"clock": harmonic_for(problem.constraint)},
    ),
    "told-longest": _Entry(
        (*_KEEP_ONE, _RANDOM, _TOLD),
        ToldLongest,
        lambda problem: {"longest": _longest(problem)},
    ),
    "one-sample": _Entry(
        (*_KEEP_ONE, _need(lambda p: len(_samples(p)) == len(p.ids), _NEEDS_SAMPLES)),
        OneSample,
        lambda problem: {"samples": floats(_samples(problem))},
    ),
    "secretary": _Entry((*_KEEP_ONE, _RANDOM), Secretary),
    "told-estimate": _Entry(
        (*_KEEP_ONE, _TOLD, _need(_has_steps, _NEEDS_STEPS)),
        ToldEstimate,
        lambda problem: {"longest": _longest(problem)},
    ),
    "no-test": _Entry((), Untested),
}


class NoPrior(Approach):
    @staticmethod
    def serves(problem: Problem) -> bool:
        return problem.has_no_prior

    def applicable(self) -> list[str]:
        return [name for name in BLIND_POLICIES if not self._objection(name)]

    def choose(self, policy: str | VirtualPricing) -> Policy:
        problem = self.planner.problem
        _require_a_plan_with_no_prior(problem)
        if policy == "best":
            policy = self._best()
        if not isinstance(policy, str) or policy in POLICIES.keys() - BLIND_POLICIES.keys():
            names = ", ".join(self.applicable())
            raise InputError(
                f"this policy needs a prior; with an unknown one, choose from {names}, "
                "or use direct_pricing"
            )
        if policy not in BLIND_POLICIES:
            raise unknown("policy", policy, ["best", *BLIND_POLICIES])
        if reason := self._objection(policy):
            raise InputError(f"the policy {policy!r} does not apply: {reason}")
        entry = BLIND_POLICIES[policy]
        readouts = Readouts.of(problem.testing)
        return entry.kind(
            lot=untested_lot(problem), name=policy, readouts=readouts, **entry.fields(problem)
        )

    def analyse(self, policy: Policy, by_name: bool = True) -> "BlindAnalysis":
        return BlindAnalysis(self, policy, by_name)

    @property
    def benchmarks(self) -> Baseline:
        return Baseline(None)

    def contend(
        self, policies: Sequence[Policy], trials: int | None, executor: Executor | None
    ) -> NoReturn:
        raise InputError(NOTHING_TO_DRAW)

    def _objection(self, name: str) -> str | None:
        lacks = (need(self.planner.problem) for need in BLIND_POLICIES[name].needs)
        return next(filter(None, lacks), None)

    def _best(self) -> str:
        first, *_ = self.applicable()
        if first == "no-test" and not self.planner.problem.constraint.obligatory:
            is_online = self.planner.bench.online
            tried = (
                ("one-sample", "told-estimate", "secretary")
                if is_online
                else ("scouts", "harmonic")
            )
            reasons = "; ".join(f"for {name!r} {self._objection(name)}" for name in tried)
            raise InputError(f"no policy tests this lot without a prior: {reasons}")
        return first


def _require_a_plan_with_no_prior(problem: Problem) -> None:
    if problem.objective.takes_costs:
        raise InputError(
            "costs and targets need a prior. Leave them out, run a first lot with the unknown "
            "prior, and plan from its export"
        )
    if not problem.objective.adds_up:
        raise InputError("the objective 'reach' needs a prior, or the lives as a shuffled list")
    if problem.testing.step is None and not problem.constraint.obligatory:
        sentence = (
            "an unknown prior needs {--step}, the first time to look; "
            "choose one well below the shortest life that you think likely"
        )
        raise InputError(Notice("needs-a-step", sentence))


class BlindAnalysis(Analysis):
    def decide(self) -> Decision:
        if isinstance(self.chosen, Scouts) and not self.chosen.has_a_choice:
            sentence = "The rule leaves no choice of units, so a test could not improve it."
            return Decision("do-not-test", None).noting(Notice("no-choice", sentence))
        if isinstance(self.chosen, Scouts) and self.chosen.is_too_small:
            sentence = "The lot has too few units to spare any as scouts. Test a larger lot{other}."
            may_draw = "harmonic" in self.approach.applicable()
            other = f", or use {Setting('policy', 'harmonic')}" if may_draw else ""
            return decide_with_no_prior().noting(Notice("no-scouts", sentence, other=other))
        if not self.problem.constraint.obligatory:
            return decide_with_no_prior()
        sentence = (
            "With every unit kept, a test could only take from the total. To learn whether a "
            "burn-in would cut failures in the field, part of a lot must be spent: give {--keep} "
            "below the lot, then export the run and plan later lots from it."
        )
        return Decision("unclear", None).noting(Notice("nothing-to-spend", sentence))

    def simulate(
        self, trials: int, seed: int, executor: Executor | None, truth: Problem | None
    ) -> Estimate:
        really = require_truth(truth or self.problem)
        return simulate_under(self.chosen, really, trials, seed, executor)

    @property
    def ladders(self) -> dict[str, Ladder]:
        return {}
