"""An approach plans one family of problems. Its analysis has the figures of one policy.

A new approach is a subclass of each, and an entry in `approaches.APPROACHES`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from functools import cached_property
from typing import Any, NamedTuple

from penpick.burn_in.claim import TargetClaim
from penpick.burn_in.curves import BurnInCurves
from penpick.burn_in.lots.outcomes import LotFigures
from penpick.burn_in.screening import BurnInBound, Screening
from penpick.burn_in.tally import Bill, BurnInFigures, CurrentFigures
from penpick.evaluation.benchmarks import Benchmarks
from penpick.evaluation.comparison import Result
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.guarantee import Guarantee
from penpick.evaluation.montecarlo import Stream, generator
from penpick.ladders.ladder import Ladder
from penpick.planning.causes import CauseFigures, cause_figures
from penpick.planning.cautions import cautions
from penpick.planning.planner import Planner
from penpick.planning.verdict import Decision, Verdict, under_doubts
from penpick.policies.base import Policy
from penpick.policies.procedure import Procedure
from penpick.policies.virtual import VirtualPricing
from penpick.problem.model import Problem
from penpick.problem.objectives import FieldFailures
from penpick.support.notices import Notice
from penpick.support.readouts import Readout

_EFFORT_ON_OTHER_READINGS = 0.25


class Baseline(NamedTuple):
    """Stands for the benchmarks where the standard one has no meaning."""

    no_test: Estimate | None
    standard: None = None
    omniscient: Estimate | None = None
    ex_ante: None = None

    @property
    def warnings(self) -> list[str]:
        return []

    def to_dict(self) -> dict[str, Any]:
        no_test = self.no_test and self.no_test.to_dict()
        omniscient = self.omniscient and self.omniscient.to_dict()
        return {"no_test": no_test, "standard": None, "omniscient": omniscient}


class Approach(ABC):
    def __init__(self, planner: Planner) -> None:
        self.planner = planner
        # Another reading of the data may need another approach.
        self.for_another: Callable[[Planner], Approach] = type(self)

    @staticmethod
    @abstractmethod
    def serves(problem: Problem) -> bool: ...

    @abstractmethod
    def applicable(self) -> list[str]:
        """The names of the policies that apply."""

    @abstractmethod
    def choose(self, policy: str | VirtualPricing) -> Policy:
        """The policy that a user asked for."""

    def restore(self, plan: Mapping[str, Any]) -> Policy:
        """The policy of a run file's record of its plan."""
        return self.choose(plan["policy"])

    @abstractmethod
    def analyse(self, policy: Policy, by_name: bool = True) -> "Analysis":
        """`by_name` says that the user asked for this policy, and not for the best."""

    @property
    @abstractmethod
    def benchmarks(self) -> Benchmarks | Baseline: ...

    @abstractmethod
    def contend(
        self, policies: Sequence[Policy], trials: int | None, executor: Executor | None
    ) -> tuple[list[Result], int]:
        """The policies' results, best first, and the number of trials, which is 0 if exact."""

    @property
    def notices(self) -> list[Notice]:
        """Warnings about the benchmarks."""
        return []


