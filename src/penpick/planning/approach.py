"""An approach: how one family of problems is planned, and how its plans are judged."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, NamedTuple

from penpick.evaluation.benchmarks import Benchmarks
from penpick.evaluation.comparison import Result
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.guarantee import Guarantee
from penpick.planning.burn_in.tally import Tally
from penpick.planning.planner import Planner
from penpick.planning.verdict import Assessment, MaybeNone
from penpick.policies.base import Policy
from penpick.policies.virtual import VirtualPricing
from penpick.problem.model import Problem


class Baseline(NamedTuple):
    """Stands for the benchmarks where only `no_test` has a meaning."""

    no_test: Estimate | MaybeNone
    standard: None = None
    omniscient: None = None
    ex_ante: None = None

    @property
    def warnings(self) -> list[str]:
        return []

    def to_dict(self) -> dict[str, Any]:
        no_test = self.no_test and self.no_test.to_dict()
        return {"no_test": no_test, "standard": None, "omniscient": None}


class Judgement(ABC):
    """The figures of one policy. Each is worked out when first read."""

    @property
    @abstractmethod
    def expected(self) -> Estimate | MaybeNone: ...

    @property
    @abstractmethod
    def assessment(self) -> Assessment: ...

    @property
    @abstractmethod
    def only_time(self) -> float | None:
        """The one time for which it tests, 0 if it tests nothing, or None if there are several."""

    @property
    @abstractmethod
    def tally(self) -> Tally: ...

    @property
    @abstractmethod
    def untested(self) -> Tally:
        """The tally with no test."""

    @abstractmethod
    def simulate(self, trials: int, seed: int, executor: Executor | None) -> Estimate: ...

    @property
    def share(self) -> Estimate | None:
        return None

    @property
    def guarantee(self) -> Guarantee:
        return Guarantee(None, None)

    @property
    def target_met(self) -> bool | None:
        return None

    def details(self) -> dict[str, Any]:
        """Further keys for JSON."""
        return {}


class Approach(ABC):
    # Whether plans differ by their limit on rounds, so that limits can be weighed.
    weighs_rounds = False

    def __init__(self, planner: Planner) -> None:
        self.planner = planner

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
    def judge(self, policy: Policy) -> Judgement: ...

    @property
    @abstractmethod
    def benchmarks(self) -> Benchmarks | Baseline: ...

    @abstractmethod
    def contend(
        self, policies: Sequence[Policy], trials: int | None, executor: Executor | None
    ) -> tuple[list[Result], int]:
        """The policies' results, best first, and the number of trials, which is 0 if exact."""

    @abstractmethod
    def simulate_under(
        self, policy: Policy, truth: Problem, trials: int, seed: int, executor: Executor | None
    ) -> Estimate:
        """`truth` is this problem, with the priors from which the lives really come."""
