"""The approach where the ladders' theory fails: shuffled lives, or a total to be reached.

Its own policies use what each result says of the other pens. A ladder policy applies too: it plans
as if the pens were independent, for a sum that stands in for the objective, and is then valued on
lives as they really fall.
"""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from penpick.evaluation.bounds import gap_bound, gap_steps
from penpick.evaluation.comparison import Result
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.guarantee import Guarantee
from penpick.evaluation.joint import JointTrials
from penpick.evaluation.montecarlo import Stream, generator
from penpick.evaluation.under_truth import simulate_under
from penpick.ladders.ladder import Ladder
from penpick.ladders.times import candidate_times, quantile_grid
from penpick.mechanisms.proof import Proof
from penpick.planning import best, catalog
from penpick.planning.approach import Analysis, Approach, Baseline
from penpick.planning.planner import Planner
from penpick.planning.verdict import Decision, Gain, decide
from penpick.policies.base import Policy
from penpick.policies.joint.exact import ExactJoint, Search, TooManyStatesError
from penpick.policies.joint.gap import Gap
from penpick.policies.joint.lives import JointLives, on_bench
from penpick.policies.joint.one_round import BestRound, best_round
from penpick.policies.joint.sweep import Sweep, SweepTable
from penpick.policies.joint.untested import KeepUntested, likely_set
from penpick.policies.virtual import VirtualPricing
from penpick.priors.shuffled import Shuffled
from penpick.problem.bench import FREE_BENCH
from penpick.problem.model import Problem
from penpick.problem.objectives import LIFE, Objective, Reach, Service, Survival
from penpick.support import budget, limits
from penpick.support.arrays import Floats
from penpick.support.errors import InputError, unknown

_LARGE_GAIN = 0.1
# Each of several stand-ins is planned with this share of the usual effort.
_EFFORT_ON_STAND_INS = 0.25
# The gaps that `tuned-gap` tries, as shares of the longest life.
_GAPS = (0.15, 0.25, 0.35, 0.45, 0.55, 0.65, 0.75, 0.85)
_TOO_LARGE_FOR_EXACT = "it needs a few pens with a few lives each, such as 8 shuffled ones"


class _Need(NamedTuple):
    holds: Callable[[Problem], object]
    lack: str


def _is_one_shuffle(problem: Problem) -> bool:
    return len(problem.groups) == 1 and problem.is_shuffled and bool(problem.constraint.places)


_UNLIMITED = _Need(lambda p: p.testing.max_rounds is None, "it needs unlimited rounds")
_ONE_SHUFFLE = _Need(_is_one_shuffle, "it needs one shuffled group, under a select constraint")


def _at_most(pens: int) -> _Need:
    return _Need(lambda p: len(p.ids) <= pens, f"it needs at most {pens:,} pens")


_GAP = (
    _ONE_SHUFFLE,
    _at_most(limits.GAP_PENS),
    _Need(lambda p: p.testing.online, "it needs an online order, such as 'random'"),
    _Need(lambda p: p.constraint.places == 1, "it needs a select constraint with k = 1"),
    _Need(lambda p: p.objective == LIFE, "it needs the objective 'life'"),
)
_NEEDS = {
    "exact": (
        _UNLIMITED,
        _Need(
            lambda p: p.testing.order in ("offline", "fixed") or _is_one_shuffle(p),
            "it needs the order 'offline' or 'fixed', or one shuffled group under select",
        ),
        _Need(
            lambda p: p.constraint.downward_closed or not p.testing.online,
            "online, a pen that was passed over cannot pad a set to exactly a listed one",
        ),
    ),
    "one-round": (
        _Need(lambda p: p.testing.max_rounds, "it needs max_rounds"),
        _Need(lambda p: p.testing.loads(len(p.ids)) == 1, "it needs a chamber for every pen"),
    ),
    "sweep": (
        _ONE_SHUFFLE,
        _at_most(limits.SWEEP_PENS),
        _Need(lambda p: not p.testing.online, "it needs the order 'offline'"),
        _UNLIMITED,
        _Need(
            lambda p: (p.constraint.places or 0) <= limits.SWEEP_PLACES,
            f"it keeps at most {limits.SWEEP_PLACES} pens",
        ),
    ),
    "gap": _GAP,
    "tuned-gap": _GAP,
}


