"""The adviser for policies on ladders: from any log to the next step.

While the log holds just the tests that the plan's policy asks for, that policy goes on. Otherwise
(after a mishap, or if the policy is gone) `resume` plans afresh from what the log says of each pen.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np

from penpick.evaluation.montecarlo import Stream, generator
from penpick.ladders.ladder import Ladder
from penpick.planning.approaches import approach_for
from penpick.planning.planner import Planner
from penpick.policies.base import Policy
from penpick.policies.history import History
from penpick.policies.lot import State
from penpick.priors.rounding import to_digits
from penpick.problem.model import Problem, read_problem
from penpick.runs.log import Log, Step, Test
from penpick.runs.playing import Play
from penpick.runs.resuming import best_now, resume
from penpick.support.arrays import floats
from penpick.support.errors import InputError
from penpick.support.text import as_shown

_LADDER_COLUMNS = ("until", "survival", "worth", "remaining")
# A test that ran up to this much of its total leaves the plan in force. The next is shortened.
_OVERRUN = 1.05


def _stored_ladder(stored: dict[str, list[float]]) -> Ladder:
    """Older files have no `remaining`, which with free tests follows from the rest."""
    columns = [floats(stored[key]) for key in _LADDER_COLUMNS if key in stored]
    return Ladder(*columns) if "remaining" in stored else Ladder.of(*columns)


class Steering:
    """Advises one log. It remembers how far it has read, so no round is played twice.

    `ladders` has one for each group of pens. `policy` is None if this release no longer has it.
    """

    def __init__(
        self, policy: Policy | None, problem: Problem, ladders: Sequence[Ladder], seed: int
    ) -> None:
        self._policy = policy
        self._problem = problem
        self._ladders = ladders
        self._seed = seed
        self._play: Play | None = None
        self._rounds_read = 0
        self._arrivals_read = 0

    @classmethod
    def of(cls, policy: Policy, problem: Problem, seed: int) -> "Steering":
        ladders = [policy.lot.ladders[kind] for kind in policy.lot.group_kinds]
        return cls(policy, problem, ladders, seed)

    @classmethod
    def from_meta(cls, meta: dict[str, Any]) -> "Steering":
        """From a run file's `meta`."""
        problem = read_problem(meta["problem"])
        ladders = list(map(_stored_ladder, meta["ladders"]))
        # `best` may take a policy for fewer rounds than the problem allows.
        rounds = meta.get("rounds", problem.testing.max_rounds)
        planner = Planner(problem, meta.get("plan_seed", meta["seed"])).with_rounds(
            rounds, effort=1.0
        )
        try:
            policy = approach_for(planner).restore(meta["plan"])
        except InputError:
            policy = None
        return cls(policy, problem, ladders, meta["seed"])

    @property
    def policy(self) -> Policy | None:
        return self._policy

    def to_meta(self) -> dict[str, Any]:
        """All that `from_meta` needs, apart from the plan."""
        ladders = [
            {key: getattr(ladder, key).tolist() for key in _LADDER_COLUMNS}
            for ladder in self._ladders
        ]
        rounds = self._policy.lot.bench.max_rounds if self._policy else None
        problem = self._problem.as_planned()
        return {"problem": problem, "ladders": ladders, "seed": self._seed, "rounds": rounds}

    def next_step(self, log: Log) -> Step:
        if step := self._own_step(log):
            is_final = log.stopped or log.done
            return step if is_final else self._for_those_arrived(step.tests, step.kept, log)
        if log.stopped or log.done:
            return Step([], best_now(log, self._problem), done=True)
        play = self._on_plan(log) or self._resumed(log)
        self._play = play
        self._rounds_read = len(log.rounds)
        self._arrivals_read = len(log.arrivals)
        return self._for_those_arrived(play.tests, play.kept, log)

    def history(self, log: Log) -> History:
        age = np.zeros(len(log.labels))
        failed_by = np.full(len(log.labels), np.inf)
        numbers = {pen: number for number, pen in enumerate(log.labels)}
        for pen, passed in log.survived().items():
            age[numbers[pen]] = passed
        for pen, each in log.latest.items():
            if each.failed:
                failed_by[numbers[pen]] = each.end
                age[numbers[pen]] = each.end if each.timed else age[numbers[pen]]
        lost = np.array([pen in log.lost for pen in log.labels])
        kept = [numbers[pen] for pen in log.kept if pen not in log.lost]
        let_go = [numbers[pen] for pen in log.let_go()]
        so_far = len(log.rounds), self._arrival(log), kept
        return History(age, failed_by, lost, *so_far, self._seed, log.done, log.stopped, let_go)

    def _own_step(self, log: Log) -> Step | None:
        """That of a policy which goes on from any history by itself."""
        ids = self._problem.ids
        history = cache(lambda: self.history(log))
        if self._policy is None or (move := self._policy.move(history)) is None:
            return None
        durations = to_digits(move.until - history().age[move.pens], 12)
        names = [ids[pen] for pen in move.pens.tolist()]
        tests = list(map(Test, names, move.until.tolist(), durations.tolist()))
        return Step(tests, [ids[pen] for pen in sorted(move.kept)], done=not tests)

    def _on_plan(self, log: Log) -> Play | None:
        """The plan's own policy, unless a mishap has taken the lot too far from what it assumes."""
        if not log.mishaps:
            return self._continued(log) or self._replayed(log)
        was_lost_idle = any(each.kind == "lost" and not each.round for each in log.mishaps)
        has_overrun = any(e.passed and e.end > _OVERRUN * e.test.until for e in log.results())
        if was_lost_idle or has_overrun or (play := self._replayed(log)) is None:
            return None
        ages = log.survived()
        play.tests = [
            Test(pen, until, as_shown(until - ages.get(pen, 0))) for pen, until, _ in play.tests
        ]
        return play if all(test.duration > 0 for test in play.tests) else None

    def _continued(self, log: Log) -> Play | None:
        """The play in hand, moved on by the rounds that are new to it."""
        if self._play is None or len(log.arrivals) != self._arrivals_read:
            return None
        return self._play if all(map(self._play.follow, log.rounds[self._rounds_read :])) else None

    def _replayed(self, log: Log) -> Play | None:
        """The plan's policy from its beginning, if it would have done all that the log says."""
        if self._policy is None:
            return None
        arrival = self._arrival(log) if self._problem.testing.learns_order else None
        state = State.fresh(self._policy.lot, generator(self._seed, Stream.RUN), arrival)
        ids = self._problem.ids
        play = Play(ids, range(len(ids))).begin(self._policy, state)
        if not all(map(play.follow, log.rounds)):
            return None
        # Online, keeping a pen or letting it go is final, even if it was never tested.
        kept = set(play.kept)
        wanted = kept.union(test.pen for test in play.tests)
        return play if kept.issuperset(log.kept) and wanted.isdisjoint(log.let_go()) else None

    def _resumed(self, log: Log) -> Play:
        rng = generator(self._seed, Stream.RUN)
        return resume(log, self._problem, self._ladders, self._arrival(log), rng)

    def _arrival(self, log: Log) -> list[int]:
        """The pens known to have come, and then the rest as listed."""
        numbers = {pen: number for number, pen in enumerate(log.labels)}
        return [numbers[pen] for pen in dict.fromkeys([*log.arrivals, *log.labels])]

    def _for_those_arrived(self, tests: list[Test], kept: Iterable[str], log: Log) -> Step:
        """The pens still to come were played in a made-up order, so their part is left out."""
        if not self._problem.testing.learns_order or len(log.arrivals) == len(log.labels):
            return Step(tests, kept, done=not tests)
        ids = self._problem.ids
        arrived = set(log.arrivals)
        kept = [pen for pen in kept if pen in arrived]
        tests = [test for test in tests if test.pen in arrived]
        numbers = ids.find_all(kept)
        absent = arrived | log.lost
        to_come = (ids.find_one(pen) for pen in log.labels if pen not in absent)
        has_room = any(self._problem.constraint.feasible([*numbers, pen]) for pen in to_come)
        return Step(tests, kept, done=not tests and not has_room)
