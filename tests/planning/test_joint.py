"""Shuffled lives and the objective `reach`, against a search that shares no code with them."""

import itertools
import math
from functools import cache
from importlib.resources import files

import numpy as np
import pytest
from instances import allowed, identical
from playing import plan, play, player
from scipy import stats

import penpick
from penpick.evaluation.bounds import gap_bound
from penpick.support import budget

KNAPSACK = {"kind": "knapsack", "capacity": 4, "sizes": {"a-1": 3, "a-2": 1, "a-3": 2, "a-4": 2}}


def shuffled(lives, k=2, objective=None, **testing):
    return {
        "pens": [{"name": "a", "prior": {"family": "shuffled", "values": list(lives)}}],
        "constraint": k if isinstance(k, dict) else {"kind": "select", "k": k},
        "objective": objective or {},
        "testing": {"step": 1, **testing},
    }


def reach(total):
    return {"kind": "reach", "total": total}


def worth(data, left):
    goal, left = data["objective"], [max(each, 0) for each in left]
    if goal.get("kind") == "reach":
        return sum(left) >= goal["total"]
    if goal.get("kind") == "survival":
        return sum(each >= goal["mission"] for each in left)
    return sum(min(each, goal.get("mission", math.inf)) for each in left)


def every_lot(data):
    """The ids, and the lives in equally likely rows."""
    parts = []
    for group in data["pens"]:
        values = group["prior"]["values"]
        if group["prior"]["family"] == "shuffled":
            parts.append(itertools.permutations(values))
        else:
            parts.append(itertools.product(values, repeat=group["count"]))
    rows = tuple(sum(each, ()) for each in itertools.product(*parts))
    return list(penpick.Problem.from_dict(data).ids), rows


def brute_force(data):
    """Tries every allowed time on every pen, after every history."""
    ids, lots = every_lot(data)
    bench, pens = data["testing"], range(len(ids))
    online = bench.get("order", "offline") != "offline"
    times = range(bench["step"], bench.get("max_time", max(map(max, lots))) + 1, bench["step"])
    sets = [s for size in range(len(ids) + 1) for s in itertools.combinations(pens, size)]
    sets = [s for s in sets if allowed(data["constraint"], [ids[p] for p in s], closure=True)]

    @cache
    def total(rows, ages, turn, kept):
        """Summed over the rows that are still possible. A dead pen's age is infinite."""
        ends = ([kept] if turn == len(ids) else []) if online else sets
        options = [sum(worth(data, [r[p] - ages[p] for p in s]) for r in rows) for s in ends]
        if online and turn < len(ids):
            choices = {kept, (*kept, turn)}.intersection(sets)
            options += [total(rows, ages, turn + 1, each) for each in choices]
        for pen, time in itertools.product(pens[turn : turn + 1] if online else pens, times):
            passed = tuple(row for row in rows if row[pen] >= time)
            if time > ages[pen] and 0 < len(passed) < len(rows):
                failed = tuple(row for row in rows if row[pen] < time)
                options.append(
                    sum(
                        total(part, (*ages[:pen], age, *ages[pen + 1 :]), turn, kept)
                        for part, age in ((passed, time), (failed, math.inf))
                    )
                )
        return max(options)

    return total(lots, (0,) * len(ids), 0, ()) / len(lots)


def played_value(data, made, **start):
    ids, lots = every_lot(data)
    run = player(made, **start)
    ends = [run(dict(zip(ids, lives, strict=True)))[0] for lives in lots]
    assert all(allowed(data["constraint"], left) for left in ends)
    return np.mean([worth(data, left.values()) for left in ends])


def with_group(data, name, **group):
    return data | {"pens": [*data["pens"], {"name": name, **group}]}


TABLE = {"family": "discrete", "values": [0, 2, 7]}
SMALL = {
    "reach": shuffled([0, 1, 2, 3], 2, reach(4)),
    "ties": shuffled([1, 1, 4, 4], 2, reach(6)),
    "life": shuffled([0, 2, 3, 7], 1),
    "service": shuffled([0, 1, 4, 7], 2, {"kind": "service", "mission": 3}),
    "survival": shuffled([0, 1, 4, 6], 1, {"kind": "survival", "mission": 3}),
    "a coarse bench": shuffled([0, 1, 3, 5, 9], 2, reach(8), step=2, max_time=4),
    "knapsack": shuffled([0, 1, 4, 6], KNAPSACK, reach(6)),
    "online": shuffled([0, 1, 3, 6], 1, order="fixed"),
    "online, random": shuffled([0, 1, 4, 6], 2, reach(6), order="random"),
    "online knapsack": shuffled([0, 1, 4, 6], KNAPSACK, order="fixed"),
    "independent": identical(TABLE, 3, 2, step=1) | {"objective": reach(8)},
    "with others": with_group(shuffled([0, 6], 2, reach(8)), "b", count=2, prior=TABLE),
    "two shuffles": with_group(
        shuffled([0, 5], 1), "b", prior={"family": "shuffled", "values": [0, 5]}
    ),
}


