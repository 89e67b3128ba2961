"""Alarms, against synthetic lots whose lives are drawn apart from the product's own priors."""

import math

import numpy as np
import pytest

import penpick
from penpick.runs.log import Log, Step, Test
from penpick.runs.review import Watch
from penpick.runs.tally import tally_of
from penpick.runs.truths import truths_to_store

QUARTER_FAIL = {"family": "exponential", "scale": -1 / math.log(0.75)}


def problem_of(prior, count=40, keep=5, **more):
    pens = [{"name": "u", "count": count, "prior": prior, **more}]
    return penpick.Problem.from_dict({"pens": pens, "constraint": {"kind": "select", "k": keep}})


def alarms_raised(watch, lives, times, every_result=False):
    """The first words of each alarm in a run that tests all survivors, and tells failures first."""
    lives = {f"u-{n}": life for n, life in enumerate(lives, 1)}
    log = Log({pen: pen for pen in lives}, "offline")
    raised = set()
    for start, until in zip([0, *times], times, strict=False):
        pens = sorted((pen for pen in lives if lives[pen] >= start), key=lives.get)
        log.add_step(Step([Test(pen, until, until - start) for pen in pens], (), False))
        for pen in pens:
            log.add_results({pen: bool(lives[pen] >= until)})
            if every_result or not log.open:
                raised.update(
                    alarm.split(":")[0] for alarm in watch.surprises(tally_of(log, {"u"}))
                )
    return raised & {"Too many failures", "Too few failures"}


@pytest.mark.parametrize(("runs", "rounds", "every_result"), [(12, 1, True), (50, 6, False)])
def test_lots_from_the_prior_seldom_raise_an_alarm(runs, rounds, every_result):
    watch = Watch(problem_of(QUARTER_FAIL), {})
    lots = np.random.default_rng(0).exponential(QUARTER_FAIL["scale"], (runs, 40))
    times = list(range(1, rounds + 1))
    assert sum(bool(alarms_raised(watch, lot, times, every_result)) for lot in lots) <= runs / 50


def test_three_times_the_failures_raise_an_alarm_95_times_in_100():
    watch = Watch(problem_of(QUARTER_FAIL), {})
    power = sum(
        math.comb(40, failed) * 0.75**failed * 0.25 ** (40 - failed)
        for failed in range(41)
        if "Too many failures" in alarms_raised(watch, [0] * failed + [9] * (40 - failed), [1])
    )
    assert power >= 0.95


def test_a_cold_oven_raises_an_alarm():
    watch = Watch(problem_of(QUARTER_FAIL), {})
    assert alarms_raised(watch, [9] * 40, [1]) == {"Too few failures"}


def test_a_prior_from_few_data_allows_for_its_own_doubt(tmp_path):
    lives = np.random.default_rng(0).exponential(3.5, 8)
    (tmp_path / "few.csv").write_text("time\n" + "\n".join(map(str, lives)))
    problem = problem_of({"data": str(tmp_path / "few.csv"), "model": "exponential"}, count=400)
    lot = np.random.default_rng(1).exponential(0.6 * lives.mean(), 400)
    assert alarms_raised(Watch(problem, {}), lot, [1]) == {"Too many failures"}
    assert not alarms_raised(Watch(problem, truths_to_store(problem, 0)), lot, [1])


def test_empty_places_raise_an_alarm_that_undo_takes_back(penpick_command):
    flags = "--prior weibull,shape=0.5,scale=1e6 --mission 2000 --max-ppm 30000 --lot 8 --keep 3"
    tests = penpick_command.json("start", "--run", "run.db", *flags.split())["tests"]
    lost = ",".join(test["pen"] for test in tests[1:])
    state = penpick_command.json("record", "run.db", "--lost", lost, "--rest-passed")
    assert state["short"] == 2
    assert f"the {8 - len(tests)} units never tested" in state["alarms"][0]
    assert penpick_command.json("undo", "run.db")["alarms"] == []


def test_an_alarm_does_not_count_tests_that_have_not_run():
    log = Log({f"u-{n}": "" for n in range(1, 41)}, "offline")
    for until in (4, 8):
        log.add_step(Step([Test(pen, until, 4) for pen in log.labels], (), False))
        log.add_results(dict.fromkeys(log.labels if until == 4 else (), True))
    (alarm,) = Watch(problem_of(QUARTER_FAIL), {}).surprises(tally_of(log, {"u"}))
    assert f"0 of 40 tests failed, where about {40 * (1 - 0.75**4):.0f} were" in alarm
