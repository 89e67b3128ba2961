"""The objectives `cost` and `target`, against published figures and SciPy."""

import json

import numpy as np
import pytest
from scipy import optimize, stats

import penpick


def weibull(shape, scale, **more):
    return {"family": "weibull", "shape": shape, "scale": scale, **more}


def mixture(*parts):
    return {"family": "mixture", "parts": list(parts)}


BATHTUB = mixture(weibull(0.7, 40, weight=0.25), weibull(3, 5000, weight=0.75))
DEFECTS = mixture(weibull(0.5, 3000, weight=0.02, acceleration=80), weibull(3, 2e5, weight=0.98))
COSTS = {"field_failure": 2000, "bench_failure": 20, "test_time": 0.05, "test": 2}


def bathtub(age):
    early, late = stats.weibull_min(0.7, scale=40), stats.weibull_min(3, scale=5000)
    return 0.25 * early.sf(age) + 0.75 * late.sf(age)


def bathtub_ppm(time, mission=1000):
    return 1e6 * (1 - bathtub(time + mission) / bathtub(time))


def problem(prior=BATHTUB, lot=1000, keep=None, costs=None, testing=None, **objective):
    return penpick.Problem.from_dict(
        {
            "pens": prior if isinstance(prior, list) else [{"count": lot, "prior": prior}],
            "constraint": {"kind": "select", "k": keep} if keep else {"kind": "all"},
            "testing": testing or {},
            "objective": objective,
            "costs": costs or {},
        }
    )


def plan(*arguments, **keys):
    return penpick.plan(problem(*arguments, **keys))


def words(made):
    return " ".join(str(made).split())


def sample(seed, units=600):
    """Synthetic: 5% of the units are weak, and the study stops at 2,000."""
    rng = np.random.default_rng(seed)
    lives = np.where(rng.random(units) < 0.05, 30 * rng.weibull(0.8, units), np.inf)
    return penpick.fit({"time": np.minimum(lives, 2000), "event": (lives < 2000).astype(int)})


@pytest.mark.parametrize(
    ("prior", "factor", "mission", "cost", "time"),
    [
        (BATHTUB, 1, 1000, 73.65656, 269.9),
        (BATHTUB, 12, 1000, 55.87894, 26.64),
        (DEFECTS, 10, 43800, 36.9969, 94.64),
        (weibull(1.4, 9000), 1, 1000, 90.18, 0),
    ],
)
def test_least_cost(prior, factor, mission, cost, time):
    made = plan(prior, costs=COSTS, testing={"acceleration": factor}, mission=mission)
    assert made.expected.value == pytest.approx(cost, rel=2e-5)
    assert made.burn_in.time == pytest.approx(time, rel=2e-3)
    assert made.verdict == ("test" if time else "do-not-test")
    assert made.costs.total == pytest.approx(cost * 1000 * made.burn_in.passing, rel=2e-5)


def test_engineered_softwares_example():
    costs = {"test_time": 0.07, "bench_failure": 3, "field_failure": 500}
    made = plan(weibull(0.8, 5000), costs=costs, mission=700)
    assert made.burn_in.time == pytest.approx(42.86, rel=1e-3)
    assert made.expected.value == pytest.approx(91.857, abs=1e-3)
    assert made.benchmarks.no_test.value == pytest.approx(93.671, abs=1e-3)
    assert made.gain.value == pytest.approx(1 - 91.857 / 93.671, abs=2e-5)


@pytest.mark.parametrize(
    ("prior", "factor", "mission", "limit", "time", "met", "before"),
    [
        (BATHTUB, 1, 1000, 30000, 188.76, True, 255957.7),
        (BATHTUB, 1, 1000, 10000, 327.22, False, 255957.7),
        (DEFECTS, 10, 8760, 1000, 204.47, True, 16460.69),
        (weibull(0.3, 1e12), 77.6, 8760, 1500, 32.08, True, 3818.745),
    ],
)
def test_shortest_time_to_a_target(prior, factor, mission, limit, time, met, before):
    made = plan(prior, testing={"acceleration": factor}, mission=mission, max_ppm=limit)
    assert made.burn_in.time == pytest.approx(time, rel=1e-3)
    assert made.burn_in.ppm_before == pytest.approx(before, rel=1e-6)
    assert made.target_met == met == (made.expected.value <= limit)
    assert ("No test time meets the target" in words(made)) != met


