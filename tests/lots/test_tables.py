"""Tables of readouts for a stated population of lots."""

import itertools
import math

import numpy as np
import pytest
from lot_lines import COSTS, READOUTS, TARGET, beta_lots, line, lot_with, weibull
from scipy import stats

import penpick
from penpick import InputError, Problem

FOR_COST = {"objective": {"mission": 8760}, "costs": COSTS}


def shipping(plan):
    return [each.ship_at_most for each in plan.readouts]


def test_the_reference_table_for_a_target():
    made = penpick.plan(line(readouts=READOUTS, current=48))
    assert shipping(made) == [None, None, 0, 2, 5, 18, 145]
    assert made.lots.mean_time == pytest.approx(56.3, abs=0.05)
    assert made.lots.meets == pytest.approx(0.982, abs=5e-4)
    assert (made.verdict, made.target_met, made.lots.held) == ("test", True, 0)
    assert made.analysis.best_single.last == pytest.approx(88.25, abs=0.25)
    assert made.analysis.pooled.figures.meets == pytest.approx(0.64)
    result = made.to_dict()
    assert result["readouts"][3] == {"time": 16, "ship_at_most": 2, "hold_above": 145}
    assert set(result["lots"]) == {"mean_time", "held", "meets"}
    words = " ".join(str(made).split())
    assert "16 h 0 to 2 3 to 145 146 or more" in words
    assert "today's 48 h, with which only 72% of lots meet it" in words


def test_the_reference_table_for_cost():
    made = penpick.plan(line(readouts=READOUTS, **FOR_COST))
    assert made.expected.value == pytest.approx(1.688, abs=5e-4)
    single = made.analysis.best_single
    assert (single.last, round(single.figure, 3)) == (16, 1.903)
    played = penpick.simulate(made, trials=40_000)
    assert abs(played.value - made.expected.value) < 4 * played.stderr < 0.03
    assert penpick.plan(line(**FOR_COST)).expected.value < 1.688


def test_chosen_readouts_beat_the_reference_and_one_time():
    for variation, to_beat in [(1.0, 56.3), (0.3, 57.25)]:
        made = penpick.plan(line(beta_lots(variation)))
        assert len(made.readouts) <= 4
        assert made.lots.mean_time < 0.92 * to_beat
        assert made.lots.held < 1e-3 and made.lots.meets >= 0.9
    given = penpick.plan(line(beta_lots(0.3), readouts=READOUTS))
    assert given.lots.mean_time == pytest.approx(67.3, abs=0.05)
    assert "do worse than one time" in " ".join(str(given).split())
    assert 56 < penpick.plan(line(beta_lots(0.3), max_rounds=1)).lots.mean_time <= 57.25


@pytest.mark.parametrize("aim", [{}, FOR_COST])
def test_lots_that_hardly_differ_get_one_time(aim):
    made = penpick.plan(line(beta_lots(0.01), **aim))
    alike = penpick.plan(line(lot_with(0.01), **aim))
    (readout,) = made.readouts
    assert readout.time == pytest.approx(alike.burn_in.time, rel=0.1)
    assert "percent defective allowed" in " ".join(str(made).split())


def test_two_chosen_readouts_are_close_to_the_best_pair():
    chosen = penpick.plan(line(max_rounds=2)).lots
    firsts = [penpick.plan(line(readouts=[first, 89])).lots for first in range(30, 64, 2)]
    assert chosen.mean_time <= 1.015 * min(each.mean_time for each in firsts)


def test_a_pda_holds_lots_at_once_and_never_ships_more():
    made = penpick.plan(line(readouts=READOUTS, pda="2%"))
    assert {each.hold_above for each in made.readouts} == {40}
    assert shipping(made)[-2:] == [18, 40]
    alike = penpick.plan(line(lot_with(0.02), pda=0.02, readouts=[70]))
    failing = 1 - float(alike.problem.groups[0].prior.survival(70 * 40))
    assert alike.lots.held == pytest.approx(stats.binom.sf(40, 2000, failing), abs=1e-8)