@pytest.mark.parametrize("data", SMALL.values(), ids=SMALL)
def test_a_small_joint_plan_equals_brute_force(data):
    made = plan(data)
    assert made.to_dict()["optimal"]
    assert made.expected == penpick.Estimate(pytest.approx(brute_force(data)))
    assert played_value(data, made) == pytest.approx(made.expected.value)
    ids, lots = every_lot(data)
    sets = [s for k in range(len(ids) + 1) for s in itertools.combinations(ids, k)]
    sets = [[ids.index(pen) for pen in s] for s in sets if allowed(data["constraint"], s)]
    knowing = [max(worth(data, [row[pen] for pen in s]) for s in sets) for row in lots]
    assert made.benchmarks.omniscient.value == pytest.approx(np.mean(knowing))
    untested = [np.mean([worth(data, [row[pen] for pen in s]) for row in lots]) for s in sets]
    assert made.benchmarks.no_test.value == pytest.approx(max(untested))


@pytest.mark.parametrize("pens", [2, 10])
def test_a_whole_shuffled_group_has_a_certain_total(pens, tmp_path):
    """Each of the others has a higher mean, and a higher chance of any share of the total."""
    data = shuffled([0] * (pens - 1) + [20], pens, reach(20))
    gamble = {"family": "discrete", "values": [0, 25], "weights": [1 - 1.1 / pens, 1.1 / pens]}
    data["pens"].insert(0, {"name": "gamble", "count": pens, "prior": gamble})
    made = plan(data)
    assert (made.verdict, made.benchmarks.no_test.value) == ("do-not-test", 1)
    untested = plan(data, "no-test")
    assert penpick.simulate(untested, 50).value == 1
    whole_group = [f"a-{number + 1}" for number in range(pens)]
    assert untested.start().selection == whole_group
    assert untested.start(path=tmp_path / "run.db").selection == whole_group


def test_the_untested_set_may_mix_long_shots_with_steady_pens():
    """One long shot must come off, and then one steady pen makes up the rest."""
    long_shot = {"family": "discrete", "values": [0, 100], "weights": [9, 1]}
    data = identical(long_shot, 15, 5) | {"objective": reach(110)}
    data["pens"].append({"name": "a", "count": 9, "prior": {"family": "discrete", "values": [10]}})
    assert plan(data, "no-test").expected.value == pytest.approx(1 - 0.9**4)


def test_for_a_total_the_instruction_leaves_the_choice_to_the_run():
    """A pen that passes has 8 left for sure, and is kept before one that has 9 on average."""
    data = identical({"family": "discrete", "values": [0, 9]}, 20, 2, step=1)
    data["pens"].append({"name": "b", "count": 5, "prior": {"family": "exponential", "scale": 9}})
    told = " ".join(str(plan(data | {"objective": reach(15)})).split())
    assert "Keep the 2 working units that `Plan.start` names." in told


def test_an_undecided_plan_says_what_ruled_the_sweep_out():
    made = plan(shuffled(range(15), 2, reach(15), max_rounds=3))
    assert made.verdict == "unclear"
    assert "'sweep' might, but it needs unlimited rounds" in " ".join(str(made).split())


def test_one_round_of_unequal_tests_wins_far_more_than_none():
    data = shuffled([0, 1, 2, 5, 9], 2, reach(9), max_rounds=1)
    made = plan(data)
    assert made.to_dict()["optimal"]
    assert made.expected.value == pytest.approx(19 / 30) == played_value(data, made)


@pytest.mark.parametrize("kind", [["--objective", "reach"], []])
def test_a_total_is_a_flag_that_needs_no_mission(penpick_command, kind):
    job = "plan --prior exponential,scale=1 --lot 1 --keep 1 --total 2"
    found = penpick_command.json(*job.split(), *kind)["expected"]
    assert abs(found["value"] - math.exp(-2)) < 4 * found["stderr"]