@pytest.mark.parametrize("step", [None, 0.5, 24])
@pytest.mark.parametrize("limit", [200_000, 90_000, 25_000])
def test_a_target_is_met_after_rounding_and_no_later_than_needed(step, limit):
    time = plan(testing={"step": step} if step else {}, mission=1000, max_ppm=limit).burn_in.time
    exact = optimize.brentq(lambda each: bathtub_ppm(each) - limit, 0, 327)
    assert bathtub_ppm(time) <= limit
    assert time < exact + (step or 1e-3 * exact)
    assert not step or time % step == 0


def test_fit_is_a_rate_in_hours():
    made = plan(mission=1000, max_fit=30_000)
    assert -1e9 * np.log(1 - bathtub_ppm(made.burn_in.time) / 1e6) / 1000 == pytest.approx(
        30_000, rel=1e-3
    )
    assert any("taken to be hours" in warning for warning in made.warnings)


def test_a_target_out_of_reach_gets_the_longest_test_allowed():
    made = plan(testing={"max_time": 48}, mission=1000, max_ppm=30_000)
    assert (made.burn_in.time, made.target_met) == (48, False)
    assert made.expected.value == pytest.approx(bathtub_ppm(48))


def test_wear_out_asks_for_no_test_and_admits_the_miss():
    made = plan(weibull(2, 9000), mission=1000, max_ppm=100)
    assert (made.policy, made.verdict, made.target_met) == ("no-test", "do-not-test", False)


def test_a_target_already_met_needs_no_test():
    made = plan(mission=1000, max_ppm=300_000)
    assert (made.burn_in.time, made.verdict, made.target_met) == (0, "do-not-test", True)


def test_select_loads_the_fewest_that_fill_with_95_percent():
    figures = plan(lot=400, keep=100, mission=1000, max_ppm=30_000).burn_in
    fills = stats.binom.sf(99, [figures.loaded - 1, figures.loaded], bathtub(figures.time))
    assert fills[0] < 0.95 <= fills[1] == pytest.approx(figures.filled)
    assert figures.lot_to_fill == figures.loaded


def test_a_lot_too_small_says_what_it_would_take():
    made = plan(lot=110, keep=100, mission=1000, max_ppm=30_000)
    assert made.burn_in.loaded == 110
    assert f"for 95%, load {made.burn_in.lot_to_fill}" in words(made)


UNLIKE = [
    {"name": "new", "count": 9, "prior": BATHTUB},
    {
        "name": "good",
        "count": 4,
        "prior": mixture(weibull(1, 9, weight=1), weibull(3, 9e3, weight=4)),
    },
]


@pytest.mark.parametrize(
    "keys",
    [
        {"keep": 6, "max_ppm": 40_000},
        {"costs": COSTS | {"round": 50}, "testing": {"chamber": 5}},
    ],
)
def test_unlike_pens_agree_with_runs_on_drawn_lives(keys):
    made = plan(UNLIKE, mission=1000, **keys)
    assert made.target_met in (True, None)
    rng, kept, figure = np.random.default_rng(1), [], []
    new, good = (group.prior.sample(rng, (1500, group.count)) for group in made.problem.groups)
    for row in np.hstack([new, good]):
        life, run, cost = dict(zip(made.problem.ids, row, strict=True)), made.start(), 0
        while tests := run.ask():
            assert len(tests) <= 5 or "keep" in keys
            cost += 50 + sum(2 + 0.05 * t.duration + 20 * (life[t.pen] < t.until) for t in tests)
            run.tell({t.pen: life[t.pen] >= t.until for t in tests})
        returned = sum(life[pen] < made.burn_in.time + 1000 for pen in run.selection)
        kept.append(len(run.selection))
        figure.append(1e6 * returned if "keep" in keys else cost + 2000 * returned)
    error = stats.sem(np.array(figure) - made.expected.value * np.array(kept)) / np.mean(kept)
    assert abs(sum(figure) / sum(kept) - made.expected.value) < 3.5 * error
    simulated = penpick.simulate(made, trials=50_000)
    assert abs(simulated.value - made.expected.value) < 3.5 * simulated.stderr < error