# Small lots, whose kinds also differ in when they fail, so that no count says all.
SMALL = [(0.5, 0.02, 0.7, 30), (0.3, 0.25, 0.5, 8), (0.2, 0.6, 1.0, 25)]
TIMES, SIZE, MISSION = [5.0, 20.0, 60.0], 7, 100


def small_lots():
    parts = [
        {
            "family": "mixture",
            "weight": weight,
            "parts": [weibull(shape, scale, weight=share), weibull(2, 3000, weight=1 - share)],
        }
        for weight, share, shape, scale in SMALL
    ]
    return {"family": "lots", "parts": parts}


def histories():
    """Every kind and every way for its units to fail: the chance, the counts, the field risks."""
    for weight, share, shape, scale in SMALL:

        def alive(t, share=share, shape=shape, scale=scale):
            weak, strong = math.exp(-((t / scale) ** shape)), math.exp(-((t / 3000) ** 2))
            return share * weak + (1 - share) * strong

        cells = -np.diff([1, *map(alive, TIMES), 0])
        risks = [1 - alive(t + MISSION) / alive(t) for t in TIMES]
        for new in itertools.product(range(SIZE + 1), repeat=3):
            if sum(new) <= SIZE:
                chance = stats.multinomial.pmf([*new, SIZE - sum(new)], SIZE, cells)
                yield weight * chance, np.cumsum(new).tolist(), risks


HISTORIES = list(histories())


def by_enumeration(ship, limit=math.inf, costs=None, chamber=SIZE):
    costs = costs or dict.fromkeys(
        ["test", "test_time", "round", "bench_failure", "field_failure"], 0
    )
    totals = dict.fromkeys(["time", "held", "shipped", "meets", "kept", "returned", "cost"], 0.0)
    for chance, counts, risks in HISTORIES:
        inside, cost = SIZE, 0.0
        for at, stage in enumerate(np.diff([0, *TIMES])):
            cost += inside * (costs["test"] + costs["test_time"] * stage)
            cost += costs["round"] * math.ceil(inside / chamber)
            inside = SIZE - counts[at]
            if counts[at] <= ship[at]:
                totals["shipped"] += chance
                totals["meets"] += chance * (1e6 * risks[at] <= limit)
                totals["kept"] += chance * inside
                totals["returned"] += chance * inside * risks[at]
                cost += costs["bench_failure"] * counts[at]
                cost += costs["field_failure"] * inside * risks[at]
                break
            if counts[at] > max(ship[at:]):
                totals["held"] += chance
                cost += costs["bench_failure"] * SIZE
                break
        totals["time"] += chance * TIMES[at]
        totals["cost"] += chance * cost
    return totals


def small_plan(objective, costs=None, **testing):
    problem = line(small_lots(), SIZE, objective, costs, acceleration=1, readouts=TIMES, **testing)
    made = penpick.plan(problem)
    return made, [-1 if most is None else most for most in shipping(made)]


@pytest.mark.parametrize(("limit", "confidence"), [(90_000, 0.8), (40_000, 0.6), (60_000, None)])
def test_a_small_table_for_a_target_against_every_history(limit, confidence):
    aim = {"mission": MISSION, "max_ppm": limit} | (
        {"confidence": confidence} if confidence else {}
    )
    made, ship = small_plan(aim)
    found = by_enumeration(ship, limit)
    assert made.lots.mean_time == pytest.approx(found["time"], rel=1e-9)
    assert made.lots.held == pytest.approx(found["held"], abs=1e-9)
    assert made.lots.meets == pytest.approx(found["meets"] / found["shipped"], abs=1e-9)
    assert made.expected.value == pytest.approx(1e6 * found["returned"] / found["kept"], rel=1e-9)
    assert 0 < found["held"] < 0.5 and len(set(ship)) > 1

    def holds(at, count):
        here = [
            (chance, 1e6 * risks[at])
            for chance, counts, risks in HISTORIES
            if counts[at] == count and all(counts[i] > ship[i] for i in range(at))
        ]
        if not here:
            return None
        chances, ppm = np.transpose(here)
        if confidence:
            return np.average(ppm <= limit, weights=chances) >= confidence
        return np.average(ppm, weights=chances) <= limit

    for at, most in enumerate(ship):
        assert all(holds(at, count) in (True, None) for count in range(most + 1))
        assert most == SIZE or not holds(at, most + 1)


