import itertools
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import spatial, stats

from penpick.ladders.ladder import build_ladder
from penpick.priors.discrete import Discrete
from penpick.priors.top_sum import expected_top_sum
from penpick.problem.bench import Bench
from penpick.problem.priors import as_prior


@pytest.mark.parametrize(
    "source",
    [
        {"family": "exponential", "scale": 1e-9},
        {"family": "exponential", "scale": 7e9},
        {"family": "weibull", "shape": 1, "scale": 3},
        {"family": "gamma", "shape": 1, "scale": 3},
        {"family": "weibull", "shape": 1.01, "scale": 3},
        {"family": "uniform", "low": 2, "high": 5},
        {"family": "normal", "mean": 5, "sd": 2},
        {"family": "discrete", "values": [4]},
        {"family": "discrete", "values": [0]},
        stats.expon(scale=5),
    ],
)
@pytest.mark.parametrize("lot_size", [2, 10**6])
def test_a_flat_or_rising_hazard_has_one_rung(source, lot_size):
    assert len(build_ladder(as_prior(source), lot_size)) == 1


def test_the_ladder_of_a_sample_is_its_convex_hull():
    lives = np.sort(np.random.default_rng(3).weibull(0.6, 500))
    times = np.append(0, np.nextafter(lives[:-1], np.inf))
    points = [(np.mean(lives >= time), np.maximum(lives - time, 0).mean()) for time in times]
    corners = spatial.ConvexHull([*points, (0, 0), (1, -9), (0, -9)]).vertices
    ladder = build_ladder(Discrete.of(lives))
    assert ladder.until == pytest.approx(times[np.sort(corners[corners < len(times)])], rel=2e-7)


@given(st.lists(st.integers(0, 10**6), min_size=1, max_size=30), st.sampled_from([None, 1, 7.5]))
def test_indices_rise_and_end_at_the_remaining_life(lives, step):
    ladder = build_ladder(Discrete.of(lives), bench=Bench(step=step))
    assert ladder.until[0] == 0
    assert np.all(np.diff(ladder.index) > 0)
    assert ladder.index[-1] == pytest.approx(ladder.remaining[-1])
    shown = [float(f"{until:.12g}") for until in json.loads(json.dumps(ladder.until.tolist()))]
    assert ladder.survival == pytest.approx([np.mean(np.array(lives) >= t) for t in shown])


@pytest.mark.parametrize("unit", [1, 0.1, 1e-9, 1e9])
def test_a_step_weeds_out_an_atom_at_the_next_multiple(unit):
    for atom in range(1, 30):
        prior = Discrete.of([atom * unit, 1000 * unit])
        ladder = build_ladder(prior, bench=Bench(step=unit))
        assert ladder.until / unit == pytest.approx([0, atom + 1])


def test_bench_limits_hold_for_every_rung():
    prior = as_prior({"family": "weibull", "shape": 0.5, "scale": 1000})
    assert build_ladder(prior, 40, bench=Bench(step=24, max_time=100)).until.tolist() == [
        0,
        24,
        48,
        72,
        96,
    ]
    assert build_ladder(prior, 40, bench=Bench(max_time=100.5)).until[-1] == 100.5


@pytest.mark.parametrize(("n", "k"), [(2, 1), (10, 1), (40, 5), (10**6, 1), (10**6, 10**5)])
def test_top_sum_of_exponentials(n, k):
    expected = k * (1 + np.sum(1 / np.arange(k + 1, n + 1)))
    prior = as_prior({"family": "exponential", "scale": 1})
    assert expected_top_sum([prior], np.array([n]), k) == pytest.approx(expected, rel=1e-8)
    halves = np.array([n // 2, n // 2])
    assert expected_top_sum([prior, prior], halves, k) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("k", [1, 2, 4])
def test_top_sum_of_unlike_discrete_priors(k):
    tables = np.random.default_rng(k).integers(0, 40, (5, 3))
    expected = np.mean([sum(sorted(lives)[-k:]) for lives in itertools.product(*tables)])
    priors = [Discrete.of(table) for table in tables]
    assert expected_top_sum(priors, np.ones(5, dtype=int), k) == pytest.approx(expected, rel=1e-12)