class Jointly(Approach):
    def __init__(self, planner: Planner) -> None:
        super().__init__(planner)
        self.problem = planner.problem
        self.joint = JointLives(planner.problem)
        self.trials = JointTrials(self.joint, planner.seed)
        # For each ladder policy, the number of the stand-in that it was planned for.
        self.planned_for: dict[Policy, int] = {}

    @staticmethod
    def serves(problem: Problem) -> bool:
        return problem.is_joint

    def applicable(self) -> list[str]:
        own = [name for name in _NEEDS if not self._objection(name)]
        if "exact" in own and self._quick_exact is None:
            own.remove("exact")
        return own + [name for name in catalog.applicable(self._planners[0]) if name not in _NEEDS]

    def choose(self, policy: str | VirtualPricing) -> Policy:
        if policy == "best":
            return self._best()
        if isinstance(policy, str) and policy in _NEEDS:
            return self.planner.once(("joint", policy), lambda: self._own(policy))
        if isinstance(policy, str) and not catalog.is_known(policy):
            raise unknown("policy", policy, ["best", *_NEEDS, *catalog.POLICIES])
        if policy == "no-test":
            return self._untested
        return self.trials.best_of(self._on_ladders(policy))

    def restore(self, plan: Mapping[str, Any]) -> Policy:
        if (number := plan.get("stand_in")) is None or number >= len(self._planners):
            return self.choose(plan["policy"])
        return best.choose(self._planners[number], plan["policy"])

    def analyse(self, policy: Policy, by_name: bool = True) -> "JointAnalysis":
        return JointAnalysis(self, policy, by_name)

    @cached_property
    def benchmarks(self) -> Baseline:
        return Baseline(self.no_test, omniscient=self.omniscient)

    @cached_property
    def no_test(self) -> Estimate:
        return self.trials.value(self._untested)

    @cached_property
    def omniscient(self) -> Estimate:
        return self.trials.omniscient()

    def contend(
        self, policies: Sequence[Policy], trials: int | None, executor: Executor | None
    ) -> tuple[list[Result], int]:
        return self.trials.contend(policies, trials, executor)

    def is_optimal(self, policy: Policy) -> bool:
        """One pen reaches a total if it outlasts that mission, so there the ladders are right."""
        if policy not in self.planned_for:
            return policy.proof.optimal
        if self.problem.constraint.places != 1 or self.problem.is_shuffled:
            return False
        most = self._planners[0].benchmarks.standard.value
        return (policy.exact_value() or 0) >= most * (1 - 1e-6)

    @property
    def ruled_out(self) -> dict[str, str]:
        """Why each policy that learns from one shuffled pen about another does not apply."""
        names = "exact", "gap" if self.problem.testing.online else "sweep"
        reasons = {name: self._objection(name) for name in names}
        if not (reasons["exact"] or self._quick_exact):
            reasons["exact"] = _TOO_LARGE_FOR_EXACT
        return {name: reason for name, reason in reasons.items() if reason}

    def _best(self) -> Policy:
        if not self._objection("exact") and self._quick_exact:
            return self._quick_exact
        if self.problem.testing.max_rounds == 1 and not self._objection("one-round"):
            return self.choose("one-round")
        own = [
            self.choose(name) for name in _NEEDS if name != "exact" and not self._objection(name)
        ]
        return self.trials.best_of([self._untested, *self._on_ladders("best"), *own])

    @cached_property
    def _untested(self) -> Policy:
        """For a few pens it is the best set. Otherwise it is the best of some likely ones."""
        policies = self._on_ladders("no-test")
        if not self.problem.objective.adds_up:
            search = self._search(*budget.QUICK_JOINT_SEARCH)
            rng = generator(self.planner.seed, Stream.PREPARE)
            pens = search.best_set(*search.start) if search else likely_set(self.joint, rng)
            policies.append(KeepUntested(lot=policies[0].lot, pens=pens))
        return self.trials.best_of(policies)

    def _on_ladders(self, policy: str | VirtualPricing) -> list[Policy]:
        policies = [best.choose(planner, policy) for planner in self._planners]
        self.planned_for |= {each: number for number, each in enumerate(policies)}
        return policies

    @cached_property
    def _planners(self) -> list[Planner]:
        stand_ins = _stand_ins(self.problem)
        effort = self.planner.effort * (_EFFORT_ON_STAND_INS if len(stand_ins) > 1 else 1)
        problems = [replace(self.problem, objective=objective) for objective in stand_ins]
        rounds = self.planner.bench.max_rounds
        return [Planner(each, self.planner.seed).with_rounds(rounds, effort) for each in problems]

    def _objection(self, name: str) -> str | None:
        lack = next((need.lack for need in _NEEDS[name] if not need.holds(self.problem)), None)
        if name == "one-round" and not lack and self._one_round is None:
            return "it needs a few pens with a few lives each, such as 6 shuffled ones"
        return lack

    def _own(self, name: str) -> Policy:
        if reason := self._objection(name):
            raise InputError(f"the policy {name!r} does not apply: {reason}")
        if name == "exact":
            if exact := self._quick_exact or self._exact(*limits.JOINT_SEARCH):
                return exact
            raise InputError(f"the policy 'exact' does not apply: {_TOO_LARGE_FOR_EXACT}")
        if name == "one-round" and self._one_round:
            return self._one_round
        lot, lives = self.joint.lot, self.shuffled_lives
        if name == "sweep":
            table = SweepTable(self.joint, lives, lot.constraint.places or 0)
            return Sweep(lot=lot, name=name, table=table)
        proved = Gap(lot=lot, name=name, lives=lives, wanted=self.proved_gap[0])
        if name == "gap":
            return proved
        rivals = [replace(proved, wanted=share * lives[-1]) for share in _GAPS]
        return self.trials.best_of([proved, *rivals])

    @cached_property
    def shuffled_lives(self) -> Floats:
        (prior,) = self.problem.kinds
        assert isinstance(prior, Shuffled)
        return on_bench(prior, self.problem.testing)

    @cached_property
    def proved_gap(self) -> tuple[float, float | None]:
        """The gap that `gap` waits for, and its ratio if this bench tells every life apart.

        A test runs a little past the life that it weeds out, which comes off the gap.
        """
        lives, until = self.shuffled_lives, self.joint.lot.until
        distinct, gap = np.unique(lives), float(lives[-1]) / gap_steps(len(lives))
        if len(distinct) != len(until):
            return gap, None
        left = gap - float((until[1:] - distinct[:-1]).max(initial=0))
        return (left, gap_bound(len(lives)) * gap / left) if left > 0 else (gap, None)

    @cached_property
    def _quick_exact(self) -> Policy | None:
        return self._exact(*budget.QUICK_JOINT_SEARCH)

    @cached_property
    def _one_round(self) -> Policy | None:
        search = self._search(*budget.QUICK_JOINT_SEARCH)
        if search is None or (found := best_round(search)) is None:
            return None
        proof = Proof(optimal=self.problem.testing.max_rounds == 1)
        targets, value = found
        return BestRound(
            lot=search.lot,
            name="one-round",
            proof=proof,
            search=search,
            targets=targets,
            value=value,
        )

    def _search(self, most_rows: int, most_states: int) -> Search | None:
        joint = self.joint
        if len(self.problem.ids) > limits.JOINT_SEARCH_PENS or not joint.are_finite:
            return None
        listing = joint.every(most_rows)
        # The search goes one call deeper for each test in a run.
        if listing is None or (joint.lot.end - joint.lot.first).sum() > limits.JOINT_SEARCH_TESTS:
            return None
        return Search(joint, listing, most_states)

    def _exact(self, most_rows: int, most_states: int) -> Policy | None:
        if (search := self._search(most_rows, most_states)) is None:
            return None
        policy = ExactJoint(lot=search.lot, name="exact", proof=Proof(optimal=True), search=search)
        try:
            policy.exact_value()
        except TooManyStatesError:
            return None
        return policy


