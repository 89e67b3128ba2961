"""A user's program, written against the first release. It must keep working unedited.

Lots and lives are synthetic. Figures are checked against closed forms, so better plans still pass.
"""

import csv
import json
import math
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from typer.main import get_command

import penpick
from penpick import report, theory
from penpick.cli.app import app

# Keep one of two pens that each last 1 or 9. Testing one for 2 leaves 7, or else the other's 5.
PAIR = {
    "pens": [{"name": "a", "count": 2, "prior": {"family": "discrete", "values": [1, 9]}}],
    "constraint": {"kind": "select", "k": 1},
    "testing": {"step": 2},
}
OPTIMUM = 6
LIVES = {"a-1": 9, "a-2": 1}
TIMES = [1, 2, 3, 4, 5, 6, 7, 12]


def pair(**changes):
    return penpick.Problem.from_dict(PAIR | changes, folder=".")


def has(result, paths):
    """Looks up each dotted path, taking the first entry of any list on the way."""
    for path in paths.split():
        entry = result
        for key in path.split("."):
            entry = entry[0] if isinstance(entry, list) else entry
            assert key in entry, path
            entry = entry[key]


@pytest.fixture
def command(penpick_command):
    Path("pair.json").write_text(json.dumps(PAIR))
    Path("times.csv").write_text("hours\n" + "\n".join(map(str, TIMES)))
    return penpick_command


def test_problems_and_data(command):
    problem = penpick.load(path="pair.json")
    assert list(problem.ids) == ["a-1", "a-2"]
    assert problem.to_dict() == pair().to_dict()
    fit = penpick.fit(data="times.csv", model="exponential", time="hours")
    assert isinstance(fit, penpick.Fit)
    assert (fit.units, fit.failures, fit.model) == (8, 8, "exponential")
    assert list(fit.parameters.values()) == approx([5], rel=1e-4)
    assert fit.log_likelihood == approx(-8 * math.log(5) - 8)
    assert fit.horizon is None or fit.horizon > 0
    assert fit.to_dict()["warnings"] == list(fit.warnings)
    assert isinstance(fit.prior, penpick.Prior)
    assert len(pair(pens=[{"count": 3, "prior": fit}]).ids) == 3
    with pytest.raises(penpick.InputError, match="pens"):
        pair(pens=[])
    assert issubclass(penpick.InputError, ValueError)


class Exponential(penpick.Prior):
    def survival(self, time):
        return np.exp(-np.maximum(time, 0))


def test_a_users_prior_and_its_curves():
    prior, q = Exponential(), math.exp(-1)
    figures = [prior.mean, prior.excess(1), prior.inverse_demand(q), prior.aged(2).mean]
    assert figures == approx([1, q, 1, 1], rel=1e-4)
    assert prior.sample(np.random.default_rng(0), 5).shape == (5,)
    curves = penpick.curves(prior=prior)
    known = {
        "inverse_demand": 1,
        "surplus": 2 * q,
        "consumer_surplus": q,
        "virtual_value": 1,
        "ironed_consumer_surplus": q,
        "ironed_virtual_value": 1,
    }
    assert {name: float(getattr(curves, name)(q)) for name in known} == approx(known, rel=1e-3)


def test_oracles():
    matroid = penpick.MatroidOracle(independent=lambda ids: len(ids) <= 1)
    best_set = penpick.BestSetOracle(best=lambda w: [max(w, key=w.get)] if w else [], exactly=False)
    for rule in matroid, best_set:
        assert penpick.plan(pair(constraint=rule)).expected.value == approx(OPTIMUM)


def test_a_plan_and_its_run():
    problem = pair()
    plan = penpick.plan(problem=problem, policy="best", seed=0)
    assert isinstance(plan, penpick.Plan)
    assert isinstance(plan.expected, penpick.Estimate)
    assert (plan.policy, plan.problem, plan.verdict) == ("clock", problem, "test")
    assert (plan.expected.value, plan.expected.stderr, plan.share.value) == approx((OPTIMUM, 0, 1))
    marks = plan.benchmarks
    assert [marks.no_test.value, marks.standard.value, marks.omniscient.value] == approx([5, 6, 7])
    assert marks.ex_ante.value >= OPTIMUM - 1e-9
    assert plan.guarantee.standard == 1
    assert plan.guarantee.omniscient is None or plan.guarantee.omniscient >= 7 / 6
    assert (plan.gain.low, plan.gain.value, plan.gain.high) == approx((0.2, 0.2, 0.2))
    assert (plan.warnings, plan.worst_order) == ([], None)
    ladder = plan.ladders["a"]
    columns = [ladder.until, ladder.survival, ladder.remaining, ladder.index]
    assert np.allclose(columns, [[0, 2], [1, 0.5], [5, 7], [3, 7]])
    untested, *_, unlimited = plan.trade_off()
    assert (untested.rounds, unlimited.expected.value) == (0, approx(OPTIMUM))
    assert hasattr(unlimited, "bench_time")
    assert hasattr(unlimited, "used_up")
    assert plan.to_dict()["verdict"] in str(plan).lower()
    assert "<" in plan._repr_html_()
    run = plan.start(seed=0, arrival=None)
    assert isinstance(run, penpick.Run)
    assert (run.done, run.selection) == (False, [])
    while tests := run.ask():
        assert tests == [penpick.Test(pen=pen, until=2, duration=2) for pen, _, _ in tests]
        run.tell(results={test.pen: LIVES[test.pen] >= test.until for test in tests})
    assert (run.done, run.selection) == (True, ["a-1"])


