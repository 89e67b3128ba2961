"""What a plan claims of a mechanism, against formulas. These short ladders are never thinned."""

import math

import numpy as np
import pytest
from instances import identical
from playing import plan
from scipy import stats

import penpick
from penpick import theory

YAN = math.e / (math.e - 1)


@pytest.mark.parametrize(
    ("policy", "order", "k", "ratio"),
    [
        ("clock", "offline", 2, 1),
        ("prophet", "oblivious", 1, 2),
        ("matroid-prophet", "oblivious", 2, 2),
        ("sequential", "sequential", 1, YAN),
        ("sequential", "sequential", 3, 1 / (1 - 1 / math.sqrt(6 * math.pi))),
    ],
)
def test_a_guarantee_is_the_policys_ratio_times_the_harmonic_bound(policy, order, k, ratio):
    pens = [{"name": f"p{number}", "prior": [1, 1, 20 + number]} for number in range(5)]
    data = {"pens": pens, "constraint": {"kind": "select", "k": k}, "testing": {"order": order}}
    guarantee, bounds = plan(data, policy).guarantee, theory.bounds(5, k)
    assert guarantee.standard == pytest.approx(ratio)
    assert guarantee.omniscient == pytest.approx(ratio * (1 + sum(1 / j for j in range(k + 1, 6))))
    assert guarantee.omniscient < ratio * min(bounds.general, bounds.k_goods)


def test_a_simulated_value_counts_the_shortfall_from_the_benchmark():
    def overlooks_six(market):
        stayed = yield dict.fromkeys(range(24), 50)
        return sorted(stayed)[:10]

    prior = {"family": "discrete", "values": [0, 100], "weights": [9, 1]}
    made = plan(identical(prior, 30, 10), penpick.virtual_pricing(overlooks_six, finish_well=False))
    living = np.arange(25)
    right = 100 * np.minimum(living, 10) @ stats.binom.pmf(living, 24, 0.1)
    assert 0 < made.expected.stderr < (made.benchmarks.standard.value - right) / 10
    assert made.expected.value == pytest.approx(right, abs=4 * made.expected.stderr)
