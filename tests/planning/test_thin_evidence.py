"""A plan claims only what its data show. All data are synthetic."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import penpick
from penpick.priors.piecewise import Piecewise

HOT = {"acceleration": 77}


def readouts(units, times, rejects):
    """One row for each interval with rejects, and one for the survivors."""
    rows = [row for row in zip([0, *times], times, rejects, strict=False) if row[2]]
    rows += [(times[-1], np.inf, units - sum(rejects))] * (units > sum(rejects))
    table = dict(zip(("lower", "upper", "count"), np.transpose(rows), strict=True))
    return {"data": table, "layout": "intervals", "time": "lower,upper", "count": "count"}


def lives(ages, stop):
    return {"data": {"time": np.minimum(ages, stop), "event": ages < stop}}


def weak_lives(units, share, seed=0, stop=4000):
    rng = np.random.default_rng(seed)
    return lives(np.where(rng.random(units) < share, 150 * rng.weibull(0.6, units), np.inf), stop)


def plan(prior, testing=None, keep=None, costs=None, seed=0, **objective):
    problem = {
        "pens": [{"count": 1000, "prior": prior}],
        "constraint": {"kind": "select", "k": keep} if keep else {"kind": "all"},
        "testing": testing or {},
        "objective": objective,
        "costs": costs or {},
    }
    return penpick.plan(penpick.Problem.from_dict(problem), seed=seed)


def bound(made):
    return made.analysis.screening.bound.ppm


def test_no_failure_gives_a_bound_and_the_units_needed():
    made = plan(readouts(120, [1000], [0]), mission=1000, max_ppm=100, confidence=0.6)
    assert (made.verdict, made.target_met, round(bound(made))) == ("unclear", False, 7607)
    assert made.burn_in.ppm_after > 0
    assert made.to_dict()["units_needed"] == 9163
    assert "7,607 ppm" in str(made) and "9,163 units" in str(made) and "Estimate" not in str(made)


@pytest.mark.parametrize(("units", "is_shown"), [(21_716, False), (21_717, True)])
def test_ample_data_with_no_failure_show_the_target(units, is_shown):
    made = plan(readouts(units, [48], [0]) | {"at_test": True}, HOT, mission=8760, max_ppm=100)
    assert (made.target_met, made.verdict) == (is_shown, "do-not-test" if is_shown else "unclear")


@pytest.mark.parametrize(("shape", "ppm"), [({}, 2621), ({"shape": 1}, 709)])
def test_one_readout_is_bounded_with_a_shape_and_without(shape, ppm):
    prior = readouts(2400, [48], [5]) | {"at_test": True} | shape
    made = plan(prior, HOT, mission=1000, max_ppm=500)
    assert (made.verdict, made.target_met) == ("unclear", False)
    assert bound(made) == pytest.approx(ppm, abs=1)


@given(st.integers(0, 12), st.floats(0.3, 3), st.sampled_from([0.6, 0.9, 0.95]))
@settings(max_examples=8)
def test_a_stated_shape_gives_the_weibayes_bound(failures, shape, confidence):
    ages = np.append(np.linspace(100, 900, failures), np.full(5000, np.inf))
    terms = {"mission": 3000, "max_ppm": 999_999, "confidence": confidence}
    made = plan(lives(ages, 1000) | {"shape": shape}, **terms)
    exposure = (np.minimum(ages, 1000) ** shape).sum()
    hazard = 3000**shape * stats.chi2(2 * failures + 2).ppf(confidence) / (2 * exposure)
    assert bound(made) == pytest.approx(-1e6 * np.expm1(-hazard), rel=1e-3)


def test_a_stated_shape_fits_only_the_scale_and_is_stored():
    ages = np.array([30.0, 80, 400, 2000, 2000])
    fit = penpick.fit(lives(ages, 1000)["data"], shape=0.5)
    scale = (np.sqrt(np.minimum(ages, 1000)).sum() / 3) ** 2
    assert dict(fit.parameters) == pytest.approx({"shape": 0.5, "scale": scale})
    first = plan(readouts(3000, [500], [0]) | {"shape": 0.4}, mission=2000, max_ppm=400)
    again = penpick.Problem.from_dict(json.loads(json.dumps(first.problem.to_dict())))
    assert penpick.plan(again).burn_in == first.burn_in and first.burn_in.time > 0
    with pytest.raises(penpick.InputError, match="that of a Weibull"):
        penpick.fit(ages, shape=0.5, model="gamma")


@pytest.mark.parametrize(("units", "rejects"), [(66_000, 250), (60, 40)])
@pytest.mark.parametrize("aim", [{"max_ppm": 300}, {}])
def test_one_readout_says_neither_that_burn_in_helps_nor_that_it_does_not(units, rejects, aim):
    prior = readouts(units, [48], [rejects]) | {"at_test": True}
    costs = None if aim else {"field_failure": 5000, "test": 1}
    made = plan(prior, HOT, costs=costs, mission=8760, **aim)
    assert made.verdict == "unclear"
    assert any("One readout" in note for note in made.notes)
    assert "Test nothing" not in str(made) and f"{1 - rejects / units:.1%}"[:3] in str(made)


@given(st.integers(50, 5000), st.lists(st.integers(0, 12), min_size=1, max_size=4))
@settings(max_examples=10)
def test_the_yield_at_a_readout_agrees_with_the_data(units, rejects):
    times = [2, 6, 24, 48][-len(rejects) :]
    prior = penpick.fit(**readouts(units, times, rejects))
    for time, failed in zip(times, np.cumsum(rejects), strict=True):
        made = plan(prior, {"burn_in": time}, mission=100)
        low, high = stats.binomtest(units - failed, units).proportion_ci(0.999)
        assert low <= made.burn_in.passing <= high
        assert made.burn_in.ppm_before > 0 < made.to_dict()["sureness"]["ppm_high"]


def test_a_rate_that_rises_sets_no_bound_past_the_data():
    made = plan(readouts(100_000, [10, 20, 30, 40], [0, 0, 0, 9]), mission=400, max_ppm=50_000)
    assert (made.target_met, bound(made)) == (False, 1e6)


def test_no_model_shows_less_than_the_same_units_would_with_no_failure():
    fit = penpick.fit(**weak_lives(300, 0.05))
    made = plan(fit, mission=2000, max_ppm=1000, confidence=0.9)
    assert (made.verdict, made.target_met) == ("unclear", False)
    assert 0 < made.burn_in.time < 2000 and made.to_dict()["units_needed"] > 1150
    assert bound(made) >= -1e6 * np.expm1(np.log(0.1) / 300 * 2000 / 4000)


def test_a_wrong_claim_is_as_rare_as_the_confidence_says():
    """Exactly, over every count that a constant rate just above the target could give."""
    units, wrong = 2000, {0.6: 0.0, 0.9: 0.0}
    for failures in range(9):
        prior = penpick.fit(**readouts(units, [1000], [failures]))
        for confidence in wrong:
            if plan(prior, mission=1000, max_ppm=2990, confidence=confidence).target_met:
                wrong[confidence] += stats.binom(units, 0.003).pmf(failures)
    assert 0.25 < wrong[0.6] <= 0.4 and 0.05 < wrong[0.9] <= 0.1


def test_few_units_with_few_weak_ones_never_show_a_low_target():
    for seed in range(6):
        made = plan(weak_lives(150, 0.004, seed), mission=8760, max_ppm=1000, confidence=0.9)
        assert (made.verdict, made.target_met) == ("unclear", False)


@pytest.mark.parametrize(
    ("prior", "max_ppm"),
    [
        (weak_lives(4000, 0.01), 2000),
        (weak_lives(1500, 0.008, seed=1), 2000),
        (readouts(3000, [900, 1800, 3600], [6, 0, 0]), 100),
        (readouts(9000, [900, 1800, 3600], [4, 0, 0]), 400),
    ],
)
def test_more_confidence_never_asks_for_less_and_no_seed_matters(prior, max_ppm):
    fit, target = penpick.fit(**prior), {"mission": 3000, "max_ppm": max_ppm}
    plans = [plan(fit, **target, confidence=level) for level in (0.5, 0.8, 0.95, 0.999)]
    times, met = [each.burn_in.time for each in plans], [each.target_met for each in plans]
    assert times == sorted(times) and times[-1] > 0
    assert met == sorted(met, reverse=True)
    assert plan(fit, seed=3, **target, confidence=0.8).burn_in.time == times[1]


def test_a_target_is_not_met_on_its_estimate_if_a_confidence_was_asked():
    fit, target = penpick.fit(**weak_lives(4000, 0.01)), {"mission": 3000, "max_ppm": 2000}
    time = plan(fit, **target).burn_in.time
    assert plan(fit, {"burn_in": time}, **target).target_met
    assert plan(fit, {"burn_in": time}, **target, confidence=0.9).target_met is False


@given(
    st.floats(0.2, 3),
    st.floats(1, 5),
    st.floats(2, 5.5),
    st.sampled_from([None, 12, 300]),
    st.randoms(),
)
@settings(max_examples=14)
def test_no_instruction_does_harm(shape, log_scale, log_ppm, units, random):
    prior = {"family": "weibull", "shape": shape, "scale": 10**log_scale}
    if units:
        ages = prior["scale"] * np.random.default_rng(random.getrandbits(32)).weibull(shape, units)
        prior = {"data": ages}
    made = plan(prior, mission=24, max_ppm=10**log_ppm)
    figures = made.burn_in
    if figures.time:
        assert figures.passing >= 0.5 and figures.ppm_after < figures.ppm_before
        assert made.target_met or figures.ppm_after <= 0.9 * figures.ppm_before or units
    if not made.target_met:
        assert str(made).startswith(("Target missed", "Unclear"))


def test_a_target_that_only_ruin_would_meet_gets_no_such_test():
    made = plan({"family": "weibull", "shape": 0.5, "scale": 100}, mission=24, max_ppm=50_000)
    assert made.target_met is False and made.burn_in.passing >= 0.5
    assert any("not offered" in note for note in made.notes)


def test_a_shape_that_the_data_refute_shows_no_target():
    made = plan(weak_lives(4000, 0.003) | {"shape": 3}, mission=500, max_ppm=500)
    assert made.burn_in.ppm_before < 500 < 2000 < bound(made)
    assert (made.verdict, made.target_met) == ("unclear", False)


def test_thin_data_earn_nothing_by_a_test_past_their_last_failure():
    prior = lives(np.append([0.5, 2, 5, 11], np.full(2996, np.inf)), 2000)
    assert [plan(prior, mission=1000, max_ppm=ppm).burn_in.time for ppm in (1000, 400)] == [11, 11]


def test_units_dead_on_arrival_take_a_test_that_a_timer_can_run():
    prior = lives(np.append(np.zeros(6), np.full(2000, np.inf)), 1000) | {"unit": "h"}
    made = plan(prior, mission=1000, max_ppm=1000)
    assert (made.burn_in.time, made.target_met) == (0.001, True)


@pytest.mark.parametrize(
    "prior", [readouts(500, [24, 500, 1000], [0, 0, 30]), readouts(20, [9], [20])]
)
def test_thin_data_that_refute_the_target_say_so(prior):
    made = plan(prior, mission=1000, max_ppm=1000)
    assert (made.verdict, made.target_met) == ("do-not-test", False)


def test_the_observed_curve_never_shows_that_none_will_fail():
    prior = lives(np.append([2.0, 5], np.full(3000, np.inf)), 2000) | {"model": "empirical"}
    made = plan(prior, mission=1000, max_ppm=10)
    assert (made.verdict, made.target_met) == ("unclear", False)


def test_neither_the_unit_nor_the_order_of_rows_moves_a_confident_time():
    rng = np.random.default_rng(1)
    weak = 20 * rng.weibull(0.8, 4000)
    ages = np.where(rng.random(4000) < 0.03, weak, rng.exponential(1e6, 4000))
    times = [
        plan(lives(each * k, 3000 * k), mission=1000 * k, max_ppm=5000, confidence=0.9).burn_in.time
        / k
        for each, k in [(ages, 1), (ages[::-1], 1 / 24), (np.sort(ages), 3600)]
    ]
    assert times == pytest.approx([times[0]] * 3, rel=0.01)


def test_the_plot_shows_the_bound_that_sets_the_time():
    made = plan(weak_lives(4000, 0.01), mission=3000, max_ppm=2000, confidence=0.9)
    lines = {line.get_label().strip(): line for line in penpick.report.plot_failures(made).lines}
    at_plan = {
        name: np.interp(made.burn_in.time, *lines[name].get_data())
        for name in ("Estimate", "Bound (90%)")
    }
    assert at_plan == pytest.approx(
        {"Estimate": made.burn_in.ppm_after, "Bound (90%)": 2000}, rel=0.01
    )


def test_one_readout_gives_no_yield_before_it_and_no_odds_on_a_gain():
    costs = {"field_failure": 500, "test": 1}
    prior = readouts(800, [168], [2]) | {"at_test": True}
    made = plan(prior, {"acceleration": 50, "current": 48}, costs=costs, mission=8760)
    text = " ".join(str(made).split())
    assert f"48 (today) at least {stats.beta(798, 3).ppf(0.4):.2%}" in text
    assert "168 99.75%" in text and "one in ten" not in text


def test_an_undecided_plan_marks_no_time_as_its_own():
    made = plan(lives(100 * np.arange(1.0, 31), 2000), mission=50, max_ppm=5000, confidence=0.99)
    assert made.verdict == "unclear" and "Nothing is decided" in str(made)
    assert "(this plan)" not in str(made)


def test_a_test_of_months_says_so():
    prior = {"family": "weibull", "shape": 0.3, "scale": 1e9}
    problem = {"unit": "h", "pens": [{"count": 10, "prior": prior}], "constraint": {"kind": "all"}}
    for max_ppm, is_long in [(15_000, True), (27_000, False)]:
        goal = {"objective": {"mission": 8760, "max_ppm": max_ppm}}
        made = penpick.plan(penpick.Problem.from_dict(problem | goal))
        assert (made.burn_in.time > 42 * 24) == is_long
        said = f"takes {made.burn_in.time / 24:.0f} days"
        assert any(said in note for note in made.notes) == is_long


def test_a_chamber_that_is_not_filled_still_takes_a_load():
    """1,000 units take 4 loads of 300, and at 3 loads' cost the test would seem to pay."""
    prior = {"family": "weibull", "shape": 0.3, "scale": 1e9}
    bench, failures = {"chamber": 300, "max_time": 100}, {"field_failure": 1000}
    free = plan(prior, bench, costs=failures, mission=1000).burn_in
    saving = 1000 * 1000 * (free.ppm_before - free.ppm_after) / 1e6
    times = [
        plan(prior, bench, costs=failures | {"round": saving / loads}, mission=1000).burn_in.time
        for loads in (3.5, 4.5)
    ]
    assert times == [0, 100]