def test_an_order_of_arrival():
    plan = penpick.plan(pair(testing={"step": 2, "order": "oblivious"}))
    arrival, value = plan.worst_order
    assert (sorted(arrival), value.value) == (["a-1", "a-2"], approx(OPTIMUM))
    assert plan.start(0, ["a-2", "a-1"]).ask()[0].pen == "a-2"
    with pytest.raises(penpick.InputError, match="arrival"):
        plan.start(0, ["a-2"])


def test_simulate_and_compare():
    with ThreadPoolExecutor(1) as pool:
        played = penpick.simulate(plan=penpick.plan(pair()), trials=300, seed=0, executor=pool)
        table = penpick.compare(
            problem=pair(), policies=["no-test", "clock"], trials=300, seed=0, executor=pool
        )
    assert abs(played.value - OPTIMUM) < 4 * played.stderr
    assert [row.policy for row in table.policies] == ["clock", "no-test"]
    for name in "expected", "share", "omniscient_ratio", "tests", "test_time":
        assert hasattr(table.policies[0], name)
    assert (table.trials, table.benchmarks.no_test.value, list(table.warnings)) == (300, 5, [])


def challenge_the_first(market: penpick.Market):
    prior = market.prior(0)
    assert (market.bidders, list(market.arrivals())) == (2, [0, 1])
    assert (market.feasible([0]), market.feasible([0, 1])) == (True, False)
    assert market.best([1, 2]) == {1}
    assert prior.mean == approx(prior.values @ prior.weights)
    assert isinstance(market.rng, np.random.Generator)
    return (yield {0: prior.values[-1]}) or [1]


def serve_both(market):
    yield {}
    return [0, 1]


INFEASIBLE: penpick.Mechanism = serve_both


def test_mechanisms():
    policy = penpick.virtual_pricing(mechanism=challenge_the_first, name="mine", finish_well=False)
    plan = penpick.plan(pair(), policy)
    assert (plan.policy, plan.start().ask()) == ("mine", [("a-1", 2, 2)])
    sale = penpick.auction(problem=pair(), values=LIVES, mechanism="vcg", aim="surplus", seed=0)
    assert (sale.winners, sale.prices) == (["a-1"], {"a-1": 1})
    assert (sale.surplus, sale.consumer_surplus) == (9, 8)
    with pytest.raises(penpick.MechanismError):
        penpick.auction(pair(), LIVES, INFEASIBLE)


def test_theory():
    problem = pair()
    assert theory.bounds(n=2, k=1).iid_online == approx(2.5)
    assert theory.single_agent_bound(quantile=0.5) == approx(1 + math.log(2))
    for bound in theory.general_bound(n=8, bottom_deflate=True), theory.k_goods_bound(n=8, k=2):
        assert 0 < bound.eps <= 1 < bound.value
    assert theory.buffering_loss(n=8, eps=0.01, bottom_deflate=True) > 0
    rule = theory.surplus_optimal(problem=problem)
    assert rule(np.array([[0.1, 0.9]]), np.random.default_rng(0)).tolist() == [[True, False]]
    buffered = theory.buffered(rule=rule, eps=0.01, bottom_deflate=True)
    resampled = theory.resampled(rule=buffered, problem=problem)
    assert resampled(np.array([[0.1, 0.9]]), np.random.default_rng(0)).shape == (1, 2)
    direct = theory.DirectMechanism(rule=rule, problem=problem)
    assert direct.run(values=LIVES).winners == ["a-1"]
    assert direct.expected(trials=200).surplus.value == approx(7, abs=1)
    lottery = theory.single_agent_mechanism(prior=PAIR["pens"][0]["prior"], quantile=0.5)
    assert (len(lottery.prices), sum(lottery.chances)) == (len(lottery.chances), approx(1))
    relaxed = theory.ex_ante_relaxation(problem=problem)
    assert (len(relaxed.chances), relaxed.value, relaxed.bound) == approx((2, 7, 7), rel=1e-3)
    assert callable(theory.inflated_sequential(eps=0.1))
    worst = theory.worst_single_agent_prior(quantile=0.5)
    assert worst.ratio == approx(1 + math.log(2), rel=0.01)
    assert isinstance(theory.worst_iid_prior(n=2).prior, penpick.Prior)


