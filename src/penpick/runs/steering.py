"""Decides what a stored run does next.

The stored answers are replayed through the stored policy. If this release's policy asks for other
tests than the file holds, or is gone, the run goes on from its stored ladders instead.
"""

from typing import NamedTuple

from penpick.api.plan import Plan, plan
from penpick.problem.model import Problem
from penpick.runs.history import History
from penpick.runs.run import Run, Test
from penpick.runs.takeover import take_over
from penpick.support.errors import InputError


class Step(NamedTuple):
    tests: list[Test]
    kept: list[str]
    done: bool


def first_step(history: History, made: Plan) -> Step:
    return _step(history, made.problem, _fresh(history, made))


def next_step(history: History, let_go: list[str]) -> Step:
    """For a history with no open test. `let_go` has the pens that an online run has passed over."""
    problem = Problem.from_dict(history.meta["problem"])
    try:
        made = plan(problem, history.meta["plan"]["policy"], history.meta["seed"])
    except InputError:
        run = None
    else:
        run = _replayed(history, _fresh(history, made), let_go)
    return _step(history, problem, run or take_over(history, problem, _arrival(history), let_go))


def _step(history: History, problem: Problem, run: Run) -> Step:
    tests, kept = run.ask(), run.selection
    arrived = set(history.arrivals)
    if history.order != "oblivious" or len(arrived) == len(history.labels):
        return Step(tests, kept, run.done)
    # The pens still to come were given a made-up order, so what became of them means nothing.
    kept, tests = [pen for pen in kept if pen in arrived], [t for t in tests if t.pen in arrived]
    numbers = problem.ids.find_all(kept)
    waiting = (problem.ids.find_one(pen) for pen in history.labels if pen not in arrived)
    room = any(problem.constraint.feasible([*numbers, pen]) for pen in waiting)
    return Step(tests, kept, not tests and not room)


def _arrival(history: History) -> list[str]:
    return list(dict.fromkeys([*history.arrivals, *history.labels]))


def _fresh(history: History, made: Plan) -> Run:
    arrival = _arrival(history) if history.order == "oblivious" else None
    return made.start(history.meta["seed"], arrival)


def _replayed(history: History, run: Run, let_go: list[str]) -> Run | None:
    for tests in history.rounds:
        if {test.pen: test.until for test in run.ask()} != {
            pen: t.until for pen, t in tests.items()
        }:
            return None
        run.tell({pen: bool(test.passed) for pen, test in tests.items()})
    # Online, a keep or a skip is final even if no test came with it.
    kept, open_pens = set(run.selection), {test.pen for test in run.ask()}
    undone = not kept.issuperset(history.kept) or (kept | open_pens) & set(let_go)
    return None if undone else run
