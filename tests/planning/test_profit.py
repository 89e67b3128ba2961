"""Profit, against a brute force that knows no ladders and against play through ask/tell."""

import itertools
import json
import math
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from instances import (
    BATHTUB,
    MATROIDS,
    OTHERS,
    allowed,
    identical,
    random_constraint,
    random_problem,
    random_weibull_prior,
)
from playing import agree, discrete_priors, drawn_lives, outcomes, plan, play, player
from scipy.stats import binom

import penpick
from penpick.ladders.stages import least_costs
from penpick.planning.catalog import applicable
from penpick.problem.bench import Bench
from penpick.problem.costs import Costs
from penpick.runs.engine import Engine
from penpick.runs.log import Log
from penpick.runs.results import ResendRule
from penpick.runs.run import Run
from penpick.runs.steering import Steering

DEAD = -1
MISSION = 12
LINE = {"field_failure": 2000, "bench_failure": 20, "test_time": 0.05, "test": 2, "value": 1000}


def small(kind, seed, pens=3, round_cost=0, **testing):
    """Synthetic pens of three lives. Some lose money if they are kept untested."""
    rng = np.random.default_rng(seed)
    names = [f"p{number}" for number in range(pens)]

    def prior():
        lives = [int(rng.integers(1, 3)), int(rng.integers(6, 12)), 100]
        return {"family": "discrete", "values": lives, "weights": rng.integers(1, 6, 3).tolist()}

    costs = {"value": 100, "field_failure": 180, "bench_failure": 3, "test_time": 1, "test": 1}
    return {
        "pens": [{"name": name, "prior": prior()} for name in names],
        "constraint": {"kind": kind} if kind == "all" else random_constraint(kind, names, rng),
        "testing": {"step": 1, **testing},
        "objective": {"kind": "profit", "mission": MISSION},
        "costs": costs | {"round": round_cost},
    }


def line(pens, k, costs=LINE, **testing):
    data = identical(BATHTUB, pens, k, step=4, max_time=600, **testing)
    return data | {"objective": {"kind": "profit", "mission": 1000}, "costs": costs}


def profit(made, data, lives, left, batches):
    costs, mission = made.problem.testing.costs, data["objective"]["mission"]
    assert max(map(len, batches), default=0) <= data["testing"].get("chamber", math.inf)
    assert len(batches) <= data["testing"].get("max_rounds", math.inf)
    earned = sum(costs.value - costs.field_failure * (x < mission) for x in left.values() if x >= 0)
    paid = sum(
        costs.test + costs.test_time * t.duration + costs.bench_failure * (lives[t.pen] < t.until)
        for batch in batches
        for t in batch
    )
    return earned - paid - costs.round * len(batches)


def played(made, data):
    play_once = player(made)
    return sum(
        chance * profit(made, data, lives, *play_once(lives)) for lives, chance in outcomes(data)
    )


def brute_force(data):
    priors, costs, testing = discrete_priors(data), data["costs"], data["testing"]
    names, rule = list(priors), data["constraint"]
    subsets = [s for n in range(len(names) + 1) for s in itertools.combinations(names, n)]
    endings = [names] if rule["kind"] == "all" else [s for s in subsets if allowed(rule, s)]

    def passing(pen, time):
        return sum(chance for life, chance in priors[pen] if life >= time)

    def worth(pen, time):
        failing = 1 - passing(pen, time + MISSION) / passing(pen, time)
        return costs["value"] - costs["field_failure"] * failing

    def tests(pen, start):
        """Each test's end, its chance, and its cost. Any other end only wastes."""
        for end in (life + 1 for life, _ in priors[pen][:-1] if life >= start != DEAD):
            chance = passing(pen, end) / passing(pen, start)
            cost = costs["test"] + costs["test_time"] * (end - start)
            yield pen, end, chance, cost + costs["bench_failure"] * (1 - chance)

    @cache
    def offline(state, left):
        ages = dict(zip(names, state, strict=True))
        best = max(sum(worth(p, ages[p]) for p in kept if ages[p] != DEAD) for kept in endings)
        for choice in itertools.product(*([None, *tests(p, ages[p])] for p in names)):
            batch = [test for test in choice if test]
            if not (left and 0 < len(batch) <= testing.get("chamber", math.inf)):
                continue
            value = -costs["round"] - sum(test[3] for test in batch)
            for ways in itertools.product(*([(p, t, c), (p, DEAD, 1 - c)] for p, t, c, _ in batch)):
                after = ages | {pen: time for pen, time, _ in ways}
                value += math.prod(w[2] for w in ways) * offline(tuple(after.values()), left - 1)
            best = max(best, value)
        return best

    @cache
    def online(waiting, kept):
        values = [] if waiting else [0]
        for pen in waiting if testing["order"] == "sequential" else waiting[:1]:
            rest = tuple(other for other in waiting if other != pen)
            without = online(rest, kept)
            values += [] if rule["kind"] == "all" else [without]
            if rule["kind"] == "all" or allowed(rule, [*kept, pen]):
                later = online(rest, kept | {pen})
                values.append(worth(pen, 0) + later)
                values += [
                    chance * (worth(pen, end) + later)
                    + (1 - chance) * without
                    - cost
                    - costs["round"]
                    for _, end, chance, cost in tests(pen, 0)
                ]
        return max(values)

    if "order" in testing:
        return online(tuple(names), frozenset())
    return offline((0,) * len(names), testing.get("max_rounds", math.inf))