def test_reports(tmp_path):
    from matplotlib.figure import Figure

    plan = penpick.plan(pair())
    for plot in report.plot_survival, report.plot_remaining, report.plot_curve:
        axes = Figure().subplots()
        plot(plan=plan, ax=axes, group="a")
        assert axes.has_data()
    axes = Figure().subplots()
    report.plot_policies(plan=plan, ax=axes)
    assert axes.has_data()
    report.write_report(plan=plan, path=tmp_path / "plan.html")
    assert "<html" in (tmp_path / "plan.html").read_text(encoding="utf-8")


FLAGS = {
    "plan": """lot keep order step max-time max-rounds objective mission model horizon time
        status failed count entry group until dates decimal sheet policy report table
        trade-off no-trade-off seed json""",
    "fit": """model horizon time status failed count entry group until dates decimal sheet
        json""",
    "compare": """lot keep order step max-time max-rounds objective mission model horizon time
        status failed count entry group until dates decimal sheet trials policy
        scheduler seed json""",
    "example": "out list",
    "start": """lot keep order step max-time max-rounds objective mission model horizon time
        status failed count entry group until dates decimal sheet run policy serials
        arrival as-they-arrive seed json""",
    "next": "csv json",
    "record": "passed failed rest-passed csv round arrived json",
    "undo": "json",
    "status": "json",
    "auction": "values mechanism policy aim order step seed json",
    "bounds": "n k json",
    "reproduce": "out seed json",
    "conjecture": "n out seed json",
}


@pytest.mark.parametrize("name", FLAGS)
def test_every_flag_is_still_taken(name):
    options = get_command(app).commands[name].params
    taken = {flag for option in options for flag in (*option.opts, *option.secondary_opts)}
    assert {f"--{flag}" for flag in FLAGS[name].split()} <= taken


def test_the_json_of_the_planning_commands(command):
    has(
        command.json("plan", "pair.json", "--trade-off"),
        """policy expected.value expected.stderr share benchmarks.no_test benchmarks.standard
        benchmarks.omniscient guarantee.standard guarantee.omniscient groups.name
        groups.ladder.until groups.ladder.survival groups.ladder.remaining groups.ladder.index
        verdict gain.value gain.low gain.high warnings trade_off.rounds trade_off.expected
        trade_off.bench_time trade_off.used_up""",
    )
    has(command.json("plan", "pair.json", "--order", "sequential"), "order")
    oblivious = command.json("plan", "pair.json", "--order", "oblivious")
    has(oblivious, "worst_order.arrival worst_order.expected")
    has(
        command.json("fit", "times.csv", "--model", "exponential"),
        "units failures model parameters log_likelihood horizon warnings summary",
    )
    has(
        command.json("compare", "pair.json", "--policy", "clock", "--trials", 50),
        """policies.policy policies.expected policies.share policies.omniscient_ratio
        policies.tests policies.test_time benchmarks trials warnings""",
    )
    Path("bids.json").write_text(json.dumps(LIVES))
    sale = command.json("auction", "pair.json", "--values", "bids.json", "--mechanism", "vcg")
    has(sale, "mechanism winners prices surplus consumer_surplus")
    has(
        command.json("bounds", "--n", 8, "--k", 2),
        """general general_eps general_remark k_goods k_goods_eps iid_online lower lower_harmonic
        hartline_roughgarden fotakis_leading qiao_valiant_leading""",
    )
    command("example", "vendors", "--out", "vendors.toml")
    assert len(penpick.load("vendors.toml").ids) == 20


def test_a_live_run_by_sheet(command):
    keys = "done tests.pen tests.until tests.duration recorded selection round policy"
    first = command.json("start", "pair.json", "--run", "run.db")
    has(first, f"{keys} awaiting_arrival")
    assert command.json("next", "run.db", "--csv", "sheet.csv") == first
    rows = list(csv.DictReader(Path("sheet.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert {"pen", "round", "until", "duration", "result"} <= set(rows[0])
    with Path("sheet.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(row | {"result": "fail"} for row in rows)
    last = command.json("record", "run.db", "--csv", "sheet.csv")
    assert (last["done"], last["selection"]) == (True, [*(LIVES.keys() - {rows[0]["pen"]})])
    assert command.json("status", "run.db") == last
    assert command.json("undo", "run.db") == first
