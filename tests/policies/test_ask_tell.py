import pytest
from brute_force import offline_optimum
from instances import WEIBULL, identical, random_problem
from playing import agree, plan, played_exactly

import penpick


def one_at_a_time(market):
    """A user's clock: raise the lowest bidder to its next possible value."""
    level = dict.fromkeys(range(market.bidders), 0)
    while not market.feasible(level):
        lowest = min(level, key=lambda bidder: market.prior(bidder).values[level[bidder]])
        prices = [*market.prior(lowest).values, float("inf")]
        level[lowest] += 1
        if not (yield {lowest: prices[level[lowest]]}):
            del level[lowest]
    return level


def test_a_users_mechanism_becomes_an_optimal_policy():
    data = random_problem("select", 4, 1)
    made = plan(data, penpick.virtual_pricing(one_at_a_time))
    assert made.policy == "one_at_a_time"
    assert played_exactly(made, data) == pytest.approx(offline_optimum(data))
    assert agree(made.expected, penpick.Estimate(offline_optimum(data)))


def lowers(market):
    yield {0: 1e-9}
    yield {0: 0.0}


def serves_all(market):
    yield {}
    return range(market.bidders)


def serves_a_leaver(market):
    yield {0: float("inf")}
    return [0]


def goes_back(market):
    yield {1: float("inf")}
    yield {0: 0.0}


def spins(market):
    while True:
        yield {0: 0.0}


@pytest.mark.parametrize(
    ("mechanism", "order", "message"),
    [
        (lowers, "offline", "lowered bidder 0's price"),
        (serves_all, "offline", "infeasible"),
        (serves_a_leaver, "offline", "dropped out"),
        (goes_back, "fixed", "returned to bidder 0"),
        (spins, "offline", "raised no price"),
        (lambda market: [0], "offline", "generator"),
    ],
)
def test_a_mechanism_that_breaks_the_rules_raises(mechanism, order, message):
    with pytest.raises(penpick.MechanismError, match=message):
        plan(identical(WEIBULL, 3, 1, order=order), penpick.virtual_pricing(mechanism))


@pytest.fixture
def run():
    return plan(identical(WEIBULL, 10, 2)).start()


def test_a_batch_is_as_large_as_cannot_leave_the_set_short(run):
    assert len(run.ask()) == 8
    run.tell({test.pen: False for test in run.ask()})
    assert (run.done, run.selection) == (True, ["unit-1", "unit-2"])


def test_a_batch_stays_open_until_it_is_answered(run):
    first, *rest = run.ask()
    assert run.ask() == [first, *rest]
    run.tell({first.pen: True})
    run.tell({first.pen: True})
    assert run.ask() == rest


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"unit-99": True}, "unknown pen"),
        ({"unit-1": True}, "no test of 'unit-1'"),
        ({"unit-3": True}, "contradicts"),
        ({"unit-5": "no"}, "True or False"),
    ],
)
def test_a_bad_answer_raises_and_changes_nothing(run, bad, message):
    run.tell({"unit-3": False})
    before = run.ask()
    with pytest.raises(penpick.InputError, match=message):
        run.tell({"unit-4": True} | bad)
    assert run.ask() == before


def test_durations_add_up_to_the_total(run):
    used = dict.fromkeys(f"unit-{n}" for n in range(1, 11))
    while tests := run.ask():
        for test in tests:
            assert (used[test.pen] or 0) + test.duration == pytest.approx(test.until)
            used[test.pen] = test.until
        run.tell({test.pen: True for test in tests})
    assert all(used[pen] for pen in run.selection)
