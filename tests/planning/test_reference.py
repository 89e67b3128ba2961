"""Problems whose answers were computed independently of the product."""

import json
from pathlib import Path

import numpy as np
import pytest
from instances import MATROIDS
from playing import agree, drawn_lives, plan, play, played_exactly, played_on_draws

import penpick

CASES = json.loads((Path(__file__).parents[1] / "data/reference.json").read_text())["cases"]
# Their plans take about twenty rounds, so each run is slow to play.
MANY_ROUNDS = [CASES[number] for number in (2, 3, 5, 6)]


def cases(wanted):
    chosen = [pytest.param(case, id=str(n)) for n, case in enumerate(CASES) if wanted(case)]
    return pytest.mark.parametrize("case", chosen)


def discrete(case):
    return case["problem"]["pens"][0]["prior"]["family"] == "discrete"


def matroid(case):
    return case["problem"]["constraint"]["kind"] in [*MATROIDS, "quotas"]


@cases(lambda case: True)
def test_the_benchmarks_and_the_best_plan(case):
    made = plan(case["problem"])
    assert made.expected.value == pytest.approx(case["optimum"], rel=1e-3)
    assert made.expected.stderr == 0
    for name in case.keys() & {"no_test", "standard", "omniscient"}:
        assert getattr(made.benchmarks, name).value == pytest.approx(case[name], rel=1e-4)


@cases(lambda case: discrete(case) and matroid(case))
def test_the_clock_played_on_every_outcome_is_optimal(case):
    value = played_exactly(plan(case["problem"], "clock"), case["problem"])
    assert value == pytest.approx(case["optimum"], rel=1e-5)


@cases(discrete)
def test_exact_played_on_every_outcome_is_optimal(case):
    made = plan(case["problem"], "exact")
    assert made.expected.value == pytest.approx(case["optimum"], rel=1e-5)
    assert played_exactly(made, case["problem"]) == pytest.approx(case["optimum"], rel=1e-5)


@cases(lambda case: not discrete(case) and case not in MANY_ROUNDS)
def test_playing_against_drawn_lives_gives_what_the_plan_expects(case):
    made = plan(case["problem"])
    assert agree(played_on_draws(made, case["problem"], 400), made.expected)


@cases(lambda case: case in MANY_ROUNDS)
def test_play_falls_short_of_the_longest_lives_by_what_the_plan_expects(case):
    """The shortfall varies under half as much as the life kept, so fewer runs tell as much."""
    made = plan(case["problem"])
    k = case["problem"]["constraint"]["k"]
    shortfalls = [
        sum(sorted(lives.values())[-k:]) - sum(play(made, lives)[0].values())
        for lives in drawn_lives(made.problem, 100)
    ]
    stderr = np.std(shortfalls, ddof=1) / len(shortfalls) ** 0.5
    assert agree(penpick.Estimate(case["omniscient"] - np.mean(shortfalls), stderr), made.expected)


@cases(lambda case: "online_as_listed" in case)
def test_backward_induction(case):
    data = case["problem"] | {"testing": {"order": "fixed"}}
    made = plan(data, "online-optimal")
    assert made.expected.value == pytest.approx(case["online_as_listed"], rel=1e-3)
    assert agree(played_on_draws(made, data, 300), made.expected)