def _stand_ins(problem: Problem) -> list[Objective]:
    """For a total: service up to all of it or to twice a pen's share, and outlasting either."""
    objective = problem.objective
    if not isinstance(objective, Reach):
        return [objective]
    most_kept = int(problem.constraint.best(np.ones(len(problem.ids))).sum())
    if most_kept <= 1:
        return [Survival(objective.total)]
    share = objective.total / most_kept
    missions = dict.fromkeys([objective.total, 2 * share])
    return [*map(Service, missions), Survival(share), Survival(objective.total)]


class JointAnalysis(Analysis):
    def __init__(self, approach: Jointly, chosen: Policy, by_name: bool) -> None:
        super().__init__(approach, chosen, by_name)
        self.jointly = approach

    def decide(self) -> Decision:
        return decide(self)

    def simulate(
        self, trials: int, seed: int, executor: Executor | None, truth: Problem | None
    ) -> Estimate:
        return simulate_under(self.chosen, truth or self.problem, trials, seed, executor)

    @cached_property
    def expected(self) -> Estimate:
        if self.chosen.never_tests and not self.by_name and not self.is_optimal:
            return self.jointly.no_test
        return self.jointly.trials.value(self.chosen)

    @property
    def is_optimal(self) -> bool:
        return self.jointly.is_optimal(self.chosen)

    @property
    def guarantee(self) -> Guarantee:
        return Guarantee(None, self.jointly.proved_gap[1] if self.chosen.name == "gap" else None)

    @property
    def ladders(self) -> dict[str, Ladder]:
        return super().ladders if self.chosen in self.jointly.planned_for else {}

    def details(self) -> dict[str, Any]:
        return {"optimal": self.is_optimal, "stand_in": self.jointly.planned_for.get(self.chosen)}

    def planned_gain(self) -> Gain:
        if self.chosen.never_tests:
            return Gain(0.0, 0.0, 0.0)
        return Gain.between(self.jointly.no_test, self.expected)

    def true_gains(self, problem: Problem) -> Floats:
        return np.empty(0)

    def forgone_gains(self, problem: Problem) -> Floats:
        return np.empty(0)

    def open_gain(self) -> tuple[float, float] | None:
        problem = self.problem
        if self.is_optimal or problem.keeps_all or _only_wear_out(problem):
            return None
        own, most = self.expected.value, self.jointly.omniscient.value
        return (own, most) if most > own * (1 + _LARGE_GAIN) else None


def _only_wear_out(problem: Problem) -> bool:
    """Whether a pen that has passed a test is never likelier than a new one to last any time."""
    if problem.is_shuffled:
        return False
    for prior in map(problem.testing.lives, problem.kinds):
        times = candidate_times(prior, quantile_grid(len(problem.ids), 0.1), FREE_BENCH, None)
        times = times[:: 1 + len(times) // 300]
        lasting = prior.survival(times)
        if (prior.survival(times[:, None] + times) > np.outer(lasting, lasting) * (1 + 1e-9)).any():
            return False
    return True