def test_the_code_jam_puzzle_has_its_published_optimum():
    made = penpick.plan(penpick.load(files("penpick") / "examples" / "code-jam.toml"))
    assert (made.policy, made.verdict) == ("sweep", "test")
    assert made.expected == penpick.Estimate(pytest.approx(0.644009, abs=5e-7))
    assert made.benchmarks.no_test.value == pytest.approx(49 / 105)
    assert not made.to_dict()["optimal"]
    simulated = penpick.simulate(made, 1500)
    assert abs(simulated.value - 0.644009) < 4 * simulated.stderr


@pytest.mark.parametrize("pens", [3, 4, 5, 6])
def test_three_moves_are_optimal_for_the_smaller_puzzles(pens):
    data = shuffled(range(pens), 2, reach(pens))
    assert plan(data, "sweep").expected.value == pytest.approx(plan(data, "exact").expected.value)


def test_three_moves_are_not_optimal_for_every_set_of_lives():
    data = shuffled([0, 0, 0, 9], 2, reach(8))
    assert plan(data, "sweep").expected.value < plan(data).expected.value == 1


@pytest.mark.parametrize("table", [budget.SWEEP_TABLE, 400])
@pytest.mark.parametrize(
    "data",
    [
        shuffled([0, 0, 2, 5, 5, 7], 2, reach(9)),
        shuffled([0, 1, 2, 6, 7], 3, reach(10)),
        SMALL["life"],
        SMALL["service"],
        SMALL["a coarse bench"],
    ],
)
def test_a_sweep_played_on_every_order_has_its_tables_value(data, table, monkeypatch):
    """The small table has no draining, and pools levels."""
    monkeypatch.setattr(budget, "SWEEP_TABLE", table)
    made = plan(data, "sweep")
    assert played_value(data, made) == pytest.approx(made.expected.value)


def test_a_large_puzzle_is_won_far_more_often_than_with_no_test():
    made = plan(shuffled(range(60), 2, reach(60)))
    assert made.expected.value > 0.6 > 0.5 > made.benchmarks.no_test.value
    simulated = penpick.simulate(made, 300)
    assert abs(simulated.value - made.expected.value) < 4 * simulated.stderr


def test_a_sweep_from_sampled_sums_is_within_its_error(monkeypatch):
    data = shuffled(range(30), 3, reach(50))
    exact = plan(data, "sweep").expected
    monkeypatch.setattr(budget, "SWEEP_SUMS", 300)
    sampled = plan(data, "sweep").expected
    assert exact.stderr == 0 < abs(sampled.value - exact.value) < 2 * sampled.stderr


@pytest.mark.parametrize(("name", "order"), [("clock", "offline"), ("prophet", "fixed")])
def test_a_ladder_policy_is_valued_on_the_shuffle_and_not_on_independent_lives(name, order):
    data = shuffled([0, 0, 1, 9], 1, order=order)
    made = plan(data, name)
    alone = plan(identical({"family": "discrete", "values": [0, 0, 1, 9]}, 4, 1, **data["testing"]))
    assert made.expected.value == pytest.approx(played_value(data, made))
    assert made.expected.value > alone.benchmarks.standard.value
    assert made.guarantee == (None, None)
    assert made.benchmarks.standard is None
    under_truth = penpick.simulate(plan(alone.problem.to_dict(), name), 2000, truth=made.problem)
    assert abs(under_truth.value - made.expected.value) < 4 * under_truth.stderr + 1e-9


def test_reach_with_continuous_lives_matches_closed_forms():
    untested = identical({"family": "exponential", "scale": 1}, 5, 3) | {"objective": reach(4)}
    found = plan(untested, "no-test").expected
    assert plan(untested).verdict == "do-not-test"
    assert abs(found.value - stats.gamma(3).sf(4)) < 4 * found.stderr
    lot = identical({"family": "weibull", "shape": 0.5, "scale": 1}, 6, 1)
    one = plan(lot | {"objective": reach(2)}).expected
    mission = plan(lot | {"objective": {"kind": "survival", "mission": 2}}).expected
    assert abs(one.value - mission.value) < 4 * one.stderr


def test_acceleration_and_units_change_no_chance():
    slow = shuffled([0, 3, 6, 9], 2, reach(12), acceleration=3)
    assert plan(slow).expected.value == pytest.approx(plan(SMALL["reach"]).expected.value)
    tenths = shuffled([0, 0.1, 0.2, 0.3], 2, reach(0.4), step=0.1)
    assert plan(tenths, "sweep").expected.value == pytest.approx(plan(slow).expected.value)


