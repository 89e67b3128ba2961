"""The policies that need no prior, or only a list of the lives, played on hard lives.

Each is held to its proved ratio.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np

from penpick import plan, simulate
from penpick.constraints.density import greatest_density
from penpick.evaluation import bounds
from penpick.evaluation.estimate import Estimate
from penpick.policies.blind.base import Blind
from penpick.policies.blind.online import OneSample, ToldEstimate, ToldLongest
from penpick.policies.blind.readouts import Continuous
from penpick.problem.model import Problem
from penpick.support.arrays import Floats, floats
from penpick.theory.table import Measured, Row, graph, select

TRIALS = 400
_MATROID_TRIALS = 120
SCOUTING_RUNS = 12
_SCOUTED_PENS = 40
_SCOUTED_PLACES = 5


class Lives(NamedTuple):
    """`draw` gives n independent lives. `indices` gives their ironed virtual values."""

    draw: Callable[[np.random.Generator, int], Floats]
    indices: Callable[[Floats], Floats] = floats
    vary: bool = True


def _giant(_: np.random.Generator, n: int) -> Floats:
    """The others differ a little, as exact zeros would all fail the shortest test."""
    lives = floats(1e-9 * np.arange(1, n + 1))
    lives[n // 2] = 1
    return lives


HARD_LIVES = {
    "one giant among near-zeros": Lives(_giant, vary=False),
    "lives 1/j": Lives(lambda _, n: floats(1 / np.arange(n, 0, -1)), vary=False),
    "lives ln(n/j)": Lives(lambda _, n: floats(np.log(n / np.arange(1, n + 1))), vary=False),
    "exponential": Lives(lambda rng, n: rng.exponential(size=n), np.ones_like),
    "one in n lives": Lives(lambda rng, n: floats(rng.random(n) < 1 / n)),
}


def _problem(rule: Callable[[list[str]], dict[str, Any]], n: int, order: str) -> Problem:
    """The hints only let each policy apply. Every trial replaces them."""
    prior = {"family": "unknown", "sample": [1], "longest": 1000}
    pens = [f"p{number}" for number in range(n)]
    groups = [{"name": pen, "prior": prior} for pen in pens]
    testing = {"order": order, "step": 1}
    return Problem.from_dict({"pens": groups, "constraint": rule(pens), "testing": testing})


def _select_bound(n: int) -> float:
    return bounds.harmonic_select_bound(n, math.isqrt(n))


def _graph_bound(n: int) -> float:
    return bounds.harmonic_matroid_bound(greatest_density(_problem(graph, n, "offline").constraint))


# These have no ratio of their own to the standard benchmark.
_row = partial(Row, standard=math.inf)
_keep_one = partial(_row, rule=select(lambda n: 1), order="random")
ROWS = (
    _row(
        "No prior, select k",
        "1 + ln(n/k)",
        "harmonic",
        select(math.isqrt),
        omniscient=_select_bound,
    ),
    _row("No prior, matroid", "1 + ln b", "harmonic", graph, omniscient=_graph_bound),
    _keep_one(
        "One sample, online",
        "4 ln n",
        "one-sample",
        order="fixed",
        omniscient=bounds.one_sample_bound,
    ),
    _keep_one("Told the longest", "ln n", "told-longest", omniscient=bounds.told_longest_bound),
    _keep_one("No prior, random order", "2 ln n", "secretary", omniscient=bounds.secretary_bound),
    _keep_one(
        "Any order, told the longest",
        "26 ln n",
        "told-estimate",
        order="fixed",
        omniscient=bounds.told_estimate_bound,
    ),
    _keep_one("Shuffled lives", "ln n / ln ln n", "gap", omniscient=bounds.gap_bound),
)


def measure(row: Row, n: int, seed: int) -> list[Measured]:
    """Play the row's policy on each of the hard lives, seeing each failure as it happens."""
    if row.omniscient is bounds.gap_bound:
        return [_shuffled(row, n, name, seed) for name, each in HARD_LIVES.items() if not each.vary]
    problem = _problem(row.rule, n, row.order)
    policy = replace(cast(Blind, plan(problem, row.policy).chosen), readouts=Continuous(1))
    assert row.omniscient
    bound = row.omniscient(n)
    # Beyond select, a run is quick only if it meets the same sets of living pens again.
    is_select = problem.constraint.places is not None
    trials = TRIALS if is_select else _MATROID_TRIALS
    return [
        Measured(row, n, name, *_ratios(policy, lives, trials, seed), bound)
        for name, lives in HARD_LIVES.items()
        if is_select or not lives.vary
    ]


