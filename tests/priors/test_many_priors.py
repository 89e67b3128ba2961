"""Many priors are handled together, which must agree with handling each alone."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats

from penpick.ladders.bulk import build_ladders
from penpick.ladders.ladder import build_ladder
from penpick.ladders.times import quantile_grid
from penpick.priors.discrete import Discrete
from penpick.priors.families import Exponential, Gamma, Lognormal, Weibull
from penpick.priors.top_sum import expected_capped_count, expected_top_sum


def assorted(count):
    rng = np.random.default_rng(0)
    families = (Weibull, Gamma, Lognormal)
    return [families[n % 3](rng.uniform(0.4, 2), rng.uniform(500, 2000)) for n in range(count)]


def test_ladders_built_together_follow_the_same_hulls():
    priors = [*assorted(30), Exponential(10), Discrete.of([1, 5])]
    built = build_ladders(priors, quantile_grid(1000, 0.04))
    assert sorted(built) == list(range(30))
    quantiles = np.geomspace(1, 1e-4, 200)
    for number, ladder in built.items():
        alone = build_ladder(priors[number], 1000)
        assert ladder.ironed(quantiles) == pytest.approx(alone.ironed(quantiles), rel=1e-3)
        assert (np.diff(ladder.index) > 0).all()


def test_the_capped_count_of_many_priors_is_that_of_the_convolution():
    rng = np.random.default_rng(0)
    chances = rng.uniform(0, 1, 200)
    counts = rng.integers(5, 15, 200)
    mass = np.ones(1)
    for count, chance in zip(counts, chances, strict=True):
        mass = np.convolve(mass, stats.binom.pmf(np.arange(count + 1), count, chance))
    k = int(chances @ counts) + 5
    true = mass @ np.minimum(np.arange(len(mass)), k)
    assert expected_capped_count(chances[None], counts, k)[0] == pytest.approx(true, abs=1e-6)


def test_the_longest_of_many_lives_is_the_integral_of_its_survival():
    rng = np.random.default_rng(1)
    tables = [Discrete.of(rng.integers(1, 8, 3) * 5000.0) for _ in range(20)]
    priors = [*assorted(60), *tables, Exponential(3000)]
    edges = np.append(np.arange(0, 40_000, 5000), np.geomspace(40_000, 1e11, 12))

    def some_pen_lasts(times):
        return 1 - np.prod([1 - prior.survival(times) for prior in priors], axis=0)

    true = sum(integrate.fixed_quad(some_pen_lasts, *cell, n=40)[0] for cell in pairwise(edges))
    found = expected_top_sum(priors, np.ones(len(priors), dtype=np.int64), 1)
    assert found == pytest.approx(true, rel=3e-5)