@pytest.mark.parametrize("kind", [*MATROIDS, *OTHERS, "all"])
@pytest.mark.parametrize(
    "terms",
    [{}, {"round_cost": 4}, {"max_rounds": 2, "chamber": 2}, {"order": "fixed", "round_cost": 2}],
    ids=str,
)
def test_best_equals_brute_force(kind, terms):
    if kind == "exactly" and "order" in terms:
        terms = {"max_rounds": 1}
    data = small(kind, len(kind), **terms)
    made = plan(data)
    assert made.expected.value == pytest.approx(brute_force(data))
    assert made.expected.value == pytest.approx(played(made, data))
    assert made.expected.value <= made.benchmarks.standard.value + 1e-9


@pytest.mark.parametrize("kind", ["select", "knapsack", "all"])
def test_an_order_of_our_own_equals_brute_force(kind):
    data = small(kind, 2, order="sequential")
    assert plan(data).expected.value == pytest.approx(brute_force(data))


@pytest.mark.parametrize(
    "data",
    [
        small("select", 1, pens=4, round_cost=2, chamber=2),
        small("knapsack", 2, max_rounds=2, chamber=2),
        small("select", 3, order="fixed"),
        small("all", 4, round_cost=2),
        small("all", 4, order="fixed"),
        small("select", 5) | {"costs": {"value": 100, "field_failure": 300}},
        small("select", 6, max_rounds=2) | {"pens": [small("select", 6)["pens"][0] | {"count": 3}]},
    ],
)
def test_every_policy_is_worth_what_it_plays(data):
    for name in applicable(plan(data).planner):
        made = plan(data, name)
        if not made.chosen.randomized:
            assert made.expected.value == pytest.approx(played(made, data)), name
            assert made.expected.value <= made.benchmarks.standard.value + 1e-9, name
        if "order" not in data["testing"] and "test" in data["costs"]:
            assert made.guarantee.standard is None, name


@pytest.mark.parametrize(
    ("pens", "k", "round_cost", "expected", "time", "loaded", "standard"),
    [
        (40, 5, 0, 4558.773, 252, 9, 4634.067),
        (12, 4, 150, 3488.31, 248, 8, 3706.935),
        (400, 100, 0, 92351.64, 268, 143, 92681.34),
    ],
)
def test_one_round_loads_just_enough(pens, k, round_cost, expected, time, loaded, standard):
    made = plan(line(pens, k, LINE | {"round": round_cost}, max_rounds=1))
    tests = made.start().ask()
    assert (len(tests), tests[0].until) == (loaded, time)
    assert made.expected.value == pytest.approx(expected, rel=1e-6)
    assert made.benchmarks.standard.value == pytest.approx(standard, rel=1e-6)
    assert f"Load {loaded} units for {time} time units, and hold {pens - loaded} back" in str(made)


@pytest.mark.parametrize("costs", [LINE, LINE | {"test": 0.1, "test_time": 0.4}])
def test_topping_up_has_nearly_all_of_the_saving_and_plays_as_planned(costs):
    data = line(12, 4, costs, chamber=3)
    made = plan(data, "top-up")
    untested, standard = made.benchmarks.no_test.value, made.benchmarks.standard.value
    assert 0.97 <= (made.expected.value - untested) / (standard - untested) <= 1
    profits = [
        profit(made, data, lives, *play(made, lives)) for lives in drawn_lives(made.problem, 200)
    ]
    assert agree(penpick.Estimate(np.mean(profits), np.std(profits) / 200**0.5), made.expected)
    assert agree(penpick.simulate(made, 20_000), made.expected)
    counted = made.chosen.counter()(np.random.default_rng(0), 20_000)["life"]
    assert agree(penpick.Estimate(counted.mean(), counted.std() / 20_000**0.5), made.expected)


def test_dear_rounds_are_few():
    plans = [plan(line(30, 5, LINE | {"round": cost}), "top-up") for cost in (0, 400)]
    cheap, dear = (len(made.start().ask()) for made in plans)
    assert cheap == 5
    assert dear > 7


