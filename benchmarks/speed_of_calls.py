"""The rows of speed.py that time a call in this process."""

import contextlib
import io
import sys
import tempfile
import time
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
from fitting import censored, with_reliability
from scipy import optimize, spatial
from timing import Row, megabytes, seconds
from werkzeug.test import Client

import penpick
from penpick.evaluation.best_set import BestSetTrials
from penpick.evaluation.montecarlo import Stream, run_trials
from penpick.ladders.ladder import build_ladder
from penpick.priors.discrete import Discrete
from penpick.runs import live
from penpick.web.app import create_app

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from instances import BATHTUB, WEIBULL, identical, random_problem, random_weibull_prior
from playing import drawn_lives, plan, play

ZERO_CELSIUS = 273.15


def unlike(kind, pens, **constraint):
    data = random_problem(kind, pens, 0, random_weibull_prior)
    return data | {"constraint": data["constraint"] | constraint}


def select():
    made = plan(unlike("select", 1000, k=100), "clock")
    trials = 200_000
    rng = np.random.default_rng(0)
    ours = seconds(lambda: penpick.simulate(made, trials))
    block = np.empty((250, 1000))
    drawing = seconds(lambda: [rng.random(out=block) for _ in range(trials // len(block))])
    work = "Simulate `clock`, 100 of 1,000; a trial"
    yield Row(work, ours / trials, "NumPy drawing a uniform for each pen", drawing / trials)


def graphic():
    graph, rng = nx.gnm_random_graph(200, 1000, seed=0), np.random.default_rng(0)
    edges = {f"p{number}": edge for number, edge in enumerate(graph.edges)}
    made, trials = plan(unlike("graphic", 1000, edges=edges), "clock"), 40_000
    nx.set_edge_attributes(graph, dict(zip(graph.edges, rng.random(1000), strict=True)), "weight")
    ours = seconds(lambda: penpick.simulate(made, trials)) / trials
    theirs = seconds(lambda: nx.maximum_spanning_tree(graph), 50)
    yield Row("Simulate `clock`, 1,000 edges; a trial", ours, "NetworkX's spanning tree", theirs)


def knapsack():
    data, rng, trials = unlike("knapsack", 100), np.random.default_rng(0), 100_000
    rule = data["constraint"]
    rule["sizes"] = {name: rng.uniform(1, 8) for name in rule["sizes"]}
    lot = plan(data, "no-test").planner.fine
    task = BestSetTrials(lot.values, lot.constraint, 20_000).task
    ours = seconds(lambda: run_trials(task, trials, 0, Stream.BENCHMARK)) / trials
    fits = optimize.LinearConstraint([list(rule["sizes"].values())], ub=rule["capacity"])
    drawn, options = lot.values.at(rng.random((30, 100))), {"integrality": 1, "bounds": (0, 1)}
    theirs = seconds(lambda: [optimize.milp(-row, constraints=fits, **options) for row in drawn])
    work = "Standard benchmark, knapsack of 100; a trial"
    yield Row(work, ours, "`scipy.optimize.milp`", theirs / len(drawn))


def ladder():
    lives = np.random.default_rng(0).weibull(0.5, 10**6)
    prior = Discrete.of(lives)
    points = np.column_stack([prior.at_least - 1e-6, prior.excess_at_values])
    ours = seconds(lambda: build_ladder(Discrete.of(lives)), 9)
    theirs = seconds(lambda: spatial.ConvexHull(points), 9)
    yield Row("Ladder of a million lives", ours, "`scipy.spatial.ConvexHull`", theirs)


def beside_fits(work, ours, rivals, clock=time.perf_counter):
    """Each fit is a function that gives its log-likelihood."""
    for name, theirs in rivals.items():
        if ours() < (reached := theirs()) - 1e-6:
            sys.exit(f"{work}: the log-likelihood is {ours()}, and {name} has {reached}")
        own_time, their_time = (seconds(each, 8, clock) for each in (ours, theirs))
        yield Row(work, own_time, name, their_time)


def mixture():
    data = censored(BATHTUB, 10_000, seed=0)
    return beside_fits(
        "Two-Weibull mixture, 10,000 rows",
        lambda: penpick.fit(data, model="weibull-mixture").log_likelihood,
        {"`reliability`": lambda: with_reliability("weibull-mixture", data).loglik},
    )


def stress():
    import surpyval
    from reliability.ALT_fitters import Fit_Weibull_Exponential

    celsius = np.repeat([85.0, 105.0, 125.0], 200)
    kelvin = celsius + ZERO_CELSIUS
    scales = 3000 * np.exp(8000 * (1 / kelvin - 1 / kelvin[0]))
    lives = scales * np.random.default_rng(0).weibull(0.7, len(scales))
    times = np.minimum(lives, 2000)
    failed = lives <= 2000

    def ours():
        data = {"hours": times, "event": failed, "level": celsius}
        fit = penpick.fit(data, model="weibull", stress="level", law="arrhenius", use=55)
        return fit.log_likelihood

    def by_reliability():
        data = times[failed], kelvin[failed], times[~failed], kelvin[~failed]
        plots = {"show_probability_plot": False, "show_life_stress_plot": False}
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            return Fit_Weibull_Exponential(*data, print_results=False, **plots).loglik

    def by_surpyval():
        # A logarithm of life that is linear in 1 / T is the law of Arrhenius.
        return -surpyval.WeibullAFT.fit(times, Z=1000 / kelvin[:, None], c=1 - failed).neg_ll()

    rivals = {"`reliability`": by_reliability, "SurPyval": by_surpyval}
    return beside_fits("Weibull and Arrhenius, 600 rows at three levels", ours, rivals)


def two_stresses():
    import surpyval
    from reliability.ALT_fitters import Fit_Weibull_Power_Exponential

    celsius, volts = np.repeat([[85.0, 85, 125, 125], [3.3, 5, 3.3, 5]], 150, axis=1)
    kelvin = celsius + ZERO_CELSIUS
    scales = 6000 * np.exp(8000 * (1 / kelvin - 1 / kelvin[0])) * (volts / 3.3) ** -3
    lives = scales * np.random.default_rng(0).weibull(0.7, len(scales))
    times, failed = np.minimum(lives, 2000), lives <= 2000

    def ours():
        data = {"hours": times, "event": failed, "celsius": celsius, "volts": volts}
        laws = {"stress": ["celsius", "volts"], "law": ["arrhenius", "power"], "use": [55, 3.3]}
        return penpick.fit(data, model="weibull", **laws).log_likelihood

    def by_reliability():
        data = [each[rows] for rows in (failed, ~failed) for each in (times, kelvin, volts)]
        plots = {"show_probability_plot": False, "show_life_stress_plot": False}
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            return Fit_Weibull_Power_Exponential(*data, print_results=False, **plots).loglik

    def by_surpyval():
        levels = np.column_stack([1000 / kelvin, np.log(volts)])
        return -surpyval.WeibullAFT.fit(times, Z=levels, c=1 - failed).neg_ll()

    rivals = {"`reliability`": by_reliability, "SurPyval": by_surpyval}
    return beside_fits(
        "Weibull, Arrhenius and a power, 600 rows, in CPU time", ours, rivals, time.process_time
    )


def two_modes():
    """`reliability` fits no labelled causes, so it is given one cause at a time."""
    import surpyval

    rng = np.random.default_rng(0)
    lives = np.array([4000 * rng.weibull(0.6, 600), 1500 * rng.weibull(4, 600)])
    times = np.minimum(lives.min(axis=0), 1600)
    causes = np.where(times == 1600, "running", np.array(["surge", "wear"])[lives.argmin(axis=0)])
    events = [causes == "surge", causes == "wear"]
    labels = [None if cause == "running" else cause for cause in causes]

    def ours():
        data = {"hours": times, "cause": causes}
        return penpick.fit(data, model="weibull", mode="cause").log_likelihood

    def by_reliability():
        each = ({"time": times, "event": event} for event in events)
        return sum(with_reliability("weibull", data).loglik for data in each)

    def by_surpyval():
        return -surpyval.ParametricCompetingRisks.fit(times, labels).neg_ll()

    rivals = {"`reliability`": by_reliability, "SurPyval": by_surpyval}
    return beside_fits(
        "A Weibull for each of two causes, 600 rows, in CPU time", ours, rivals, time.process_time
    )


def tap():
    small, large = _tap(2000), _tap(200_000)
    yield Row("A tap on the bench page, in a run of 200,000", large, "2,000 units", small)


def _tap(units):
    """The post and the page that follows, in the middle of a round, with no network between."""
    lot = {
        "pens": [{"name": "u", "count": units, "prior": WEIBULL}],
        "constraint": {"kind": "all"},
        "objective": {"mission": 100, "max_ppm": 150_000},
    }
    with tempfile.TemporaryDirectory() as folder:
        run = penpick.plan(penpick.Problem.from_dict(lot)).start(path=Path(folder) / "run.db")
        run.record(passed=[f"u-{number}" for number in range(1, 1001)])
        client = Client(create_app(Path(folder), "key"))
        seen, taps = live.glance(run.path).round_stamp, []

        def pass_next():
            taps.append(f"u-{1001 + len(taps)}")
            entry = {"action": "result", "unit": taps[-1], "result": "passed", "key": taps[-1]}
            client.post("/key/run/entry?file=run.db", data=entry | {"round": 1, "seen": seen})
            client.get("/key/run/state?file=run.db")

        ours = seconds(pass_next, 20)
        if run.status()["recorded"] != 1000 + len(taps):
            sys.exit("A tap was not recorded")
    return ours


def million():
    many, few = (
        seconds(lambda n=n: plan(identical(WEIBULL, n, 5)).to_dict(), 7) for n in (10**6, 100)
    )
    yield Row("Plan for a million identical pens", many, "100 pens", few)


def growth(name, prepare, size):
    large, small = prepare(size), prepare(size // 10)
    baseline = "A tenth of the size"
    yield Row(f"{name}: time", seconds(large), baseline, seconds(small))
    yield Row(f"{name}: memory", megabytes(large), baseline, megabytes(small), "MB")


def priors_growth():
    def prepare(pens):
        data = unlike("select", pens, k=pens // 10)
        return lambda: plan(data).to_dict()

    return growth("Plan for 10,000 different priors", prepare, 10_000)


def ask_tell():
    def prepare(pens):
        made = plan(identical(WEIBULL, pens, pens // 10))
        (lives,) = drawn_lives(made.problem, 1)
        return lambda: play(made, lives)

    return growth("Ask/tell run of 100,000 pens", prepare, 100_000)


def reading():
    def prepare(rows):
        path, data = Path(folder) / f"{rows}.csv", censored(BATHTUB, rows, seed=0)
        table = np.column_stack([data["time"], data["event"]])
        np.savetxt(path, table, ("%.6g", "%d"), ",", header="time,event", comments="")
        return lambda: penpick.fit(path, model="empirical")

    with tempfile.TemporaryDirectory() as folder:
        yield from growth("Reading a million rows", prepare, 10**6)


def induction():
    def prepare(pens):
        return lambda: plan(identical(WEIBULL, pens, 100, order="fixed")).expected

    return growth("Backward induction, 100 of 10,000", prepare, 10_000)


PARTS = (select, graphic, knapsack, ladder, mixture, stress, two_stresses, two_modes, tap)
PARTS += (million, priors_growth, ask_tell, reading, induction)
