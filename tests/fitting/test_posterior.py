"""What data leave in doubt survives being stored and being mixed. All data are synthetic."""

import json

import numpy as np
import pytest
from scipy import stats

import penpick
from penpick.fitting.bands import Bands

_RNG = np.random.default_rng(0)
_LIVES = np.where(_RNG.random(3000) < 0.02, 30 * _RNG.weibull(0.6, 3000), np.inf)
WEAK = {"time": np.minimum(_LIVES, 4000), "event": _LIVES < 4000}
_LEVELS = np.repeat([85.0, 125.0], 60)
HEATED = {"hours": np.where(_LEVELS > 100, 300, 3000) * _RNG.weibull(0.4, 120), "level": _LEVELS}
HEAT = {"stress": "level", "law": "arrhenius", "use": 55}


def table(prior, max_ppm=4000, **testing):
    return {
        "pens": [{"count": 1000, "prior": prior}],
        "constraint": {"kind": "all"},
        "testing": testing,
        "objective": {"mission": 1000, "max_ppm": max_ppm, "confidence": 0.9},
    }


def stored(data):
    return json.loads(json.dumps(penpick.Problem.from_dict(data).to_dict(), allow_nan=False))


def planned(data):
    made = penpick.plan(penpick.Problem.from_dict(data))
    return made.burn_in.time, made.to_dict()["sureness"]


def in_a_mixture(prior):
    sound = {"family": "exponential", "scale": 1e12, "weight": 1}
    return {"family": "mixture", "parts": [prior | {"weight": 1}, sound]}


@pytest.mark.parametrize(
    "data",
    [
        table({"data": WEAK}),
        table({"data": WEAK, "at_test": True}, acceleration=20),
        table({"data": WEAK, "acceleration": 5}, acceleration=20),
        table({"data": HEATED, **HEAT}, 100_000, acceleration={"test": 125}),
        table(in_a_mixture({"data": WEAK}), 2000),
    ],
    ids=["plain", "at test", "own pace", "levels", "mixture"],
)
def test_a_stored_problem_keeps_its_doubt(data):
    time, sureness = planned(data)
    assert time > 0 and sureness["ppm_low"] < sureness["ppm_high"]
    assert planned(stored(data)) == (time, pytest.approx(sureness))
    assert stored(stored(data)) == stored(data)


def test_data_that_are_half_of_a_mixture_bring_half_of_their_doubt():
    alone, _ = planned(table({"data": WEAK}))
    mixed, _ = planned(table(in_a_mixture({"data": WEAK}), 2000))
    unsure = table({"data": WEAK})
    del unsure["objective"]["confidence"]
    assert mixed == pytest.approx(alone, rel=0.2)
    assert mixed > 1.2 * planned(unsure)[0]


def test_a_fit_that_was_edited_is_a_stated_prior():
    data = stored(table({"data": WEAK, "model": "weibull"}))
    prior = data["pens"][0]["prior"]
    prior["scale"] = 1e7
    made = penpick.plan(penpick.Problem.from_dict(data))
    assert made.burn_in.ppm_before == pytest.approx(
        1e6 * stats.weibull_min(prior["shape"], scale=1e7).cdf(1000)
    )
    assert made.to_dict()["sureness"] is None


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [("count", [1], "one length"), ("model", "weibul", "unknown model"), ("entry", "x", "entry")],
)
def test_damaged_evidence_is_refused(key, value, message):
    data = stored(table({"data": WEAK}))
    data["pens"][0]["prior"]["evidence"][key] = value
    with pytest.raises(penpick.InputError, match=rf"prior\.evidence.*{message}"):
        penpick.Problem.from_dict(data)


def test_the_posterior_of_a_constant_rate_is_the_gamma():
    """With f failures in a total time T, and a prior flat in its log, the rate is Gamma(f) / T."""
    lives = np.array([3.0, 8, 21, 40, 77, 90, 130, 260, 400, 410])
    low, _, high = Bands.of(penpick.fit(lives, model="exponential")).hazard(np.array([10.0]))
    assert [*low, *high] == pytest.approx(stats.gamma(10).interval(0.9) / lives.sum(), rel=0.02)
