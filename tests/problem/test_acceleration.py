"""Acceleration and costs in problems. The factors are published ones; the data are synthetic."""

import json

import numpy as np
import pytest

import penpick

EXPONENTIAL = {"family": "exponential", "scale": 1000}
HEAT = {"law": "arrhenius", "coefficient": 0.5, "use": 25, "test": 125}
VOLTAGE = {"law": "exponential", "coefficient": 5.5, "use": 1.2, "test": 1.6}
LIVES = np.round(100 * np.random.default_rng(0).weibull(0.5, 60), 2) + 0.01
MIXTURE = {
    "family": "mixture",
    "parts": [
        {"family": "exponential", "scale": 200, "weight": 0.1, "acceleration": 40},
        EXPONENTIAL | {"weight": 0.9},
    ],
}


def problem(prior=EXPONENTIAL, acceleration=None, **keys):
    table = {"pens": [{"count": 20, "prior": prior}], "constraint": {"kind": "select", "k": 2}}
    return penpick.Problem.from_dict(table | {"testing": {"acceleration": acceleration}} | keys)


def on_the_bench(lot):
    return lot.testing.lives(lot.groups[0].prior)


@pytest.mark.parametrize(
    ("acceleration", "factor", "error"),
    [
        # JESD74A's annex A, which multiplies factors rounded to three digits.
        ([HEAT | {"coefficient": 0.65, "use": 69.85, "test": 129.85}, VOLTAGE], 238.5, 0.2),
        (HEAT | {"coefficient": 1.2, "use": 60, "test": 100}, 88.2958, 1e-3),  # reliability
        (HEAT, 132.7, 0.05),  # The NIST e-Handbook
        ([{"law": "power", "coefficient": 3, "use": 40, "test": 80}, 2.5], 20, 1e-9),
    ],
)
def test_the_laws_give_the_published_factors(acceleration, factor, error):
    assert problem(acceleration=acceleration).testing.factor == pytest.approx(factor, abs=error)


def test_a_test_cooler_than_use_is_warned_of():
    (warning,) = problem(acceleration=HEAT | {"use": 125, "test": 25}).testing.warnings
    assert "25 C, is milder than" in str(warning)
    assert "132.7 times as slowly" in str(warning)
    assert not problem(acceleration=HEAT).testing.warnings


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"acceleration": HEAT | {"use": -300}}, "acceleration: the level -300 is not above abs"),
        ({"acceleration": HEAT | {"law": "power", "use": 0}}, "must be above 0"),
        ({"acceleration": HEAT | {"coefficient": 5800}}, "check the coefficient"),
        ({"acceleration": {"test": 125}}, "needs a law, a coefficient and a level of use"),
        ({"acceleration": [2, -1]}, r"acceleration\[1\]: must be greater than 0"),
        ({"costs": {"test_time": -0.07}}, "costs.test_time: must be greater than or equal to 0"),
        ({"prior": EXPONENTIAL | {"at_test": True}}, "at_test: lives under stress need an acc"),
        ({"prior": {"data": LIVES, "at_test": True}}, "at_test: lives under stress need an acc"),
        ({"prior": {"data": LIVES, "acceleration": 0}}, "prior.acceleration: must be greater"),
    ],
)
def test_what_makes_no_sense_is_refused(keys, message):
    with pytest.raises(penpick.InputError, match=message):
        problem(**keys)


def test_one_part_of_a_mixture_has_its_own_factor():
    passing = 0.1 * np.exp(-40 * 3 / 200) + 0.9 * np.exp(-5 * 3 / 1000)
    assert on_the_bench(problem(MIXTURE, 5)).survival(3) == pytest.approx(passing)


@pytest.mark.parametrize(
    "prior",
    [
        MIXTURE,
        MIXTURE | {"at_test": True},
        {"data": LIVES, "model": "weibull", "at_test": True},
        {"data": LIVES, "model": "weibull", "at_test": True, "acceleration": 7, "horizon": 9000},
        {"data": LIVES, "model": "empirical", "acceleration": 7},
    ],
)
def test_a_problem_survives_a_round_trip(prior):
    keys = {"objective": {"kind": "profit", "mission": "2d"}, "costs": {"value": 9, "test": 1}}
    lot = problem(prior, [HEAT, 2], unit="h", **keys)
    copy = penpick.Problem.from_dict(json.loads(json.dumps(lot.to_dict())))
    assert copy.testing == lot.testing
    assert copy.objective.mission == 48
    times = np.geomspace(0.01, 1000, 20)
    assert on_the_bench(copy).survival(times) == pytest.approx(on_the_bench(lot).survival(times))
    assert on_the_bench(copy).longest_seen == on_the_bench(lot).longest_seen


@pytest.mark.parametrize(
    ("prior", "lot_factor"),
    [
        ({"data": LIVES, "model": "weibull", "at_test": True}, 77.7),
        ({"data": LIVES, "model": "weibull", "at_test": True, "acceleration": 77.7}, 3),
        ({"prior": penpick.fit(LIVES, model="weibull"), "at_test": True}, 77.7),
    ],
)
def test_data_taken_under_stress_are_the_lives_on_the_bench(prior, lot_factor):
    plain, hot = problem({"data": LIVES, "model": "weibull"}), problem(prior, lot_factor)
    assert hot.groups[0].prior.mean == pytest.approx(77.7 * plain.groups[0].prior.mean, rel=1e-5)
    assert hot.groups[0].fit.longest == pytest.approx(77.7 * LIVES.max())
    draws = [lot.truths(20, np.random.default_rng(0)) for lot in (plain, hot)]
    for (cool_draw,), (hot_draw,) in zip(*draws, strict=True):
        passing = hot.testing.lives(hot_draw).survival(30)
        assert passing == pytest.approx(cool_draw.survival(30), rel=1e-3)


@pytest.mark.parametrize("factor", [77.7, 1000 / 3, 53 / 7, np.pi])
def test_the_bench_meets_the_datas_own_ages_exactly(factor):
    lives = [10, 40, 300, 1370]
    table = on_the_bench(problem({"data": lives, "model": "empirical", "at_test": True}, factor))
    assert table.survival(lives) == pytest.approx([1, 0.75, 0.5, 0.25])
    fitted = problem({"data": lives, "model": "exponential", "at_test": True}, factor)
    assert on_the_bench(fitted).longest_seen == 1370