def test_a_chamber_too_small_for_the_rounds_is_refused():
    with pytest.raises(penpick.InputError, match=r"needs 10 loads.*to 334"):
        plan(testing={"chamber": 100, "max_rounds": 3}, mission=1000, max_ppm=30_000)


@pytest.mark.parametrize("keep", [None, 1000])
@pytest.mark.parametrize("objective", [{}, {"kind": "survival", "mission": 1000}])
def test_a_whole_lot_with_no_aim_shows_what_a_test_could_do(keep, objective):
    made = plan(keep=keep, **objective)
    assert made.verdict == "unclear"
    assert "Yield Field failures" in words(made)
    assert "give a target" in words(made)
    assert "Do not test" not in words(made)


def test_from_data_confidence_lengthens_the_test():
    fit = sample(0)
    plain, sure = (plan(fit, mission=1500, max_ppm=5000, confidence=c) for c in (None, 0.9))
    told = plain.to_dict()["sureness"]
    assert told["ppm_low"] < plain.expected.value < told["ppm_high"]
    assert plain.burn_in.time < sure.burn_in.time == told["confident_time"]
    assert told["chance"] < 0.9 <= sure.to_dict()["sureness"]["chance"]
    assert 0 < plain.gain.low < plain.gain.value < plain.gain.high < 1


def test_json_is_strict_and_null_where_a_figure_has_no_meaning():
    made = plan(mission=1000, max_ppm=30_000)
    told = json.loads(json.dumps(made.to_dict(), allow_nan=False))
    assert told["benchmarks"]["standard"] is told["share"] is told["costs"] is None
    assert told["burn_in"]["yield"] == pytest.approx(bathtub(told["burn_in"]["time"]))
    compared = penpick.compare(made.problem)
    assert [each.policy for each in compared.policies] == ["single-threshold", "no-test"]
    with pytest.raises(penpick.InputError, match="one test time for all"):
        penpick.plan(made.problem, "clock")


def test_any_plan_of_one_time_has_the_engineers_figures():
    made = plan(lot=12, keep=5, testing={"max_rounds": 1}, kind="survival", mission=1000)
    figures = made.burn_in
    # The places that the passes leave go to the pens that were not loaded.
    at_least = stats.binom.sf(range(5), figures.loaded, bathtub(figures.time))
    passed = at_least.sum()
    spare = sum(1 - at_least[::-1][: 12 - figures.loaded])
    returned = passed * bathtub_ppm(figures.time) + spare * bathtub_ppm(0)
    assert figures.ppm_after == pytest.approx(returned / (passed + spare))
    assert passed + spare - returned / 1e6 == pytest.approx(made.expected.value)
    assert plan(weibull(0.5, 9), lot=40, keep=5).burn_in is None


def test_a_bound_after_the_only_readout_states_its_assumption(penpick_command, tmp_path):
    """The mission lies within the data with no test, and wholly past them after one."""
    (tmp_path / "one.csv").write_text("hours,units,failures\n168,900,2\n")
    job = "plan one.csv --lot 1000 --mission 1y --max-ppm 1000 --acceleration 60 --at-test"
    assert "its bound assumes no wear-out" in " ".join(penpick_command(*job.split()).split())
