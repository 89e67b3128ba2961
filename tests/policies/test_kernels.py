"""Each fast twin gives what ask/tell gives on the same draws."""

import numpy as np
import pytest
from instances import MATROIDS, random_problem, random_weibull_prior
from playing import plan, play

from penpick.policies.base import Policy

RUNS, CHECKED = 600, 15


def drawn(kind, policy, pens=20, **testing):
    made = plan(random_problem(kind, pens, 1, random_weibull_prior, **testing), policy)
    inner = made.chosen
    quantiles = np.random.default_rng(0).random((RUNS, pens))
    return made, inner, quantiles, inner.lot.values.positions(quantiles)


def by_ask_tell(made, lot, top):
    names = list(made.problem.ids)
    kept, batches = play(made, dict(zip(names, lot.until[top], strict=True)))
    return np.array([name in kept for name in names]), batches


@pytest.mark.parametrize(
    ("kind", "policy", "testing"),
    [
        ("select", "clock", {}),
        ("select", "clock", {"max_rounds": 3}),
        ("select", "single-threshold", {}),
        ("select", "rounds", {"max_rounds": 2}),
        ("select", "online-optimal", {"order": "fixed"}),
        ("knapsack", "challenger", {}),
        ("conflicts", "challenger", {"max_rounds": 4}),
        ("sets", "challenger", {}),
    ],
)
def test_many_runs_at_once(kind, policy, testing):
    made, inner, _, tops = drawn(kind, policy, **testing)
    outcomes = inner.play_many(tops, np.random.default_rng(0))
    for run in range(CHECKED):
        kept, batches = by_ask_tell(made, inner.lot, tops[run])
        durations = [[test.duration for test in batch] for batch in batches]
        usage = (
            sum(map(len, batches)),
            sum(map(sum, durations)),
            len(batches),
            sum(map(max, durations)),
        )
        assert outcomes.kept[run].tolist() == kept.tolist()
        assert tuple(figure[run] for figure in outcomes.usage) == pytest.approx(usage)


@pytest.mark.parametrize("kind", MATROIDS)
def test_the_clocks_score_is_the_sum_of_the_indices_that_it_keeps(kind):
    made, inner, quantiles, tops = drawn(kind, "clock")
    scores = inner.scores(quantiles, np.random.default_rng(0))
    for run in range(CHECKED):
        kept, _ = by_ask_tell(made, inner.lot, tops[run])
        assert scores[run] == pytest.approx(inner.lot.index[tops[run]] @ kept)


def test_a_table_with_a_lottery():
    _, inner, _, tops = drawn("select", "sequential", order="sequential")
    assert inner.randomized
    fast, slow = (
        f(inner, tops, np.random.default_rng(3)) for f in (type(inner).play_many, Policy.play_many)
    )
    assert np.array_equal(fast.kept, slow.kept)
    assert np.array_equal(fast.position, slow.position)


@pytest.mark.parametrize(
    ("kind", "policy", "order"),
    [
        ("nested", "sequential", "sequential"),
        ("transversal", "tuned-prices", "fixed"),
        ("knapsack", "tuned-prices", "random"),
    ],
)
def test_a_table_beyond_select(kind, policy, order):
    _, inner, _, tops = drawn(kind, policy, order=order)
    fast, slow = (
        f(inner, tops[:40], np.random.default_rng(3))
        for f in (type(inner).play_many, Policy.play_many)
    )
    assert slow.usage.tests.any()
    for own, played in zip((*fast[:3], *fast.usage), (*slow[:3], *slow.usage), strict=True):
        assert own == pytest.approx(played)
