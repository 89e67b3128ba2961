"""Large lots of a few kinds are simulated by counts, which must agree with playing each pen."""

from dataclasses import replace

import numpy as np
import pytest

import penpick
from penpick.policies.waves import Tempo

COSTS = {"value": 100, "field_failure": 20, "test": 0.01}


def two_groups(count, k, rounds, **extra):
    pens = [
        {"name": name, "count": count, "prior": {"family": "weibull", "shape": 0.5, "scale": scale}}
        for name, scale in (("a", 1000), ("b", 1500))
    ]
    rule = {"kind": "select", "k": k}
    data = {"pens": pens, "constraint": rule, "testing": {"max_rounds": rounds}}
    return penpick.Problem.from_dict(data | extra)


@pytest.mark.parametrize(
    ("pace", "extra"),
    [
        (Tempo(spare=1.1, hold=0), {}),
        (Tempo(spare=0.8, hold=0.6), {}),
        (Tempo(), {"objective": {"kind": "profit", "mission": 20_000}, "costs": COSTS}),
    ],
)
def test_counts_agree_with_playing_each_pen(pace, extra):
    policy = replace(penpick.plan(two_groups(1100, 60, 2, **extra), "rounds").chosen, pace=pace)
    lot, rng = policy.lot, np.random.default_rng(0)
    counted = policy.counter()(rng, 20_000)
    outcomes = policy.play_many(lot.values.positions(rng.random((150, lot.pens))), rng)
    played = {
        "life": outcomes.value(lot),
        "failed": (~outcomes.alive).sum(axis=1),
        **outcomes.usage._asdict(),
    }
    for name, figures in played.items():
        error = 4 * counted[name].std() / np.sqrt(len(figures))
        assert figures.mean() == pytest.approx(counted[name].mean(), abs=error, rel=1e-9), name


def test_a_million_pens_in_two_groups_come_near_the_benchmark_in_two_rounds():
    made = penpick.plan(two_groups(500_000, 1000, 2))
    assert made.policy == "rounds"
    assert 0.995 < made.share.value < 1
    assert made.share.stderr < 1e-4
