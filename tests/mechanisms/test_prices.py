"""The prices that mechanisms try and charge. Every prior here is synthetic."""

from pathlib import Path

import numpy as np
import pytest
from instances import identical, random_problem

import penpick
from penpick.mechanisms.registry import MECHANISMS
from penpick.mechanisms.single_price import best_single_price
from penpick.planning.planner import Planner
from penpick.support import limits

HERE = Path(__file__).parent
LOMAX = {"family": "lomax", "shape": 1.5, "scale": 1}


def discrete(values, weights):
    return {"family": "discrete", "values": values, "weights": weights}


def single_price(problem):
    planner = Planner(problem)
    return best_single_price(planner.market(planner.fine)).price


def test_single_price_finds_the_one_useful_price_among_decoys():
    problem = penpick.load(HERE / "single_price.json")
    assert 0 < single_price(problem) <= 1000
    right = 2e-5 * 2e6 + (1 - 2e-5) * 1000 * (1 - 0.9995**2000)
    assert round(right, 1) == 672.2
    expected = penpick.plan(problem, "single-price").expected
    assert expected.value == pytest.approx(right, abs=4 * expected.stderr + 0.05)


def test_single_price_counts_a_value_too_rare_to_be_drawn():
    data = identical(discrete([0, 1e9], [1 - 1e-7, 1e-7]), 20, 1)
    data["pens"].append({"name": "steady", "prior": [150]})
    assert single_price(penpick.Problem.from_dict(data)) > 0


@pytest.mark.parametrize("seed", range(8))
def test_single_price_has_the_prophets_half_at_any_spread_of_scales(seed):
    rng = np.random.default_rng(seed)
    pens = []
    for number in range(12):
        chances = np.sort(10 ** rng.uniform(-7, -1, 4))[::-1]
        lives = np.sort(rng.uniform(0.2, 1, 4) / chances)
        pens.append({"name": f"p{number}", "prior": discrete([0, *lives], [1, *chances])})
    planner = Planner(
        penpick.Problem.from_dict({"pens": pens, "constraint": {"kind": "select", "k": 1}})
    )
    market = planner.market(planner.fine)
    price, offers = best_single_price(market).price, []
    for prior in map(market.prior, range(12)):
        takes = prior.weights * (prior.values >= price)
        if takes.any():
            offers.append((takes @ prior.values / takes.sum(), takes.sum()))
    surplus = 0
    for worth, chance in sorted(offers):
        surplus += chance * (worth - surplus)
    assert surplus >= planner.benchmarks.standard.value / 2


def test_water_filling_charges_a_winner_the_same_whatever_it_bids():
    problem = penpick.load(HERE / "water_filling.json")
    (price,) = {
        penpick.auction(problem, {"a": bid, "b": 12, "c": 12}, "water-filling").prices["a"]
        for bid in (30, 40, 100, 1e9)
    }
    assert 24 <= price <= 26


def market_for(name, seed):
    if name in ("prophet", "iid"):
        data = identical(discrete([1, 6, 20], [5, 3, 1]), 4, 1, order="fixed", step=1)
    elif name in ("matroid-prophet", "sequential", "online-optimal"):
        data = random_problem("graphic", 4, seed, order="sequential")
    elif name in ("bang-per-buck", "max", "knapsack"):
        data = random_problem("knapsack", 4, seed)
    else:
        data = random_problem("select" if name == "clock" else "conflicts", 4, seed)
    return penpick.Problem.from_dict(data)


@pytest.mark.parametrize("aim", ["surplus", "consumer-surplus"])
@pytest.mark.parametrize("name", [*MECHANISMS, "vcg", "consumer-optimal"])
def test_a_bidder_faces_one_price_in_or_out_of_its_prior(name, aim):
    for seed in range(2):
        problem, rng = market_for(name, seed), np.random.default_rng(seed)
        bids = dict(zip(problem.ids, rng.choice([0, 2, 9, 30, 150], 4).tolist(), strict=True))
        liar = problem.ids[seed]
        paid = {
            bid: penpick.auction(problem, bids | {liar: bid}, name, aim).prices.get(liar)
            for bid in (0.5, 12, 170, 900, 1e12)
        }
        won = [price for price in paid.values() if price is not None]
        assert won == pytest.approx(won[:1] * len(won))
        for bid, price in paid.items():
            if won and bid != won[0]:
                assert (price is not None) == (bid > won[0])


def test_a_mechanism_learns_nothing_of_the_bids_from_its_market():
    seen = []

    def look(market):
        seen.append(market.prior(0).values.tolist())
        yield {}
        return []

    problem = penpick.Problem.from_dict(identical([1, 5], 2, 1))
    for bid in (1, 70):
        penpick.auction(problem, {"unit": bid}, look)
    assert seen[0] == seen[1]


@pytest.mark.parametrize(
    ("name", "high", "low", "within"),
    [
        ("clock", 250, 1, 0.0011),
        ("clock", 1e149, 1, 0.0011),
        ("clock", 250, 20, 0.001),
        ("water-filling", 1e15, 1e12, 0.2),
    ],
)
def test_a_default_step_serves_any_bid_at_about_the_second_price(name, high, low, within):
    problem = penpick.Problem.from_dict(identical(LOMAX, 2, 1))
    outcome = penpick.auction(problem, {"unit-1": low, "unit-2": high}, name)
    assert outcome.prices == {"unit-2": pytest.approx(low, rel=within)}


def test_a_default_step_serves_more_priors_than_its_table_holds(monkeypatch):
    monkeypatch.setattr(limits, "CONSTRAINT_CELLS", 1000)
    problem = penpick.Problem.from_dict(identical(LOMAX, 2, 1))
    outcome = penpick.auction(problem, {"unit-1": 0.1, "unit-2": 3})
    assert outcome.prices == {"unit-2": pytest.approx(0.1, abs=0.0011)}


def test_the_prophet_posts_half_the_expected_highest_value():
    data = identical(discrete([0, 16], [1, 1]), 2, 1, order="fixed", step=1)
    outcome = penpick.auction(penpick.Problem.from_dict(data), {"unit": 16}, "prophet")
    assert outcome.prices == {"unit-1": pytest.approx(16 * 0.75 / 2)}


@pytest.mark.parametrize(("small", "surplus"), [(2, 15), (10, 20)])
def test_knapsack_runs_the_better_of_its_two_mechanisms(small, surplus):
    """By value per size the small bidders come first, and then the big one does not fit."""
    pens = [{"name": "small", "count": small, "prior": [2]}, {"name": "big", "prior": [15]}]
    rule = {"kind": "knapsack", "capacity": 10, "sizes": {"small": 1, "big": 10}}
    problem = penpick.Problem.from_dict(
        {"pens": pens, "constraint": rule, "testing": {"step": 0.1}}
    )
    assert penpick.auction(problem, {"small": 2, "big": 15}, "knapsack").surplus == surplus