@pytest.mark.parametrize("lives", [[0, 0, 0, 1, 1, 2], [0, 1, 2, 3, 50], [1, 2, 4, 8, 16, 32]])
def test_waiting_for_a_gap_has_its_ratio_on_every_order(lives):
    data = shuffled(lives, 1, order="oblivious", step=None)
    made = plan(data, "gap")
    value = played_value(data, made)
    assert value == pytest.approx(made.expected.value)
    assert max(lives) / value <= made.guarantee.omniscient == pytest.approx(gap_bound(len(lives)))


def test_the_gaps_bound_grows_as_log_over_log_log():
    ratios = [gap_bound(n) * math.log(math.log(n)) / math.log(n) for n in (10**3, 10**9, 10**15)]
    assert max(ratios) < 2


@pytest.mark.parametrize(
    "data", [shuffled(range(9), 2, reach(9)), shuffled([0] * 8 + [5, 9], 2, reach(9), max_rounds=2)]
)
def test_a_stored_run_asks_what_the_plan_asks_and_raises_no_alarm(data, tmp_path):
    made = plan(data)
    lives = dict(zip(made.problem.ids, data["pens"][0]["prior"]["values"], strict=True))
    left, batches = play(made, lives)
    made.start(path=tmp_path / "run.db")
    for tests in batches:
        run = penpick.open_run(tmp_path / "run.db")
        assert run.ask() == tests
        run.tell({test.pen: lives[test.pen] >= test.until for test in tests})
    assert batches
    assert (run.selection, run.alarms) == (list(left), [])


def test_a_comparison_of_joint_policies_pairs_its_draws():
    results = penpick.compare(penpick.Problem.from_dict(SMALL["life"]), trials=200).policies
    assert results[0].policy in ("exact", "sweep")
    assert all(
        each.omniscient_ratio.value == pytest.approx(7 / each.expected.value) for each in results
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"costs": {"value": 5}, "objective": {"mission": 2}}, "need independent lives"),
        ({"objective": {"kind": "reach"}}, "needs `total`"),
        ({"objective": {"kind": "life", "total": 3}}, "for the objective 'reach'"),
        ({"objective": reach(3) | {"mission": 2}}, "no mission"),
        ({"pens": [{"count": 3, "prior": {"family": "shuffled", "values": [1]}}]}, "one life for"),
        ({"pens": [{"age": 1, "prior": {"family": "shuffled", "values": [1, 2]}}]}, "no age"),
        ({"pens": [{"prior": {"family": "shuffled", "values": []}}]}, "values is empty"),
        ({"pens": [{"count": 4, "prior": {"family": "unknown"}}]}, "'reach' needs a prior"),
    ],
)
def test_what_has_no_meaning_is_refused(change, message):
    with pytest.raises(penpick.InputError, match=message):
        plan(SMALL["reach"] | change)


SIX = range(6)
TWO_GROUPS = {
    "pens": [{"prior": {"family": "shuffled", "values": [1, 2]}, "name": n} for n in "ab"]
}


@pytest.mark.parametrize(
    ("policy", "data", "message"),
    [
        ("exact", shuffled(SIX, 2, max_rounds=2), "unlimited rounds"),
        ("exact", shuffled(SIX, 1, order="random") | TWO_GROUPS, "'offline' or 'fixed'"),
        ("one-round", shuffled(SIX, 2), "needs max_rounds"),
        ("one-round", shuffled(SIX, 2, max_rounds=1, chamber=2), "a chamber for every pen"),
        ("one-round", shuffled(range(40), 2, max_rounds=1), "such as 6 shuffled"),
        ("sweep", shuffled(SIX, 1) | TWO_GROUPS, "one shuffled group"),
        ("sweep", shuffled(SIX, 1, order="fixed"), "the order 'offline'"),
        ("sweep", shuffled(range(40), 31), "keeps at most 30"),
        ("gap", shuffled(SIX, 1), "an online order"),
        ("gap", shuffled(SIX, 2, order="fixed"), "k = 1"),
        ("gap", shuffled(SIX, 1, reach(3), order="fixed"), "the objective 'life'"),
        ("gap", shuffled(range(2001), 1, order="fixed"), "at most 2,000 pens"),
    ],
)
def test_a_policy_that_cannot_apply_says_what_it_needs(policy, data, message):
    with pytest.raises(penpick.InputError, match=f"'{policy}' does not apply: .*{message}"):
        plan(data, policy)


def test_a_total_is_refused_where_the_parts_of_a_prior_age_at_several_paces():
    part = {"family": "exponential", "scale": 5, "weight": 0.5}
    prior = {"family": "mixture", "parts": [part, part | {"acceleration": 9}]}
    with pytest.raises(penpick.InputError, match="one acceleration for each group"):
        plan(SMALL["reach"] | {"pens": [{"count": 4, "prior": prior}]})
