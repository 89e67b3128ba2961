"""A stated burn-in time, the comparison with today's, and inputs that contradict each other."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from instances import BATHTUB, WEIBULL, identical
from scipy import stats

import penpick
from penpick.wording.documents import summary

COSTS = {"field_failure": 400, "bench_failure": 30, "test_time": 0.1}
LOT = "--prior weibull,shape=0.4,scale=1e11h --lot 500 --unit h"


def surviving(age):
    early, late = stats.weibull_min(0.7, scale=40), stats.weibull_min(3, scale=5000)
    return 0.25 * early.sf(age) + 0.75 * late.sf(age)


def ppm(time):
    return 1e6 * (1 - surviving(time + 1000) / surviving(time))


def cost(time):
    return (0.1 * time + 30 * (1 - surviving(time))) / surviving(time) + 400 * ppm(time) / 1e6


def problem(prior=BATHTUB, costs=None, keep=None, testing=None, **objective):
    return penpick.Problem.from_dict(
        {
            "unit": "h",
            "pens": [{"name": "unit", "count": 500, "prior": prior}],
            "constraint": {"kind": "select", "k": keep} if keep else {"kind": "all"},
            "testing": testing or {},
            "objective": {"mission": 1000, **objective},
            "costs": costs or {},
        }
    )


def words(made):
    return " ".join(str(made).split())


@pytest.fixture(scope="module")
def fit():
    """Synthetic: 5% of the units are weak, and the study stops at 2,000 h."""
    rng = np.random.default_rng(0)
    lives = np.where(rng.random(600) < 0.05, 30 * rng.weibull(0.8, 600), np.inf)
    return penpick.fit({"time": np.minimum(lives, 2000), "event": (lives < 2000).astype(int)})


def test_a_stated_time_and_todays_against_closed_forms():
    made = penpick.plan(problem(costs=COSTS), burn_in=12, current="1d")
    told = made.to_dict()
    assert told["current"] == pytest.approx(
        {"time": 24, "yield": surviving(24), "ppm_after": ppm(24), "cost": cost(24)}
    )
    assert (made.burn_in.time, made.burn_in.ppm_after) == pytest.approx((12, ppm(12)))
    assert made.gain.value == pytest.approx(1 - cost(12) / cost(0))
    assert f"Returns per 10,000 in 1,000 h {ppm(24) / 100:,.0f} {ppm(12) / 100:,.0f}" in words(made)
    assert "Oven time for the lot 24 h 12 h -12 h" in words(made)
    saving = (cost(12) - cost(24)) * 500 * surviving(12)
    assert f"keep to today's 24 h. That saves about {saving:,.0f} a lot" in words(made)


def test_steps_that_are_not_the_recommended_ones_say_so():
    def instruction(burn_in, current):
        made = penpick.plan(problem(costs=COSTS), burn_in=burn_in, current=current)
        return words(made).partition("What to do")[2].partition("1. Run")[0]

    assert "keep to today's 24 h. The steps below are for 12 h." in instruction(12, 24)
    assert "Recommended" not in instruction(24, 12) + instruction(24, 24)


def test_a_stated_time_needs_only_a_mission_and_is_run_from_its_file(penpick_command):
    job = [*LOT.split(), "--mission", "1y", "--burn-in", "7h30min", "--acceleration", 77]
    told = penpick_command.json("plan", *job, "--current", 0)
    left = math.exp((7.5 * 77 / 1e11) ** 0.4 - ((7.5 * 77 + 8760) / 1e11) ** 0.4)
    assert told["expected"]["value"] == pytest.approx(1e6 * (1 - left))
    assert (told["current"]["ppm_after"], told["current"]["cost"]) == (
        pytest.approx(told["burn_in"]["ppm_before"]),
        None,
    )
    penpick_command("start", *job, "--run", "lot.db")
    assert {test.until for test in penpick.open_run("lot.db").ask()} == {7.5}


def test_today_changes_no_plan():
    plain, beside = (penpick.plan(problem(max_ppm=30_000), current=t) for t in (None, 24))
    assert (plain.burn_in, plain.gain, plain.current) == (beside.burn_in, beside.gain, None)


@pytest.mark.parametrize(
    ("keys", "burn_in", "current", "said"),
    [
        ({"max_ppm": 30_000}, None, 24, "change from today's 24 h to 188.8 h. The target is met"),
        ({"max_ppm": 30_000}, None, 300, "change from today's 300 h to 188.8 h. Both meet"),
        ({"max_ppm": 30_000}, 100, 300, "keep to today's 300 h. The target is met with 300 h"),
        ({"max_ppm": 30_000}, 400, 300, "keep to today's 300 h. Both meet"),
        ({"max_ppm": 30_000}, 12, 24, "change from today's 24 h to 188.8 h. That meets"),
        ({"max_ppm": 9_000}, 12, 24, "keep to today's 24 h for now, though that is not shown"),
        ({"max_ppm": 9_000}, 48, 24, "change from today's 24 h to 48 h. Neither is shown"),
        ({"prior": {"family": "weibull", "shape": 2, "scale": 9e3}}, 12, 24, "24 h to no burn-in"),
        ({"costs": COSTS}, 100, 0, "change from no burn-in to 100 h. That saves"),
        ({}, 400, 900, "change from today's 900 h to 400 h. With 400 h there are no more"),
        ({"prior": {"family": "exponential", "scale": 9e4}}, 0, 24, "24 h to no burn-in"),
        ({"prior": {"family": "exponential", "scale": 9e4}, "max_ppm": 9}, 0, 24, "as few returns"),
        ({}, 24, 24, "what the line does already"),
        ({}, 12, 24, "is a trade"),
    ],
)
def test_the_recommendation(keys, burn_in, current, said):
    assert said in words(penpick.plan(problem(**keys), burn_in=burn_in, current=current))


def test_from_data_each_figure_has_an_interval_and_the_change_is_paired(fit):
    made = penpick.plan(problem(fit, COSTS), burn_in=48, current=50)
    today, planned, change = made.analysis.against_today[:3]
    for figure in ("returns", "passing", "cost"):
        before, after, step = (getattr(each, figure) for each in (today, planned, change))
        assert before.low < before.value < before.high
        assert step.value == pytest.approx(after.value - before.value)
        assert 0 < step.high - step.low < 0.2 * (after.high - after.low)
    assert words(made).count("90% interval") >= 3


def test_a_change_that_the_data_do_not_show_is_not_recommended(fit):
    best = penpick.plan(problem(fit, COSTS)).burn_in.time
    made = penpick.plan(problem(fit, COSTS), current=1.05 * best)
    assert made.expected.value < made.current.cost
    assert "do not show which of the two costs less" in words(made)
    assert made.analysis.against_today.advised == made.current.time


def test_an_unclear_verdict_hides_no_plain_change(fit):
    dropped = penpick.plan(problem(fit), burn_in=0, current=100)
    assert f"go from {dropped.current.ppm_after / 100:.3g} to" in words(dropped)
    assert "no ground" not in words(dropped)
    reach = penpick.plan(problem(fit), burn_in=100).burn_in.ppm_after
    made = penpick.plan(problem(fit, max_ppm=reach, confidence=0.99), burn_in=100, current=1)
    assert made.verdict == "unclear"
    assert made.analysis.against_today.advised >= 100


def test_thin_data_are_held_to_a_bound_and_say_so():
    none = penpick.fit({"time": [1000] * 2400, "event": [0] * 2400})
    met, stated = penpick.plan(problem(none, max_ppm=1000)), penpick.plan(problem(none), burn_in=12)
    assert "meets the target with 60% confidence" in words(met)
    assert "not shown that a burn-in of 12 h cuts field failures" in words(stated)
    assert not re.search("best estimate|Set the rest aside|Ship", words(met) + words(stated))


def test_an_order_that_cannot_be_filled_is_not_a_plain_test():
    made = penpick.plan(problem(keep=490, max_ppm=30_000))
    assert (made.verdict, tone(made)) == ("test", "unclear")
    assert "too few are likely to pass to keep 490" in words(made)


def tone(made):
    return summary.verdict(made.analysis)[0].tone


def test_a_miss_looks_different_and_ships_nothing():
    met, missed = (penpick.plan(problem(max_ppm=limit)) for limit in (30_000, 10_000))
    assert (tone(met), tone(missed)) == ("test", "bad")
    assert "Ship the rest" in words(met)
    assert words(missed).startswith("Target missed.")
    assert "Ship" not in words(missed)
    hopeless = penpick.plan(problem({"family": "weibull", "shape": 2, "scale": 9000}, max_ppm=9))
    assert tone(hopeless) == "bad"
    assert "Keep all" not in words(hopeless)


def test_a_target_in_fit_is_shown_in_fit():
    made = penpick.plan(problem(max_fit=30_000), burn_in=100)
    rate = -1e9 * math.log1p(-ppm(100) / 1e6) / 1000
    assert f"30,000 FIT {rate:,.0f} FIT" in words(made)


def test_an_undecided_plan_does_not_start(penpick_command, tmp_path):
    made = penpick.plan(problem())
    for where in ({}, {"path": tmp_path / "lot.db"}):
        with pytest.raises(penpick.InputError, match="verdict is unclear"):
            made.start(**where)
    job = ["start", *LOT.split(), "--mission", "1y", "--run", "lot.db"]
    assert "--policy no-test" in penpick_command.error(*job)
    assert not (tmp_path / "lot.db").exists()
    assert penpick_command.json(*job, "--policy", "no-test")["done"]


def test_costs_beside_a_target_are_not_passed_over():
    made = penpick.plan(problem(costs=COSTS, max_ppm=100_000))
    cheapest = penpick.plan(problem(costs=COSTS)).burn_in.time
    assert made.burn_in.time < cheapest
    assert any(f"burn_in='{cheapest:g}h'" in warning for warning in made.warnings)
    assert "but misses the target" in words(penpick.plan(problem(costs=COSTS, max_ppm=25_000)))


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--mission 1y --cost test=1 --confidence 0.9", "--confidence is that of a target"),
        ("--burn-in 12", "--burn-in needs a mission"),
        ("--current 12", "--current needs a mission"),
        ("--mission 1y --burn-in 12 --max-time 8", "longer than --max-time"),
        ("--mission 1y --burn-in 12 --step 5", "not a multiple of --step"),
        ("--mission 1y --burn-in 12 --policy no-test", "contradict each other"),
        ("--mission 1y --burn-in 12 --cost value=3", "not with --cost value"),
        ("--mission 1y --burn-in 12 --objective service", "not with the objective 'service'"),
        ("--mission 1y --burn-in 12 --order fixed", "needs the order 'offline'"),
        ("--mission 1y --burn-in 1e18", "longer than any unit lasts"),
        ("--mission 1y --current 2y --horizon 2y", "past the horizon"),
        ("--mission 1y --burn-in -1", "--burn-in: must be"),
        ("--mission 1y --keep 5 --cost field_failure=400", "--cost value=AMOUNT"),
    ],
)
def test_a_contradiction_is_refused(flags, said, penpick_command):
    assert said in " ".join(penpick_command.error("plan", *LOT.split(), *flags.split()).split())


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--keep 600 --mission 1y --max-ppm 1400", "only 500 units, so 600 cannot be kept"),
        ("--mission 1y --max-ppm 1400 --step 9 --max-time 8", "so no test is allowed"),
        ("--mission 1y --burn-in 9 --acceleration 0.1", "age more slowly on the bench"),
        ("--keep 1 --order fixed --chamber 9 --step 1e10", "--chamber has no effect"),
        ("--keep 5 --mission 1e7 --cost field_failure=4e5 --cost value=1", "does not cover"),
    ],
)
def test_an_input_with_no_effect_is_pointed_out(flags, said, penpick_command):
    job = "plan", *LOT.split(), *flags.split()
    assert said in " ".join(penpick_command(*job).split())
    assert any(said in warning for warning in penpick_command.json(*job)["warnings"])


@pytest.mark.parametrize("value", [1e-3, 1])
def test_a_value_too_low_for_any_unit_keeps_none(value):
    made = penpick.plan(problem(costs={"field_failure": 400, "value": value}, keep=5))
    assert (made.expected.value, made.start().selection) == (0, [])
    assert "does not cover its failures" in words(made)


def test_a_simpler_plan_is_a_choice_and_never_the_instruction(few_trials):
    made = penpick.plan(penpick.Problem.from_dict(identical(WEIBULL, 40, 5) | {"unit": "h"}))
    steps, choices = words(made).split("What to do")[1].split("Other plans")
    first = made.start().ask()
    assert f"Run {len(first)} of the 40 units for {first[0].until:g} h" in steps
    assert "select it with max_rounds=2" in choices


@pytest.mark.parametrize("aim", ["--burn-in 12", "--max-ppm 100", ""])
def test_data_with_no_failure_give_bounds_and_no_ground_for_change(aim, penpick_command):
    Path("none.csv").write_text("hours,status,count\n1000,running,120\n")
    job = f"plan none.csv --lot 400 --mission 1000 --current 24 {aim}"
    said = " ".join(penpick_command(*job.split()).split())
    bound = 1e6 * (1 - 0.4 ** (1 / 120))
    assert f"at most {bound / 100:.1f}" in said or f"at most {bound:,.0f} ppm" in said
    assert not re.search(r"90% interval|change from|\b0 ppm", said)
