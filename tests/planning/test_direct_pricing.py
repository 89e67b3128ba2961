"""A user's mechanism whose prices are test times."""

import math

import numpy as np
import pytest
from instances import WEIBULL, identical
from playing import plan, play

import penpick
from penpick import direct_pricing
from penpick.support import budget

UNKNOWN = {"family": "unknown"}
EXPONENTIAL = {"family": "exponential", "scale": 10}


def doubling(market):
    active, price = set(range(market.bidders)), 1
    while not market.feasible(active):
        active = yield dict.fromkeys(sorted(active), price)
        price *= 2
    return active


def first_to_pass(market):
    for bidder in market.arrivals():
        if (yield {bidder: 7.2}):
            break


@pytest.mark.parametrize("prior", [UNKNOWN, WEIBULL])
def test_the_life_left_is_the_auctions_consumer_surplus(prior):
    made = plan(identical(prior, 6, 2), direct_pricing(doubling))
    for lives in np.random.default_rng(0).lognormal(2, 2, (10, 6)):
        values = dict(zip(made.problem.ids, lives.tolist(), strict=True))
        left, _ = play(made, values)
        held = penpick.auction(made.problem, values, doubling)
        assert list(left) == held.winners
        assert sum(left.values()) == pytest.approx(held.consumer_surplus)


@pytest.mark.parametrize(
    ("testing", "time"), [({}, 7.2), ({"step": 2}, 8), ({"acceleration": 2}, 14.4)]
)
def test_one_time_online_has_its_closed_form_with_or_without_a_prior(testing, time):
    known = plan(
        identical(EXPONENTIAL, 3, 1, order="random", **testing), direct_pricing(first_to_pass)
    )
    blind = plan(identical(UNKNOWN, 3, 1, order="random", **testing), direct_pricing(first_to_pass))
    value = 10 * (1 - (1 - math.exp(-time / 10)) ** 3)
    assert blind.expected is None
    for found in (penpick.simulate(known, 500), penpick.simulate(blind, 500, truth=known.problem)):
        assert abs(found.value - value) < 4 * found.stderr < 1


def test_a_price_past_the_longest_test_drops_the_pen():
    made = plan(identical(UNKNOWN, 3, 1, max_time=3, chamber=2), direct_pricing(doubling))
    left, batches = play(made, dict.fromkeys(made.problem.ids, 99))
    assert left == {}
    assert [[test.until for test in tests] for tests in batches] == [[1, 1], [1], [2, 2], [2]]


def test_it_is_compared_and_described_beside_the_built_in_policies(monkeypatch):
    monkeypatch.setattr(budget, "VALUE", budget.VALUE._replace(most=400))
    made = plan(identical(WEIBULL, 6, 2), direct_pricing(doubling, name="mine"))
    asked = ["clock", direct_pricing(doubling, name="mine")]
    clock, mine = penpick.compare(made.problem, asked, trials=400).policies
    assert (clock.policy, mine.policy) == ("clock", "mine")
    error = math.hypot(mine.expected.stderr, made.expected.stderr)
    assert abs(mine.expected.value - made.expected.value) < 4 * error
    assert mine.omniscient_ratio.value > clock.omniscient_ratio.value > 1
    assert mine.tests.value > 6
    assert "The mechanism mine sets each test time" in made.describe(detail=True)
    assert made.to_dict()["share"]["value"] < 1


def test_a_mechanism_sees_the_prior_of_the_lives_if_there_is_one():
    def at_the_mean(market):
        stayed = yield {0: market.prior(0).mean}
        return stayed

    table = {"family": "discrete", "values": [2, 10]}
    (test,) = plan(identical(table, 2, 1, step=1), direct_pricing(at_the_mean)).start().ask()
    assert test.until == 6
    with pytest.raises(penpick.InputError, match="there is none to give"):
        plan(identical(UNKNOWN, 2, 1), direct_pricing(at_the_mean)).start()


def test_what_direct_pricing_cannot_do_is_refused(tmp_path):
    with pytest.raises(penpick.InputError, match="max_rounds"):
        plan(identical(WEIBULL, 3, 1, max_rounds=2), direct_pricing(doubling))
    with pytest.raises(penpick.InputError, match="cannot hold a Python function"):
        plan(identical(UNKNOWN, 3, 1), direct_pricing(doubling)).start(path=tmp_path / "run.db")
    with pytest.raises(penpick.MechanismError, match="generator"):
        plan(identical(WEIBULL, 3, 1), direct_pricing(lambda market: []))


def test_online_a_mechanism_cannot_keep_exactly_a_listed_set():
    rule = {"constraint": {"kind": "sets", "sets": [["unit-1", "unit-2"]], "exactly": True}}
    with pytest.raises(penpick.InputError, match="only 'no-test' can keep exactly"):
        plan(identical(UNKNOWN, 3, 1, order="fixed") | rule, direct_pricing(first_to_pass))


def test_a_mechanism_that_keeps_a_pen_priced_past_the_longest_test_is_told_why_it_left():
    def sure_to_pass(market):
        yield {0: 9}
        return {0}

    with pytest.raises(penpick.MechanismError, match="its price 9 is past `max_time`"):
        plan(identical(WEIBULL, 2, 1, max_time=3), direct_pricing(sure_to_pass))


def test_a_mechanism_that_does_not_pay_is_shown_for_reference():
    data = identical(EXPONENTIAL, 3, 1, max_time=5)
    told = " ".join(str(plan(data, direct_pricing(first_to_pass))).split())
    assert told.startswith("Do not test.")
    assert "shown for reference" in told
    assert "asked for more than 5 drops out" in told