class Analysis(ABC):
    """Each figure is worked out when first read. `Plan` says what the public ones mean."""

    # Whether the question is of one test time for all, and not of ladders.
    is_burn_in = False
    # Whether a run file could go on with the policy, having only its name.
    can_be_stored = True

    def __init__(self, approach: Approach, chosen: Policy, by_name: bool) -> None:
        self.approach = approach
        self.planner = approach.planner
        self.problem = approach.planner.problem
        self.chosen = chosen
        self.by_name = by_name

    @abstractmethod
    def decide(self) -> Decision:
        """On the data as they were read; see `verdict`."""

    @abstractmethod
    def simulate(
        self, trials: int, seed: int, executor: Executor | None, truth: Problem | None
    ) -> Estimate:
        """`truth` is this problem, with the priors from which the lives really come."""

    @cached_property
    def decision(self) -> Decision:
        def verdict_of(problem: Problem) -> Verdict:
            planner = Planner(problem, self.planner.seed, _EFFORT_ON_OTHER_READINGS)
            approach = self.approach.for_another(planner)
            return approach.analyse(approach.choose("best")).decide().verdict

        return under_doubts(self.decide(), self.problem, verdict_of)

    @property
    def notices(self) -> list[Notice]:
        """Every warning."""
        return [*cautions(self.problem), *self.decision.warnings, *self.approach.notices]

    @property
    def refusal(self) -> Notice | None:
        """Why no run may start: a run with no test would pass off an open question as settled."""
        if self.by_name or not self.chosen.never_tests or self.decision.verdict != "unclear":
            return None
        sentence = (
            "the verdict is unclear, and a run would keep every unit untested. Settle what the "
            "plan says is open, state a time with {--burn-in}, or choose no test with "
            "{--policy=name}"
        )
        return Notice("undecided", sentence, name="no-test")

    @property
    def claim(self) -> TargetClaim:
        return TargetClaim(has_estimate=not (self.curves and self.curves.gives_only_bounds))

    def claim_for_a_run(self) -> TargetClaim:
        """With its `by_time`, which takes some working out."""
        return self.claim

    @cached_property
    def procedure(self) -> Procedure:
        """The work instruction as data."""
        return self.chosen.procedure(generator(self.planner.seed, Stream.RUN))

    @property
    def ladders(self) -> dict[str, Ladder]:
        lot = self.chosen.hull or self.chosen.lot
        kinds = zip(self.problem.ids.names, lot.group_kinds, strict=True)
        return {name: lot.ladders[kind] for name, kind in kinds}

    @cached_property
    def current(self) -> CurrentFigures | None:
        time, costs = self.problem.testing.current, self.problem.testing.costs
        if time is None or self.curves is None:
            return None
        tally = self.curves.tally(time)
        cost = tally.cost_each(costs) if costs.to_dict() else None
        return CurrentFigures(time, tally.passing, tally.ppm, cost)

    @property
    def current_bound(self) -> BurnInBound | None:
        """What stands for `current`, where the data are too thin for an estimate."""
        time, curves = self.problem.testing.current, self.curves
        if time is None or curves is None or not curves.gives_only_bounds:
            return None
        return Screening(curves, FieldFailures(curves.mission, confidence=None), time).bound

    # An approach gives those of the following that have a meaning in it.

    @property
    def about_costs(self) -> list[Notice]:
        """What the costs did to the plan, where that is not what a user would expect."""
        return []

    @property
    def expected(self) -> Estimate | None:
        return None

    @property
    def share(self) -> Estimate | None:
        return None

    @property
    def guarantee(self) -> Guarantee:
        return Guarantee(None, None)

    @property
    def burn_in(self) -> BurnInFigures | None:
        return None

    @property
    def readouts(self) -> list[Readout] | None:
        return None

    @property
    def by_count(self) -> list[list[list[float]]] | None:
        """For each readout, some rising counts of rejects, and the ppm of a lot that has each."""
        return None

    @property
    def fewest_rejects(self) -> int:
        """A lot with fewer at its first readout is held, as its oven may have been cold."""
        return 0

    @property
    def lots(self) -> LotFigures | None:
        return None

    @property
    def costs(self) -> Bill | None:
        return None

    @property
    def curves(self) -> BurnInCurves | None:
        """What one test of each length would give. With no mission, it counts no failures."""
        return None

    @cached_property
    def causes(self) -> list[CauseFigures]:
        """Of an untested unit, if causes of failure are told apart and there is a mission."""
        if self.curves is None or self.problem.objective.mission is None:
            return []
        return cause_figures(self.curves, 0.0)

    @property
    def worst_order(self) -> tuple[list[str], Estimate] | None:
        return None

    def details(self) -> dict[str, Any]:
        """Further keys for JSON."""
        return {}
