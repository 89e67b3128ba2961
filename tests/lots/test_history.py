"""What is learned from a history of lots. All data are synthetic."""

from pathlib import Path

import numpy as np
import pytest
from lot_lines import COSTS, TARGET, beta_lots, line, lot_with
from scipy import stats

import penpick
from penpick import Problem
from penpick.burn_in.lots.line import Line
from penpick.burn_in.lots.outcomes import LotPractice
from penpick.lifedata.lots import chance_alike
from penpick.lifedata.sample import Labels, Sample

DATA = Path(__file__).parents[1] / "data" / "accounts"
HOT = "--law arrhenius --coefficient 0.7 --use 55 --test-at 125 --mission 1y --at-test"
TIMES = np.array([2, 4, 8, 16, 24, 48, 96, 168.0])


def history(shares, seed=0, stays=lambda rejects: len(TIMES), size=2000):
    """Weak units are Weibull(0.6, 10) on the bench. A lot `stays` for so many readouts."""
    rng, rows = np.random.default_rng(seed), []
    failed = -np.expm1(-((TIMES / 10) ** 0.6))
    for number, share in enumerate(shares):
        cells = np.diff(share * failed, prepend=0, append=1)
        rejects = rng.multinomial(size, cells)[:-1]
        units = size - rejects.cumsum() + rejects
        readouts = list(zip(TIMES, units, rejects, strict=True))[: stays(rejects)]
        rows += [(f"L{number}", *each) for each in readouts]
    return dict(
        zip(
            ["lot", "hours", "units", "rejects"],
            map(np.array, zip(*rows, strict=True)),
            strict=True,
        )
    )


def learned(data, **more):
    return line({"data": data, "by_lot": "lot", "at_test": True}, **more)


def test_the_rogue_lots_of_a_history_are_named_and_held(penpick_command):
    for file in ("long.csv", "wide.csv"):
        lots = penpick_command.json("fit", DATA / file, "--by-lot", "lot")["lots"]
        assert (lots["count"], lots["outliers"]) == (30, ["L07", "L18", "L26"])
        assert lots["p"] < 1e-10
    goal = "--by-lot lot --lot 2200 --max-ppm 300 --confidence 0.9 --report plan.html"
    plan = penpick_command.json("plan", DATA / "long.csv", *goal.split(), *HOT.split())
    assert plan["verdict"] == "test" and not plan["doubts"]
    # The steady lots had at most 8 rejects, and the rogues at least 44.
    assert 8 <= plan["readouts"][-1]["ship_at_most"] < 40
    assert 0.04 < plan["lots"]["held"] < 0.15 and plan["lots"]["mean_time"] < 30
    report = Path("plan.html").read_text()
    assert "Control chart of the lots" in report and "Ship, go on or hold" in report


@pytest.mark.parametrize(("lots", "mean"), [(10, 0.3), (30, 0.5), (10, 5), (100, 0.05)])
def test_alike_lots_are_seldom_said_to_differ_however_few_their_rejects(lots, mean):
    rng, found = np.random.default_rng(1), []
    column = Labels(np.tile(np.arange(lots), 2), tuple(map(str, range(lots))))
    ends = np.repeat([[0, 48.0], [48, np.inf]], lots, axis=1)
    for _ in range(300):
        units = np.rint(2000 * rng.lognormal(0, 0.5, lots))
        rejects = rng.binomial(units.astype(int), mean / 2000)
        counts = np.append(rejects, units - rejects)
        found.append(chance_alike(Sample(*ends, np.zeros(2 * lots), counts, lots=column)))
    assert 0.01 < np.mean(np.array(found) < 0.05) < 0.09


def test_with_many_rejects_the_test_is_pearsons():
    rejects = np.array([400, 440, 380, 455, 410])
    data = {"lot": list("abcde"), "hours": [48] * 5, "units": [1e6] * 5, "rejects": rejects}
    found = penpick.fit(data, by_lot="lot").lots
    assert found.p == pytest.approx(stats.chisquare(rejects).pvalue, rel=0.02)
    assert not found.outliers


def test_a_wide_steady_spread_has_no_rogues():
    shares = stats.gamma.ppf((np.arange(60) + 0.5) / 60, 2, scale=0.005)
    found = penpick.fit(history(shares), by_lot="lot").lots
    assert found.p < 1e-6 and not found.outliers