def test_no_more_are_loaded_than_the_chamber_holds_in_all_its_rounds():
    prior = {"family": "weibull", "shape": 0.3, "scale": 1e4}
    terms = {"keep": 90, "mission": 100, "max_ppm": 100_000}
    assert plan(prior, **terms).burn_in.loaded > 100
    assert plan(prior, {"chamber": 50, "max_rounds": 2}, **terms).burn_in.loaded == 100


@pytest.mark.parametrize(("stop", "has_horizon"), [(105, True), (135, False)])
def test_the_tail_is_unseen_if_over_a_tenth_of_the_units_outlive_the_data(stop, has_horizon):
    ages = stats.weibull_min(4, scale=100).ppf((np.arange(200) + 0.5) / 200)
    fit = penpick.fit(**lives(ages, stop), model="weibull")
    assert fit.horizon == (stop if has_horizon else None)


def test_a_life_table_has_its_closed_forms():
    table = Piecewise([0, 10, 50], [0.02, 0.001, 0.005])
    ages = np.array([0, 4, 10, 30, 200.0])
    assert table.survival(ages) == pytest.approx(np.exp(-np.array([0, 0.08, 0.2, 0.22, 0.99])))
    assert table.inverse_demand(table.survival(ages)) == pytest.approx(ages)
    assert table.area(ages, np.inf) == pytest.approx(penpick.Prior.area(table, ages, np.inf), 1e-5)
    assert table.aged(30).survival(170) == pytest.approx(np.exp(-0.77))
    assert penpick.curves(table.to_dict()).prior.mean == table.mean
