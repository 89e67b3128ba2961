"""Problems whose answers were computed independently of the product."""

import json
from pathlib import Path

import pytest
from instances import MATROIDS
from playing import agree, plan, played_exactly, played_on_draws

CASES = json.loads((Path(__file__).parents[1] / "data/reference.json").read_text())["cases"]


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


@cases(lambda case: not discrete(case))
def test_playing_against_drawn_lives_gives_what_the_plan_expects(case):
    made = plan(case["problem"])
    assert agree(played_on_draws(made, case["problem"], 400), made.expected)


@cases(lambda case: "online_as_listed" in case)
def test_backward_induction(case):
    data = case["problem"] | {"testing": {"order": "fixed"}}
    made = plan(data, "online-optimal")
    assert made.expected.value == pytest.approx(case["online_as_listed"], rel=1e-3)
    assert agree(played_on_draws(made, data, 300), made.expected)
