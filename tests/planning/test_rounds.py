import pytest
from brute_force import offline_optimum
from instances import WEIBULL, identical, random_problem, random_weibull_prior
from playing import agree, drawn_lives, outcomes, plan, play, played_exactly, played_on_draws

import penpick

SPREAD = {"family": "discrete", "values": [1, 12, 200], "weights": [5, 3, 1]}


@pytest.mark.parametrize("objective", ["service", "survival"])
@pytest.mark.parametrize("kind", ["select", "graphic", "knapsack"])
@pytest.mark.parametrize("seed", range(2))
def test_a_mission_objective_equals_brute_force(objective, kind, seed):
    data = random_problem(kind, 4, seed) | {"objective": {"kind": objective, "mission": 9}}
    made, optimum = plan(data), offline_optimum(data)
    assert made.expected.value == pytest.approx(optimum)
    assert played_exactly(made, data) == pytest.approx(optimum)
    assert (
        optimum - 1e-9 <= made.benchmarks.standard.value <= made.benchmarks.omniscient.value + 1e-9
    )


def test_a_mission_makes_an_infinite_mean_plannable():
    data = identical({"family": "lomax", "shape": 0.8, "scale": 1}, 10, 2)
    with pytest.raises(penpick.InputError, match=r"infinite.*horizon.*service"):
        plan(data)
    made = plan(data | {"objective": {"kind": "service", "mission": 50}})
    assert made.benchmarks.no_test.value == pytest.approx(2 * (51**0.2 - 1) / 0.2)
    assert made.verdict == "test"


def test_a_mission_past_the_data_is_flagged():
    data = identical({"data": [1, 2, 30, 80], "model": "empirical"}, 10, 2)
    flagged = [
        any("mission" in w for w in plan(data | {"objective": objective}).warnings)
        for objective in ({"kind": "service", "mission": m} for m in (50, 100))
    ]
    assert flagged == [False, True]


@pytest.mark.parametrize("rounds", [1, 2])
def test_few_rounds_come_close_to_brute_force(rounds):
    data = identical(SPREAD, 4, 2, step=1, max_rounds=rounds)
    made = plan(data)
    assert played_exactly(made, data) == pytest.approx(made.expected.value)
    assert 0.98 <= made.expected.value / offline_optimum(data) <= 1 + 1e-9


@pytest.mark.parametrize(("rounds", "share"), [(1, 0.89), (3, 0.945), (5, 0.96)])
def test_the_share_of_the_unlimited_optimum(rounds, share):
    data = identical(WEIBULL, 40, 5, max_rounds=rounds)
    made = plan(data)
    assert made.expected.value / 29952.1 >= share
    assert made.expected.value >= plan(data, "single-threshold").expected.value
    ladder, totals = made.ladders["unit"], []
    remaining = dict(zip(ladder.until, ladder.remaining, strict=True))
    for lives in drawn_lives(made.problem, 1500):
        kept, batches = play(made, lives)
        assert len(batches) <= rounds
        until = {test.pen: test.until for batch in batches for test in batch}
        totals.append(sum(remaining[until.get(pen, 0)] for pen in kept))
    assert sum(totals) / len(totals) == pytest.approx(made.expected.value, rel=0.015)


@pytest.mark.parametrize("policy", ["best", "clock", "challenger", "water-filling", "exact"])
def test_no_policy_asks_for_more_batches_than_allowed(policy):
    data = random_problem("select", 4, 3, max_rounds=1)
    made = plan(data, policy)
    assert max(len(play(made, lives)[1]) for lives, _ in outcomes(data)) == 1
    assert played_exactly(made, data) == pytest.approx(made.expected.value)


def test_unlike_pens_in_a_knapsack():
    data = random_problem("knapsack", 12, 1, random_weibull_prior, max_rounds=2)
    made = plan(data)
    assert made.expected.value > plan(data, "single-threshold").expected.value
    assert agree(played_on_draws(made, data, 300), made.expected)


def test_a_large_lot_is_valued_as_it_is_played():
    data = identical(WEIBULL, 1000, 100, max_rounds=2)
    made = plan(data)
    assert made.share.value > 0.98
    assert agree(penpick.simulate(made, 2000), made.expected)


def test_the_trade_off_rises_and_the_instruction_names_round_times():
    made = plan(identical(WEIBULL, 40, 5, max_rounds=2))
    options = made.trade_off()
    assert [option.rounds for option in options] == [0, 1, 2, 3, 5, None]
    values = [option.expected.value for option in options]
    assert values == sorted(set(values))
    first = made.start().ask()[0]
    assert f"Round 1: run all 40 units for {first.until:g} time units." in str(made)
    assert float(f"{first.until:.2g}") == first.until


def test_more_rounds_pay_in_a_lot_too_large_to_race():
    one, three = (plan(identical(WEIBULL, 100_000, 5, max_rounds=limit)) for limit in (1, 3))
    assert three.expected.value - 4 * three.expected.stderr > 1.02 * one.expected.value
    assert "100,000 units" in str(three)