def _shuffled(row: Row, n: int, name: str, seed: int) -> Measured:
    lives = HARD_LIVES[name].draw(np.random.default_rng(seed), n)
    pens = [{"prior": {"family": "shuffled", "values": lives}}]
    lot = {"pens": pens, "constraint": row.rule([]), "testing": {"order": row.order}}
    left = simulate(plan(Problem.from_dict(lot), row.policy), TRIALS, seed)
    ratio = Estimate(float(lives.max())).over(Estimate(max(left.value, 1e-12), left.stderr))
    return Measured(row, n, name, ratio, None, bounds.gap_bound(n))


def _ratios(policy: Blind, source: Lives, trials: int, seed: int) -> tuple[Estimate, Estimate]:
    """The omniscient and the standard benchmark over the life kept."""
    rng = np.random.default_rng(seed)
    n = policy.lot.pens
    lots = np.array([source.draw(rng, n) for _ in range(trials)])
    left = np.zeros(trials)
    for trial, lives in enumerate(lots):
        if isinstance(policy, OneSample):
            policy = replace(policy, samples=source.draw(rng, n))
        if isinstance(policy, ToldLongest | ToldEstimate):
            policy = replace(policy, longest=float(lives.max()))
        arrival = rng.permutation(n) if policy.lot.bench.order == "random" else np.arange(n)
        ages, kept = policy.against(lives, arrival, int(rng.integers(2**63)))
        left[trial] = (lives - ages)[list(kept)].clip(min=0).sum()
    best_totals = policy.lot.constraint.best_totals
    return _ratio(best_totals(lots), left), _ratio(best_totals(source.indices(lots)), left)


def _ratio(benchmark: Floats, left: Floats) -> Estimate:
    """Of two means over the same trials. It is huge, but finite, if nothing is ever left."""
    mean = max(float(left.mean()), 1e-12)
    ratio = float(benchmark.mean()) / mean
    spread = float((benchmark - ratio * left).std(ddof=1))
    return Estimate(ratio, spread / mean / math.sqrt(len(left)))


class Scouted(NamedTuple):
    """The `share` that `scouts` has of the optimum that knows the prior, and that of no test."""

    prior: str
    n: int
    k: int
    share: float
    stderr: float
    no_test: float


SCOUTED_PRIORS = {
    "exponential": {"family": "exponential", "scale": 1000},
    "weibull 0.6": {"family": "weibull", "shape": 0.6, "scale": 1000},
    "weibull 1.5": {"family": "weibull", "shape": 1.5, "scale": 1000},
}


def scout(name: str, seed: int) -> Scouted:
    def lot(prior: object, **testing: float) -> Problem:
        pens = [{"count": _SCOUTED_PENS, "prior": prior}]
        rule = {"kind": "select", "k": _SCOUTED_PLACES}
        return Problem.from_dict({"pens": pens, "constraint": rule, "testing": testing})

    truth = lot(SCOUTED_PRIORS[name])
    known = plan(truth, "no-test").benchmarks
    assert known.standard
    assert known.no_test
    scouts = plan(lot({"family": "unknown"}, step=1), "scouts")
    share = simulate(scouts, SCOUTING_RUNS, seed=seed, truth=truth).over(known.standard)
    untested = known.no_test.value / known.standard.value
    return Scouted(name, _SCOUTED_PENS, _SCOUTED_PLACES, share.value, share.stderr, untested)
