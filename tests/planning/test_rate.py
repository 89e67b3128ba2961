"""The bounds that engineers quote, against published figures and SciPy."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import penpick

HOT = "--law", "arrhenius", "--coefficient", 0.7, "--use", 55, "--test-at", 125


def test_a_chip_makers_published_example(penpick_command):
    shown = penpick_command.json("rate", "--units", 231, "--failures", 0, "--time", 1000, *HOT)
    assert shown["fit"] == pytest.approx(51.1, abs=0.05)
    assert shown["ppm"] is shown["units_needed"] is None


@pytest.mark.parametrize(("mission", "ppm"), [(4380, 396), (5840, 528), (8760, 792)])
def test_the_example_of_jesd74a(mission, ppm):
    shown = penpick.rate(3000, 2, 48, acceleration=238.5, mission=mission)
    assert (round(shown.ppm), round(shown.fit, 1)) == (ppm, 90.4)


def test_the_units_needed_are_the_fewest_that_show_the_target():
    def shown(units):
        return penpick.rate(units, 0, "2d", acceleration=77, mission="1y", max_ppm=100)

    assert (round(shown(2400).ppm), shown(2400).units_needed) == (904, 21_717)
    assert (shown(21_716).target_met, shown(21_717).target_met) == (False, True)
    assert shown(21_717).ppm <= 100 < shown(21_716).ppm


def test_a_mission_within_the_test_gets_the_bound_with_no_shape_too():
    assert round(penpick.rate(120, 0, 1000, mission=1000).ppm) == 7607
    shown = penpick.rate(2400, 5, 48, acceleration=77, mission=1000)
    assert round(shown.ppm) == 709
    assert "2,621 ppm" in str(shown) and "constant" in str(shown)


@given(st.integers(0, 30), st.floats(0.2, 4), st.floats(0.05, 0.99), st.floats(1, 1e5))
def test_any_bound_is_the_formula(failures, shape, confidence, mission):
    terms = {"mission": mission, "shape": shape, "confidence": confidence}
    shown = penpick.rate(5000, failures, 48, acceleration=20, max_fit=50, **terms)
    hazard = (mission / 960) ** shape * stats.chi2(2 * failures + 2).ppf(confidence) / 10_000
    assert shown.ppm == pytest.approx(-1e6 * math.expm1(-hazard))
    assert shown.fit == pytest.approx(1e9 * hazard / mission)
    assert shown.units_needed == pytest.approx(max(100 * shown.fit, failures), abs=1, rel=1e-9)


def test_a_bound_is_never_below_the_share_that_failed():
    shown = penpick.rate(10, 8, 100, mission=100, confidence=0.9)
    assert shown.ppm == pytest.approx(1e6 * stats.beta(9, 2).ppf(0.9))


def test_the_unit_does_not_change_the_rate():
    in_days = penpick.rate(500, 1, 2, unit="d", mission=365)
    in_hours = penpick.rate(500, 1, 48, mission=8760)
    assert in_days.to_dict() == pytest.approx(in_hours.to_dict())


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--failures", 11), "--failures 11 is more than --units 10"),
        (("--failures", -1), "--failures"),
        (("--failures", 0, "--max-ppm", 5), "--max-ppm needs --mission"),
        (("--failures", 0, "--shape", 0.5), "--shape needs --mission"),
        (("--failures", 0, "--max-fit", 5, "--unit", "cycles"), "billion hours"),
        (("--failures", 0, "--law", "arrhenius"), "also needs"),
        ((), "--failures"),
    ],
)
def test_bad_input_is_refused(penpick_command, flags, message):
    assert message in penpick_command.error("rate", "--units", 10, "--time", 48, *flags)
