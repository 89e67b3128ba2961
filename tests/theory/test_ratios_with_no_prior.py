"""The ratios of the policies with no prior, and those that plans inherit from `harmonic`."""

import itertools
import math

import numpy as np
import pytest
from brute_force import offline_optimum
from instances import feasible_sets, identical, random_problem

import penpick
from penpick import theory
from penpick.constraints.density import greatest_density
from penpick.evaluation import bounds
from penpick.theory import no_prior

ONLINE = no_prior.ROWS[2:6]


def densest(data):
    sets = np.array(feasible_sets(data))
    subsets = np.array(list(itertools.product([0, 1], repeat=sets.shape[1]))) * sets.max(axis=0)
    ranks = (subsets @ sets.T).max(axis=1)
    return (subsets.sum(axis=1) / np.maximum(ranks, 1)).max(initial=1)


@pytest.mark.parametrize("kind", ["select", "graphic", "transversal", "linear"])
@pytest.mark.parametrize("seed", range(2))
def test_the_inherited_ratios_hold_against_brute_force(kind, seed):
    data = random_problem(kind, 4, seed)
    unlimited = penpick.Problem.from_dict(data | {"testing": {}})
    made = penpick.plan(unlimited, "clock")
    claimed = made.guarantee.omniscient / made.guarantee.standard
    rank = int(np.sum(feasible_sets(data), axis=1).max())
    if kind == "select":
        assert claimed == pytest.approx(1 + sum(1 / j for j in range(rank + 1, 5)))
        assert claimed == pytest.approx(theory.bounds(4, rank).harmonic_select)
    else:
        assert claimed == pytest.approx(1 + math.log(densest(data)))
        assert greatest_density(unlimited.constraint, 1) >= densest(data) - 1e-9
    assert claimed <= theory.bounds(4, rank).harmonic_matroid * (1 + 1e-8)
    assert made.benchmarks.omniscient.value <= claimed * offline_optimum(data) * (1 + 1e-9)


def test_exponential_lives_meet_the_guarantee_and_a_limited_bench_voids_it():
    def made(**testing):
        lot = identical({"family": "exponential", "scale": 3}, 30, 4, **testing)
        return penpick.plan(penpick.Problem.from_dict(lot), "clock")

    ratio = made().benchmarks.omniscient.value / made().expected.value
    assert made().guarantee.omniscient == pytest.approx(ratio, rel=1e-4)
    assert made(step=1).guarantee.omniscient is made(max_time=1).guarantee.omniscient is None


def test_the_online_bounds_at_three_pens():
    assert bounds.one_sample_bound(3) == pytest.approx(4 * (1 / 2 + 1 / 2 + 1 / 3))
    assert bounds.secretary_bound(3) == pytest.approx(1 + 2 + 1)
    kernel = np.minimum.outer([1, 2, 3], [1, 2, 3]) / np.maximum.outer([1, 2, 3], [1, 2, 3])
    assert bounds.told_longest_bound(3) == pytest.approx(2 * np.linalg.inv(kernel).sum())


@pytest.mark.parametrize("n", [16, 64, 256])
@pytest.mark.parametrize("row", ONLINE, ids=lambda row: row.policy)
def test_each_online_ratio_holds_on_hard_lives(row, n):
    measured = no_prior.measure(row, n, seed=0)
    assert [each.broken for each in measured] == [False] * len(no_prior.HARD_LIVES)


def test_the_lottery_of_told_estimate_finds_a_pass_in_any_majority():
    """With chance 1/4 or more, against every sequence of up to 11 pens in which most pass."""

    def chance(bits, behind=0):
        if not bits:
            return 0
        keep = 1 / (behind + 2) ** 2
        return keep * bits[0] + (1 - keep) * chance(bits[1:], max(behind + 1 - 2 * bits[0], 0))

    sequences = (bits for n in range(1, 12) for bits in itertools.product([0, 1], repeat=n))
    assert min(chance(bits) for bits in sequences if 2 * sum(bits) > len(bits)) == pytest.approx(
        0.25
    )


@pytest.mark.parametrize("error", [0.5, 1, 2])
def test_told_estimate_has_its_ratio_with_a_rough_estimate(error):
    lives = np.zeros(4096)
    lives[-2] = 1
    prior = {"family": "unknown", "longest": error}
    lot = identical(prior, len(lives), 1, order="fixed", step=1e-9)
    policy = penpick.plan(penpick.Problem.from_dict(lot), "told-estimate").chosen
    played = policy.on_lives(np.tile(lives, (150, 1)), np.random.default_rng(0))
    left = ((lives - played.ages) * played.kept).sum(axis=1).mean()
    assert 1 / left < bounds.told_estimate_bound(4096) * (1 if error == 1 else 2) < 4096 / 8


@pytest.mark.parametrize("n", [16, 64])
def test_waiting_for_a_gap_has_its_ratio_on_hard_lives(n):
    assert [each.broken for each in no_prior.measure(no_prior.ROWS[6], n, seed=0)] == [False] * 3


# At this n, not testing is within the bound of `told-estimate`.
@pytest.mark.parametrize(
    "row", [*no_prior.ROWS[:5], no_prior.ROWS[6]], ids=lambda row: row.environment
)
def test_a_policy_that_does_not_test_is_flagged(row, monkeypatch):
    monkeypatch.setattr(no_prior, "HARD_LIVES", dict([next(iter(no_prior.HARD_LIVES.items()))]))
    (giant,) = no_prior.measure(row._replace(policy="no-test"), 64, seed=0)
    assert giant.broken
