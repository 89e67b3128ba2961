"""The unit of time changes no plan, and bench times are shown as a timer takes them."""

from importlib.resources import files

import pytest

import penpick
from penpick.support.units import read_time
from penpick.wording.phrases.times import TimeWords

HOURS = {"d": 24, "y": 8760, "min": 1 / 60}
FALLING = {"family": "weibull", "shape": 0.5, "scale": "1000h"}
RARE = {"family": "weibull", "shape": 0.4, "scale": "1e11h"}
BATHTUB = {
    "family": "mixture",
    "parts": [
        {"family": "weibull", "shape": 0.7, "scale": "40h", "weight": 0.25},
        {"family": "weibull", "shape": 3, "scale": "5000h", "weight": 0.75},
    ],
}
DATA = {"data": str(files("penpick") / "examples/lifetimes.csv"), "model": "weibull-mixture"}
MISSION = {"mission": "1000h"}
COSTS = {"field_failure": 400, "test_time": 0.1}
CASES = {
    "up to the limit": (
        RARE,
        None,
        {"step": "4h", "max_time": "8h", "acceleration": 77},
        {"mission": "1y", "max_ppm": 1030},
        {},
    ),
    "a target": (BATHTUB, None, {"acceleration": 8}, MISSION | {"max_ppm": 30_000}, {}),
    "a target in FIT": (BATHTUB, None, {}, MISSION | {"max_fit": 30_000}, {}),
    "from data": (DATA, None, {"acceleration": 3}, MISSION | {"max_ppm": 50_000}, {}),
    "least cost": (BATHTUB, None, {}, MISSION, COSTS),
    "one round": (BATHTUB, 3, {"max_rounds": 1}, {}, {}),
    "two hot rounds": (FALLING, 3, {"max_rounds": 2, "acceleration": 2}, {}, {}),
    "any rounds": (FALLING, 3, {"max_time": "3000h"}, {}, {}),
    "on steps": (FALLING, 3, {"step": "7h", "max_time": "21h"}, {}, {}),
    "online": (FALLING, 3, {"order": "fixed"}, {}, {}),
    "profit": (BATHTUB, 3, {}, MISSION, COSTS | {"value": 500}),
    "no life data": ({"family": "unknown"}, 3, {"step": "4h", "max_time": "8h"}, {}, {}),
}


def asked_in_hours(case, unit, hours):
    """All that a run asks, if every third unit fails each round."""
    prior, keep, testing, objective, costs = case
    data = {
        "unit": unit,
        "pens": [{"count": 12, "prior": prior}],
        "constraint": {"kind": "select", "k": keep} if keep else {"kind": "all"},
        "testing": testing,
        "objective": objective,
        "costs": costs and costs | {"test_time": costs["test_time"] * hours},
    }
    run, asked = penpick.plan(penpick.Problem.from_dict(data)).start(), []
    while tests := run.ask():
        asked += [(test.pen, round(test.until * hours, 6)) for test in tests]
        run.tell({test.pen: number % 3 != 2 for number, test in enumerate(tests)})
    return asked


@pytest.mark.parametrize("name", CASES)
def test_the_unit_changes_no_plan(name):
    expected = asked_in_hours(CASES[name], "h", 1)
    assert expected
    for unit, hours in HOURS.items():
        assert asked_in_hours(CASES[name], unit, hours) == expected, unit


@pytest.mark.parametrize(
    ("unit", "time", "said"),
    [
        ("y", 0.00125570776256, "11 h"),
        ("d", 0.333333333333334, "8 h"),
        ("h", 86.9, "86.9 h (86 h 54 min on the timer)"),
        ("h", 32.08, "32.08 h (32 h 5 min on the timer)"),
        ("h", 0.3171, "19.026 min (19 min 2 s on the timer)"),
        ("h", 10.000001, "10.000001 h (10 h 1 min on the timer)"),
        ("min", 500, "8 h 20 min"),
        ("s", 0.25, "0.25 s"),
        ("cycles", 0.5, "0.5 cycles"),
        (None, 170, "170 time units"),
    ],
)
def test_a_bench_time_reads_as_on_a_timer(unit, time, said):
    words = TimeWords(unit)
    assert words.test(time) == said
    assert read_time(words.typed(time), unit) == pytest.approx(time, rel=1e-9)