def test_bad_lots_that_stayed_longer_do_not_make_failures_look_late():
    shares = stats.gamma.ppf((np.arange(80) + 0.5) / 80, 1, scale=0.01)
    data = history(shares, stays=lambda rejects: 8 if rejects[:3].sum() > 14 else 3, size=2000)
    apart = penpick.fit(data, by_lot="lot", model="limited-failure").parameters
    pooled = penpick.fit(data, by_lot="none", model="limited-failure").parameters
    assert apart["scale"] == pytest.approx(10, rel=0.2)
    assert apart["fraction"] == pytest.approx(0.01, rel=0.1)
    assert pooled["fraction"] > 0.013


def test_a_learned_table_is_safe_and_quick_on_the_true_line():
    truth = line()
    shares = [part["parts"][0]["weight"] for part in beta_lots()["parts"]]
    problem = learned(history(np.random.default_rng(0).choice(shares, 30)))
    made = penpick.plan(problem)
    really = LotPractice.of_table(Line.of(truth), made.chosen.table).figures
    assert really.meets >= 0.9 and really.held < 0.02
    assert really.mean_time < 1.25 * penpick.plan(truth).lots.mean_time
    played = penpick.simulate(made, trials=20_000)
    assert abs(played.value - made.expected.value) < 4 * played.stderr
    assert penpick.plan(Problem.from_dict(problem.to_dict())).readouts == made.readouts
    # The alarms of a run rest on draws, which must stand for all the lots.
    draws = problem.groups[0].posterior.draws(100, np.random.default_rng(0))
    failing = [1 - float(each.survival(168 * 40)) for each in draws]
    assert np.median(failing) == pytest.approx(np.median(shares), rel=0.35)
    assert np.ptp(failing) > 0.03


def test_a_learned_table_for_cost_saves_nearly_what_knowing_the_line_does():
    aim = {"objective": {"mission": 8760}, "costs": COSTS}
    shares = [part["parts"][0]["weight"] for part in beta_lots()["parts"]]
    made = penpick.plan(learned(history(shares * 2), **aim))
    assert made.verdict == "test" and 0.3 < made.gain.low < made.gain.value < made.gain.high
    assert made.lots.held <= 1e-3 and made.readouts[-1].ship_at_most < 600
    assert LotPractice.of_table(Line.of(line(**aim)), made.chosen.table).figure < 1.03 * 1.68


def test_so_many_more_clean_lots_do_earn_an_end_to_burn_in():
    def planned(clean):
        data = history([0.0012] * 8 + [0] * clean, seed=3)
        return penpick.plan(learned(data, objective=TARGET | {"max_ppm": 1200}))

    now = planned(0)
    needed = now.analysis.earning.for_none
    assert now.readouts[-1].time > 0
    assert f"{needed} more clean lots would earn" in " ".join(str(now).split())
    assert planned(needed // 2).readouts[-1].time > 0
    earned = planned(needed + needed // 4)
    assert (earned.verdict, earned.target_met) == ("do-not-test", True)
    assert "The line has earned it" in str(earned)


def test_one_readout_shows_that_lots_differ_but_not_what_burn_in_does():
    data = history([0.002] * 20 + [0.03])
    rejects = data["rejects"].reshape(21, -1).sum(axis=1)
    data = {"lot": np.arange(21), "hours": [168] * 21, "units": [2000] * 21, "rejects": rejects}
    problem = learned(data)
    assert problem.groups[0].fit.lots.outliers == ["20"]
    made = penpick.plan(problem)
    assert made.verdict == "unclear" and "One readout shows" in made.notes[0]


def test_a_pda_beside_plain_data_keeps_the_time_and_adds_the_cap():
    prior = {"data": history([0.01] * 5), "by_lot": "none", "at_test": True}
    plain, capped = (penpick.plan(line(prior, **more)) for more in ({}, {"pda": "1.5%"}))
    (readout,) = capped.readouts
    assert readout.time == pytest.approx(plain.burn_in.time, rel=0.04)
    assert (readout.ship_at_most, readout.hold_above) == (30, 30)
    assert penpick.plan(line(lot_with(0.01))).lots is None
