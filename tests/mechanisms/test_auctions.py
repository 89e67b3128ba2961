import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from instances import MATROIDS, OTHERS, allowed, feasible_sets, random_problem
from playing import outcomes, plan

import penpick
from penpick.mechanisms.registry import MECHANISMS
from penpick.planning.planner import Planner

OFFLINE = [
    *((kind, "clock") for kind in MATROIDS),
    *(("knapsack", name) for name in ("bang-per-buck", "max", "knapsack")),
    *(
        (kind, name)
        for kind in ("conflicts", "exactly")
        for name in ("single-price", "water-filling")
    ),
]
ONLINE = [("graphic", "matroid-prophet"), ("select", "sequential"), ("select", "online-optimal")]
seeds = st.integers(0, 1000)
bids = st.lists(st.integers(0, 60), min_size=5, max_size=5)


def set_up_auction(kind, name, seed):
    data = random_problem(
        kind, 5, seed, order="sequential" if (kind, name) in ONLINE else "offline"
    )
    return data, penpick.Problem.from_dict(data)


def named(values):
    return {f"p{bidder}": value for bidder, value in enumerate(values)}


@pytest.mark.parametrize("aim", ["surplus", "consumer-surplus"])
@pytest.mark.parametrize(
    ("kind", "name"), [*OFFLINE, *ONLINE, ("sets", "vcg"), ("knapsack", "consumer-optimal")]
)
@settings(max_examples=3)
@given(seeds, bids, st.integers(0, 4))
def test_no_bidder_gains_by_leaving_early_or_staying_late(kind, name, aim, seed, values, liar):
    data, problem = set_up_auction(kind, name, seed)

    def utility(bid):
        result = penpick.auction(problem, named(values) | {f"p{liar}": bid}, name, aim)
        assert allowed(data["constraint"], result.winners, closure=True)
        return values[liar] - result.prices[f"p{liar}"] if f"p{liar}" in result.winners else 0

    assert utility(values[liar]) >= max(0, *map(utility, (0, values[liar] // 2, 25, 90))) - 1e-6


@pytest.mark.parametrize(("kind", "name"), OFFLINE + ONLINE)
@settings(max_examples=5)
@given(seeds, bids)
def test_prices_never_fall_and_leavers_never_win(kind, name, seed, values):
    planner = Planner(set_up_auction(kind, name, seed)[1])
    market = planner.market(planner.fine)
    stages, prices, stayed = MECHANISMS[name].prepare(market).mechanism(market), [0] * 5, None
    with pytest.raises(StopIteration) as stop:
        while True:
            offers = stages.send(stayed)
            for bidder, price in offers.items():
                assert values[bidder] >= prices[bidder] <= price
                prices[bidder] = price
            stayed = {bidder for bidder in offers if values[bidder] >= prices[bidder]}
    assert all(values[winner] >= prices[winner] for winner in stop.value.value)


@pytest.mark.parametrize(
    ("kind", "name"), [*((k, "clock") for k in MATROIDS), *((k, "vcg") for k in OTHERS)]
)
@settings(max_examples=8)
@given(seeds, bids)
def test_the_best_set_at_vcg_prices(kind, name, seed, values):
    data, problem = set_up_auction(kind, name, seed)
    sets, result = feasible_sets(data), penpick.auction(problem, named(values), name)
    totals = sets @ values
    # The clock's prices start at 0 and move in steps of 1.
    assert result.surplus == totals.max()
    for winner, price in result.prices.items():
        bidder = int(winner[1])
        harm = totals[sets[:, bidder] == 0].max() - (totals.max() - values[bidder])
        assert harm <= price <= harm + (name == "clock")


@pytest.mark.parametrize(
    ("kind", "name"),
    [("graphic", "clock"), ("knapsack", "consumer-optimal"), ("knapsack", "bang-per-buck")],
)
def test_consumer_surplus_is_ironed_virtual_surplus_in_expectation(kind, name):
    data = random_problem(kind, 4, 4)
    made, consumer, virtual = plan(data, "no-test"), 0, 0
    for values, chance in outcomes(data):
        result = penpick.auction(made.problem, values, name, "consumer-surplus")
        consumer += chance * result.consumer_surplus
        for winner in result.winners:
            ladder = made.ladders[winner]
            virtual += (
                chance * ladder.index[np.searchsorted(ladder.until, values[winner], "right") - 1]
            )
    assert consumer == pytest.approx(virtual)
    assert consumer > made.benchmarks.no_test.value * 0.5
    if name != "bang-per-buck":
        assert consumer == pytest.approx(made.benchmarks.standard.value)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"p0": 1}, "'p1' is missing"),
        (named([1, 2, 3, 4, -5]), "values.p4"),
        (named([1] * 6), "'p5'"),
    ],
)
def test_bad_values_are_refused(values, message):
    with pytest.raises(penpick.InputError, match=message):
        penpick.auction(set_up_auction("select", "clock", 0)[1], values)
