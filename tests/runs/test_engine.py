"""The engine by itself, and going on from logs that the plan's policy would not have made."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from instances import WEIBULL, allowed, identical, random_problem
from playing import drawn_lives, plan

import penpick
from penpick.runs.engine import Engine
from penpick.runs.log import Log, Step, Test
from penpick.runs.results import Reported, ResendRule
from penpick.runs.steering import Steering


class Doubling:
    """An adviser with no ladder: doubles the test time until one pen is left."""

    def next_step(self, log):
        alive = [pen for pen in log.labels if pen not in log.latest or log.latest[pen].passed]
        if len(alive) <= 1:
            return Step([], alive, done=True)
        until = 2 ** len(log.rounds)
        return Step([Test(pen, until, until - until // 2) for pen in alive], [], done=False)


def finish(log, adviser, lives):
    engine = Engine(log, adviser, ResendRule.ANY_ROUND)
    engine.go_on()
    while log.open:
        engine.record([Reported(pen, lives[pen] >= test.until) for pen, test in log.open.items()])
    assert log.done
    return list(log.kept)


def test_a_policy_needs_no_ladder():
    lives = {"a": 3, "b": 20, "c": 9}
    log = Log({pen: pen for pen in lives}, "offline")
    assert finish(log, Doubling(), lives) == ["b"]
    assert log.latest["b"].test == Test("b", 16, 8)


def begun_by_another(data, rounds):
    """A log of `rounds`, each `{pen: (until, passed)}`, and an adviser with no policy."""
    problem = penpick.Problem.from_dict(data)
    log = Log({pen: pen for pen in problem.ids}, problem.testing.order)
    for tests in rounds:
        log.add_step(Step([Test(pen, t, t) for pen, (t, _) in tests.items()], [], done=False))
        log.add_results({pen: passed for pen, (_, passed) in tests.items()})
    ladders = list(plan(data, "no-test").ladders.values())
    return log, Steering(None, problem, ladders, seed=0)


@pytest.mark.parametrize("limits", [{}, {"max_rounds": 3}])
def test_a_run_goes_on_from_ages_that_are_no_rung(limits):
    data = identical(WEIBULL, 8, 2, step=24, **limits)
    first = {"unit-1": (13, True), "unit-2": (130, True), "unit-3": (13, False)}
    log, steering = begun_by_another(data, [first])
    kept = finish(log, steering, dict.fromkeys(log.labels, 1e9))
    assert len(kept) == 2
    assert "unit-3" not in kept
    assert 1 < len(log.rounds) <= limits.get("max_rounds", len(log.rounds))
    ages = {"unit-1": 13, "unit-2": 130}
    for pen, until, duration in (each.test for each in log.results()[len(first) :]):
        assert pen != "unit-3"
        assert 0 < duration == until - ages.get(pen, 0)
        ages[pen] = until


@pytest.mark.parametrize("kind", ["select", "knapsack"])
def test_online_what_was_kept_or_let_go_stays_so(kind):
    data = random_problem(kind, 6, 1, order="fixed")
    problem = penpick.Problem.from_dict(data)
    skipped, failed, taken, *later = problem.ids
    for lives in drawn_lives(problem, 4):
        log, steering = begun_by_another(data, [{failed: (1, False)}, {taken: (0.5, True)}])
        assert log.let_go() == [skipped, failed]
        kept = finish(log, steering, lives)
        tested = [each.test.pen for each in log.results()[2:]]
        assert tested == [pen for pen in later if pen in tested]
        assert kept[0] == taken
        assert allowed(data["constraint"], kept)


def test_online_the_last_pen_is_kept_untested_if_a_place_is_free():
    data = identical(WEIBULL, 3, 2, order="fixed")
    log, steering = begun_by_another(data, [{"unit-2": (5, True)}])
    assert (finish(log, steering, {}), len(log.rounds)) == (["unit-2", "unit-3"], 1)
    log, steering = begun_by_another(data, [{"unit-3": (5, True)}])
    assert finish(log, steering, {}) == ["unit-3"]


def test_a_run_in_memory_plays_its_policy_once_and_does_not_hide_its_breaking():
    plays = []
    broken = False

    def rising(market):
        plays.append(1)
        for price in market.prior(0).values[1:4]:
            if 0 not in (yield {0: price}):
                return [1]
        return [0, 1] if broken else [0]

    made = plan(identical(WEIBULL, 2, 1), penpick.virtual_pricing(rising))
    plays.clear()
    broken = True
    run = made.start()
    run.tell({"unit-1": True})
    run.tell({"unit-1": True})
    for call in lambda: run.tell({"unit-1": True}), run.ask:
        with pytest.raises(penpick.MechanismError, match="infeasible"):
            call()
    assert (len(plays), run.done) == (1, False)


def test_reading_a_run_or_answering_part_of_a_batch_loads_no_planning(penpick_command):
    Path("problem.json").write_text(json.dumps(identical(WEIBULL, 6, 2)))
    penpick_command("start", "problem.json", "--run", "run.db")
    script = """
import sys
from penpick.cli.app import app
for command in "status run.db", "next run.db":
    app(command.split(), standalone_mode=False)
assert "numpy" not in sys.modules
for command in "record run.db --failed unit-6", "undo run.db":
    app(command.split(), standalone_mode=False)
assert not {"numba", "penpick.planning"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True, stdout=subprocess.DEVNULL)


def test_an_error_names_the_flag_or_the_keyword(penpick_command):
    data = identical(WEIBULL, 3, 1)
    Path("problem.json").write_text(json.dumps(data))
    for flags in ["--arrival", "unit-1"], ["--as-they-arrive"]:
        said = penpick_command.error("start", "problem.json", "--run", "run.db", *flags)
        assert said.startswith(f"error: {flags[0]}: ")
    with pytest.raises(penpick.InputError, match=r"^`arrival`: "):
        plan(data).start(arrival=["unit-1"])
