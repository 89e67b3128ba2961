"""Plans with an unknown prior, the order `random`, and simulation under another truth."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from instances import BATHTUB, MATROIDS, OTHERS, WEIBULL, allowed, identical, random_problem

import penpick
from penpick.constraints.density import greatest_density
from penpick.mechanisms.harmonic import harmonic_for
from penpick.policies.blind.readouts import Continuous
from penpick.policies.history import History

UNKNOWN = {"family": "unknown"}
# A doubled triangle with a tail: its densest part has 6 edges and rank 2.
EDGES = dict(zip("pqrstuv", ["ab", "ab", "bc", "bc", "ca", "ca", "cd"], strict=True))
GRAPH = {
    "pens": [{"name": name, "prior": UNKNOWN} for name in EDGES],
    "constraint": {"kind": "graphic", "edges": {name: list(ends) for name, ends in EDGES.items()}},
    "testing": {"step": 1},
}


def problem(data):
    return penpick.Problem.from_dict(data)


def blind(n, k, policy="best", prior=UNKNOWN, **testing):
    return penpick.plan(problem(identical(prior, n, k, **{"step": 1} | testing)), policy)


def harmonic_number(n):
    return sum(1 / j for j in range(1, n + 1))


def play(plan, lives, seed=0, arrival=None):
    """The test time of each pen kept, and every batch."""
    lives = dict(zip(plan.problem.ids, lives, strict=True))
    run, batches = plan.start(seed, arrival), []
    while tests := run.ask():
        batches.append(tests)
        run.tell({test.pen: bool(lives[test.pen] >= test.until) for test in tests})
    ages = {test.pen: test.until for test in itertools.chain(*batches)}
    assert all(lives[pen] >= ages.get(pen, 0) for pen in run.selection)
    return {pen: ages.get(pen, 0) for pen in run.selection}, batches


@pytest.mark.parametrize(("n", "k"), [(1, 1), (5, 1), (9, 4), (12, 11)])
def test_harmonic_leaves_exactly_its_share_of_any_distinct_lives(n, k):
    lives = np.random.default_rng(n).lognormal(0, 2, n)
    clock = harmonic_for(problem(identical(UNKNOWN, n, k)).constraint)
    value = 0
    for m, chance in clock.odds.items():
        ages, alive = clock.run(lives, m)
        value += chance * k * (lives - ages)[alive].mean()
    ratio = 1 + harmonic_number(n) - harmonic_number(k)
    assert value == pytest.approx(np.sort(lives)[-k:].sum() / ratio, rel=1e-12)


def test_harmonic_on_a_graph_leaves_at_least_its_share():
    graph = problem(GRAPH).constraint
    subsets = itertools.product([-1.0, 1.0], repeat=7)
    densest = max(
        (w > 0).sum() / graph.best(w).sum() for w in map(np.array, subsets) if w.max() > 0
    )
    assert greatest_density(graph) == pytest.approx(densest) == 3
    clock, rng = harmonic_for(graph), np.random.default_rng(1)
    allowed = np.minimum(np.exp((np.arange(200) + 0.5) / 200 * (1 + math.log(3))), 3)
    for lives in rng.lognormal(0, 2, (3, 7)):
        left = []
        for t in allowed:
            ages, alive = clock.run(lives, t)
            assert (clock.mixture(alive).chances[alive] >= 1 / t - 1e-6).all()
            left.append((lives - ages)[alive].sum() / t)
        # Keeping each survivor with chance just 1 / t gives the share exactly.
        omniscient = lives[graph.best(lives)].sum()
        assert np.mean(left) == pytest.approx(omniscient / (1 + math.log(3)), rel=0.02)


@pytest.mark.parametrize("data", [identical(UNKNOWN, 7, 2), GRAPH], ids=["select", "graph"])
def test_in_the_harmonic_auction_no_false_bid_pays(data):
    market = problem(data)
    values = dict(zip(market.ids, [9, 4, 30, 1, 12, 7, 2], strict=True))
    bidder = market.ids[0]

    def gain(bid, seed):
        prices = penpick.auction(market, values | {bidder: bid}, "harmonic", seed=seed).prices
        assert market.constraint.feasible(market.ids.find_all(list(prices)))
        return values[bidder] - prices[bidder] if bidder in prices else 0

    truthful = [gain(9, seed) for seed in range(12)]
    assert min(truthful) >= 0 < max(truthful)
    for bid in (0.5, 5, 50):
        assert all(gain(bid, seed) <= best for seed, best in enumerate(truthful))


PLANS = {
    "harmonic": lambda: blind(7, 2, "harmonic"),
    "harmonic in a chamber": lambda: blind(7, 2, "harmonic", chamber=3, max_time=40),
    "harmonic on a graph": lambda: penpick.plan(problem(GRAPH), "harmonic"),
    "one-sample": lambda: blind(
        7, 1, prior=UNKNOWN | {"sample": [3, 50, 9, 0, 20, 7, 1]}, order="fixed"
    ),
    "told-longest": lambda: blind(7, 1, prior=UNKNOWN | {"longest": 60}, order="random"),
    "told-estimate": lambda: blind(7, 1, prior=UNKNOWN | {"longest": 40}, order="fixed"),
    "secretary": lambda: blind(7, 1, order="random"),
}


@pytest.mark.parametrize("name", PLANS)
def test_simulation_ends_as_ask_and_tell_do(name):
    plan, rng = PLANS[name](), np.random.default_rng(2)
    assert plan.policy == name.split()[0]
    ids = plan.problem.ids
    for seed in range(12):
        lives, order = rng.weibull(0.8, 7) * 20, rng.permutation(7)
        is_random = plan.problem.testing.order == "random"
        arrival = [ids[pen] for pen in order.tolist()] if is_random else None
        ages, kept = plan.chosen.against(lives, order if is_random else np.arange(7), seed)
        assert play(plan, lives, seed, arrival)[0] == {ids[pen]: ages[pen] for pen in kept}


@pytest.mark.parametrize("truth", [WEIBULL, BATHTUB], ids=["early failures", "bathtub"])
@pytest.mark.parametrize("step", [0.03, 5])
def test_scouts_come_close_to_the_optimum_whatever_the_scale(truth, step):
    known = problem(identical(truth, 40, 5))
    found = penpick.simulate(blind(40, 5, step=step), 25, truth=known)
    benchmarks = penpick.plan(known, "no-test").benchmarks
    assert found.value > 0.94 * benchmarks.standard.value - 2 * found.stderr
    assert found.value > benchmarks.no_test.value + 3 * found.stderr


def unknown_lot(kind, pens, prior=UNKNOWN):
    return random_problem(kind, pens, 0, lambda rng: prior, step=1)


@pytest.mark.parametrize("kind", [*MATROIDS[1:], *OTHERS])
def test_scouts_end_with_an_allowed_set_and_hold_a_largest_one_back(kind):
    data = unknown_lot(kind, 16)
    plan = penpick.plan(problem(data))
    kept, batches = play(plan, np.random.default_rng(0).weibull(4, 16) * 50)
    assert (plan.policy, bool(batches)) == ("scouts", True)
    assert allowed(data["constraint"], kept)
    assert len(kept) == plan.chosen.places
    held = {plan.problem.ids[pen] for pen in set(range(16)) - set(plan.chosen.team.tolist())}
    assert held.isdisjoint(test.pen for test in batches[0])
    assert any(
        allowed(data["constraint"], each) for each in itertools.combinations(held, len(kept))
    )


def test_beyond_select_scouts_have_most_of_what_the_prior_would_give():
    """The rule is keep 5 of 40, but written so that only its solver can tell."""
    rule = {"constraint": {"kind": "knapsack", "capacity": 10, "sizes": {"unit": 2}}}
    known = penpick.plan(problem(identical(WEIBULL, 40, 5)), "no-test")
    plan = penpick.plan(problem(identical(UNKNOWN, 40, 5, step=20) | rule))
    found = penpick.simulate(plan, 12, truth=known.problem)
    assert found.value > 0.85 * known.benchmarks.standard.value > 2 * known.expected.value


def test_a_lot_kept_whole_is_not_tested_without_a_prior():
    plan = penpick.plan(problem(identical(UNKNOWN, 8, 1) | {"constraint": {"kind": "all"}}))
    assert (plan.policy, plan.verdict) == ("no-test", "unclear")
    assert "part of a lot must be spent" in plan.notes[0]


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_water_filling_is_an_auction_with_no_prior(unit):
    """One bidder against a pair. The winners pay about the price that the loser left at."""
    pens = [{"name": name, "prior": UNKNOWN} for name in "abc"]
    market = problem({"pens": pens, "constraint": {"kind": "sets", "sets": [["a"], ["b", "c"]]}})
    pair = penpick.auction(market, {"a": 10 * unit, "b": 20 * unit, "c": 30 * unit})
    assert (pair.mechanism, pair.winners) == ("water-filling", ["b", "c"])
    assert sum(pair.prices.values()) == pytest.approx(10 * unit, rel=0.06)
    for bid in (40, 100, 1e4):
        alone = penpick.auction(market, {"a": bid * unit, "b": 2 * unit, "c": 30 * unit})
        assert alone.prices == {"a": pytest.approx(30 * unit, rel=0.06)}
    with pytest.raises(penpick.InputError, match="with an unknown or shuffled prior"):
        penpick.auction(market, dict.fromkeys("abc", 1), "single-price")


def test_scouts_keep_the_reserve_when_pens_only_wear_out():
    kept, _ = play(blind(40, 5), np.random.default_rng(0).weibull(3, 40) * 500)
    assert list(kept.values()) == [0] * 5


def test_scouts_do_not_wear_out_a_strong_minority():
    rng = np.random.default_rng(0)
    is_strong = np.arange(200) % 8 == 0
    lives = np.where(is_strong, 15_000 * rng.weibull(3, 200), 1000 * rng.weibull(1.5, 200))
    ages, kept = blind(200, 10, step=50).chosen.against(lives, np.arange(200), 0)
    assert is_strong[kept].sum() >= 9
    assert ages[kept].max() < 6000


def test_scouts_screen_the_leaders_where_pens_lose_together():
    """Keep one of four teams. The scouts show that a brief test finds the dead on arrival."""
    pens = [{"name": name, "count": 10, "prior": UNKNOWN} for name in ("a", "b", "c", "d")]
    rule = {"kind": "sets", "sets": [["a"], ["b"], ["c"], ["d"]]}
    plan = penpick.plan(problem({"pens": pens, "constraint": rule, "testing": {"step": 5}}))
    rng = np.random.default_rng(0)
    is_weak = np.isin(np.arange(40), [0, 1, 2, 3, 4, 11, 12, 15, 20, 21, 27, 30, 33, 36, 39])
    lives = np.where(is_weak, rng.uniform(0, 20, 40), 5000 * rng.weibull(3, 40))
    ages, kept = plan.chosen.against(lives, np.arange(40), 0)
    assert kept == [pen for pen in range(10, 20) if not is_weak[pen]]
    assert ages[kept].max() < 300


def test_scouts_begin_though_most_are_lost():
    policy = blind(40, 5).chosen
    known = History.fresh(range(40), 0)
    known.lost[:22] = True
    assert policy.decide(known).pens.tolist() == list(range(22, 28))


def test_scouts_keep_within_the_bench():
    lives = np.random.default_rng(0).weibull(0.5, 40) * 500
    plan = blind(40, 5, step=2, max_time=301, chamber=15, max_rounds=30)
    kept, batches = play(plan, lives)
    tests = list(itertools.chain(*batches))
    assert len(batches) <= 30
    assert max(map(len, batches)) == 15
    assert {test.until % 2 for test in tests} == {0}
    assert list(kept.values()) == [max(test.until for test in tests)] * 5 == [300] * 5


def test_scouts_use_a_recorded_time_of_failure(penpick_command):
    job = "start --prior unknown --lot 40 --keep 5 --step 100 --unit h --run"
    assert "no value can be promised" in " ".join(penpick_command(*job.split(), "a.db").split())
    penpick_command(*job.split(), "b.db")
    failed = [f"unit-{number}" for number in range(1, 13)]
    penpick_command("record", "a.db", "--failed", ",".join(failed), "--rest-passed")
    timed = ",".join(f"{pen}={(at + 1) / 100}" for at, pen in enumerate(failed))
    penpick_command("record", "b.db", "--failed-at", timed, "--rest-passed")
    vague, exact = (penpick_command.json("status", run)["learned"] for run in ("a.db", "b.db"))
    assert vague.startswith("Learned so far: 12 of 28 failed by 100 h.")
    assert exact != vague
    assert len(penpick_command.json("finish", "b.db")["selection"]) == 5


@pytest.mark.parametrize(("step", "outlived"), [(1, False), (7, True)])
def test_a_run_says_when_a_pen_outlives_the_stated_longest(step, outlived, penpick_command):
    """Under this seed the tests are of 2/3 and 5/6 of `longest`, rounded up to the step."""
    plan = blind(3, 1, "told-estimate", UNKNOWN | {"longest": 26}, order="fixed", step=step)
    run = plan.start(4, path="run.db")
    while tests := run.ask():
        run.tell({test.pen: True for test in tests})
    assert ("`longest`" in penpick_command.json("status", "run.db")["learned"]) == outlived


def test_with_no_prior_the_figures_are_null(penpick_command):
    job = "plan --prior unknown --lot 40 --keep 5 --step 1 --report plan.html"
    printed = penpick_command.json(*job.split())
    assert (printed["policy"], printed["verdict"]) == ("scouts", "unclear")
    assert printed["expected"] is printed["gain"] is printed["benchmarks"]["no_test"] is None


@pytest.mark.parametrize(
    ("change", "policy", "message"),
    [
        ({"testing": {}}, "best", "needs `step`"),
        ({"testing": {"step": 1, "max_rounds": 3}}, "best", "at least 10"),
        (
            {"constraint": {"kind": "knapsack", "capacity": 3, "sizes": {"unit": 2}}},
            "harmonic",
            "matroid",
        ),
        ({"costs": {"value": 5}, "objective": {"mission": 9}}, "best", "need a prior"),
        ({}, "clock", "needs a prior"),
        ({"testing": {"step": 1, "order": "fixed"}}, "secretary", "order 'random'"),
        ({"testing": {"step": 1, "order": "fixed"}}, "one-sample", "needs `sample`"),
    ],
)
def test_a_policy_that_cannot_apply_says_what_it_needs(change, policy, message):
    with pytest.raises(penpick.InputError, match=message):
        penpick.plan(problem(identical(UNKNOWN, 8, 1, step=1) | change), policy)


def test_told_longest_earns_what_its_formula_says():
    lives = np.array([10.0, 6, 5, 1, 0.5])
    policy = blind(5, 1, prior=UNKNOWN | {"longest": 10}, order="random").chosen
    policy, rng = replace(policy, readouts=Continuous(1)), np.random.default_rng(0)
    left = []
    for seed in range(3000):
        ages, (kept,) = policy.against(lives, rng.permutation(5), seed)
        left.append(lives[kept] - ages[kept])
    gaps, ranks = -np.diff(lives, append=0), np.arange(1, 6)
    formula = gaps @ (np.minimum.outer(ranks, ranks) / np.maximum.outer(ranks, ranks)) @ gaps / 20
    # Keeping the last pen untested adds at most its test: half the longest life, one time in five.
    assert formula < np.mean(left) < formula + 1


def test_a_random_order_is_valued_over_every_order():
    pens = [
        {"name": name, "prior": {"family": "discrete", "values": values}}
        for name, values in {"a": [1, 9], "b": [4], "c": [0, 0, 30]}.items()
    ]
    data = {"pens": pens, "constraint": {"kind": "select", "k": 1}, "testing": {"order": "random"}}
    plan = penpick.plan(problem(data), "prophet")
    left = []
    for lives in itertools.product(*(each["prior"]["values"] for each in pens)):
        for arrival in itertools.permutations("abc"):
            kept, _ = play(plan, lives, arrival=arrival)
            left.append(sum(lives["abc".index(pen)] - age for pen, age in kept.items()))
    assert plan.expected.value == pytest.approx(np.mean(left))
    found = penpick.simulate(plan, 2000)
    assert found.value == pytest.approx(np.mean(left), abs=4 * found.stderr)
    assert len({str(play(plan, [1, 4, 30], seed)) for seed in range(12)}) > 1


def test_a_plan_is_scored_under_another_truth():
    def lot(values):
        return problem(identical({"family": "discrete", "values": values}, 3, 1, step=2))

    plan = penpick.plan(lot([1, 100]))
    left = [
        sum(lives[int(pen[-1]) - 1] - age for pen, age in play(plan, lives)[0].items())
        for lives in itertools.product([1, 5, 9], repeat=3)
    ]
    found = penpick.simulate(plan, 4000, truth=lot([1, 5, 9]))
    assert found.value == pytest.approx(np.mean(left), abs=4 * found.stderr)


@pytest.mark.parametrize("limit", [{"max_time": 800}, {"max_rounds": 10}, {}])
def test_scouts_that_never_fail_leave_the_untested_to_be_kept(limit):
    kept, _ = play(blind(14, 6, **limit), [1e70] * 14)
    assert list(kept.values()) == [0] * 6


def test_scouting_cut_short_seldom_wears_out_a_lot_that_only_ages():
    made, rng = blind(40, 5, max_time=800), np.random.default_rng(0)
    played = made.chosen.on_lives(1000 * rng.weibull(1.5, (40, 40)), rng)
    assert (played.ages * played.kept).any(axis=1).mean() < 0.3


def test_scouting_ends_after_a_hundred_missions():
    mission = {"objective": {"kind": "survival", "mission": 10}}
    made = penpick.plan(problem(identical(UNKNOWN, 30, 3, step=1) | mission))
    _, batches = play(made, [1e6] * 30)
    assert batches[-1][0].until == 1100
    assert "stops at 1100" in " ".join(str(made).split())


def test_where_the_rule_leaves_no_choice_there_are_no_scouts():
    rule = {"constraint": {"kind": "sets", "sets": [["unit-1", "unit-2"]]}}
    made = penpick.plan(problem(identical(UNKNOWN, 12, 1, step=1) | rule))
    assert made.verdict == "do-not-test"
    assert play(made, [5] * 12) == ({"unit-1": 0, "unit-2": 0}, [])


def test_scouts_need_no_more_rounds_than_there_are_test_times():
    assert blind(14, 2, max_time=3, max_rounds=3).policy == "scouts"