@pytest.mark.parametrize(("pda", "chamber"), [(None, None), (0.45, 4)])
def test_a_small_table_for_cost_is_the_best_of_all_tables(pda, chamber):
    costs = {"test": 0.1, "test_time": 0.2, "round": 1, "bench_failure": 3, "field_failure": 45}
    limits = {"pda": pda, "chamber": chamber} if pda else {}
    made, ship = small_plan({"mission": MISSION}, costs, **limits)

    def cost(table):
        found = by_enumeration(table, costs=costs, chamber=chamber or SIZE)
        return found["cost"] / found["kept"]

    most = 3 if pda else SIZE
    tables = [(*early, most) for early in itertools.product(range(-1, most + 1), repeat=2)]
    assert made.expected.value == pytest.approx(cost(ship), rel=1e-9)
    assert made.expected.value == pytest.approx(min(map(cost, tables)), rel=1e-4)
    assert 0 <= ship[0] < ship[2]


def test_lots_that_need_no_test_and_lots_that_no_test_cures():
    easy = penpick.plan(line(objective=TARGET | {"max_ppm": 30_000}))
    assert (easy.verdict, easy.target_met) == ("do-not-test", True)
    assert easy.to_dict()["readouts"] == [{"time": 0, "ship_at_most": 0, "hold_above": None}]
    assert "a bad lot ships unseen" in easy.notes[0]
    hopeless = penpick.plan(line(objective=TARGET | {"max_ppm": 10}, max_time=4))
    assert (hopeless.target_met, hopeless.lots.meets, hopeless.lots.held) == (False, None, 1)
    assert str(hopeless).startswith("Target missed.")
    with pytest.raises(InputError, match="no readout could release"):
        hopeless.start()


def test_a_stated_population_survives_a_file():
    problem = line(readouts=["2h", "1d"], pda="5%")
    again = Problem.from_dict(problem.to_dict())
    assert again.to_dict()["testing"]["readouts"] == [2, 24]
    assert penpick.plan(again).to_dict() == penpick.plan(problem).to_dict()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"constraint": {"kind": "select", "k": 5}}, "ships or holds a lot whole"),
        ({"objective": {"mission": 100}}, "needs the objective 'target' or 'cost'"),
        ({"objective": {"mission": 100}, "costs": {"value": 3}}, "not 'profit'"),
        ({"prior": {"family": "mixture", "parts": [beta_lots() | {"weight": 1}]}}, "part of"),
        ({"readouts": [8, 4]}, "rising order"),
        ({"readouts": [4, 8], "max_rounds": 1}, "take 2 batches"),
        ({"readouts": [4, 8], "max_time": 6}, "longer than"),
        ({"readouts": [4, 9], "step": 2}, "multiples"),
        ({"readouts": [4], "burn_in": 4}, "both set the times"),
        ({"pda": 5}, "such as 5%"),
    ],
)
def test_what_cannot_be_planned_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        line(**change)


def test_lots_are_never_taken_as_independent_pens():
    data = line().to_dict()
    data["pens"].append(data["pens"][0] | {"name": "other"})
    with pytest.raises(InputError, match="plan each group apart"):
        Problem.from_dict(data)
    with pytest.raises(InputError, match="take units to be independent"):
        penpick.plan(line(), "clock")
    with pytest.raises(InputError, match="takes units to be independent"):
        penpick.simulate(penpick.plan(line(lot_with(0.01))), truth=line())


def test_a_short_screen_tells_apart_lots_that_no_burn_in_improves():
    parts = [
        {"family": "exponential", "scale": scale, "weight": weight}
        for scale, weight in [(1e7, 9), (1e5, 2)]
    ]
    made = penpick.plan(line({"family": "lots", "parts": parts}))
    assert made.target_met and made.lots.meets >= 0.9 and made.lots.held < 0.2