def test_with_free_tests_it_is_the_survival_plan():
    data = line(20, 3, {"value": 50, "field_failure": 50})
    survival = plan({**data, "costs": {}, "objective": {"kind": "survival", "mission": 1000}})
    made = plan(data)
    assert made.policy == survival.policy
    assert made.start().ask() == survival.start().ask()
    assert made.expected.value == pytest.approx(50 * survival.expected.value)


def test_the_cheapest_stages_are_those_of_a_plain_search():
    rng = np.random.default_rng(0)
    until = np.append(0, np.sort(rng.uniform(0, 100, 60)))
    survival = np.append(1, np.sort(rng.random(60))[::-1])
    best = [0.0]
    for end in range(1, 61):
        best.append(min(best[i] + survival[i] * (2 + until[end] - until[i]) for i in range(end)))
    bench = Bench(costs=Costs(test=2, test_time=1, bench_failure=5))
    assert least_costs(until, survival, bench) == pytest.approx(best + 5 * (1 - survival))


@pytest.mark.parametrize("objective", [{"kind": "life"}, {"kind": "survival", "mission": 1000}])
@pytest.mark.parametrize("limit", [{}, {"max_rounds": 2}])
def test_the_chamber_limits_each_batch(objective, limit):
    made = plan(identical(BATHTUB, 12, 3, step=50, chamber=5, **limit) | {"objective": objective})
    usage = made.chosen.play_many(np.full((1, 12), made.chosen.lot.end - 1), None).usage
    _, batches = play(made, dict.fromkeys(made.problem.ids, math.inf))
    assert 0 < max(map(len, batches)) <= 5
    assert usage.rounds[0] == len(batches) <= limit.get("max_rounds", math.inf)
    assert usage.bench_time[0] == sum(max(test.duration for test in batch) for batch in batches)
    assert any("only 10 of the 12" in warning for warning in made.warnings) == bool(limit)


@pytest.mark.parametrize("kind", ["life", "survival", "profit"])
def test_acceleration_only_divides_the_times(kind):
    def planned(factor):
        data = identical(BATHTUB, 10, 2, step=40 / factor, acceleration=factor, max_rounds=2)
        objective = {"kind": kind} | ({} if kind == "life" else {"mission": 200})
        costs = LINE | {"test_time": 0.05 * factor} if kind == "profit" else {}
        return plan(data | {"objective": objective, "costs": costs})

    plain, hot = planned(1), planned(8)
    assert hot.expected.value == pytest.approx(plain.expected.value)
    assert [8 * t.until for t in hot.start().ask()] == [t.until for t in plain.start().ask()]
    assert ("The best plan needs" in str(hot)) == ("The best plan needs" in str(plain))


def test_pens_that_lose_money_untested_are_tested_and_never_kept_without():
    data = line(6, 5, LINE | {"field_failure": 8000})
    made = plan(data, "top-up")
    assert (made.benchmarks.no_test.value, made.verdict) == (0, "test")
    passing = float(made.problem.groups[0].prior.survival(made.burn_in.time))
    filled = penpick.Estimate(**made.to_dict()["filled"])
    assert agree(filled, penpick.Estimate(binom.sf(4, 6, passing)))
    lot = made.to_dict()["lot_to_fill"]
    assert binom.sf(4, lot - 1, passing) < 0.95 <= binom.sf(4, lot, passing)


@pytest.mark.parametrize("order", ["offline", "fixed"])
def test_a_stored_run_resumes_with_its_costs_if_its_policy_is_gone(order):
    made = plan(line(12, 4, LINE | {"field_failure": 8000}, chamber=3, order=order))
    meta = Steering.of(made.chosen, made.problem, 0).to_meta() | {"plan": {"policy": "gone"}}
    log = Log({pen: pen for pen in made.problem.ids}, order)
    engine = Engine(log, Steering.from_meta(json.loads(json.dumps(meta))), ResendRule.LAST_ROUND)
    engine.go_on()
    lives = {pen: 1 if number < 2 else math.inf for number, pen in enumerate(made.problem.ids)}
    left, batches = play(SimpleNamespace(start=lambda: Run(engine, made.problem.ids)), lives)
    assert max(map(len, batches)) <= 3
    assert {test.pen for batch in batches for test in batch} == set(list(lives)[:6])
    assert list(left) == list(lives)[2:6]


def test_a_large_lot_with_conflicts_is_tested_gently_and_gains():
    """Tests that would suit a matroid kill so many here that no test used to win."""
    data = random_problem("conflicts", 80, 0, random_weibull_prior)
    costs = {"value": 100, "field_failure": 150, "bench_failure": 2, "test": 0.5}
    made = plan(data | {"objective": {"mission": 300}, "costs": costs}, "top-up")
    found = penpick.simulate(made, 60)
    assert found.value - 3 * found.stderr > 1.03 * made.benchmarks.no_test.value
