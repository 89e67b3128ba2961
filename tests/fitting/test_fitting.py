import numpy as np
import pandas as pd
import pytest
from instances import BATHTUB, WEIBULL, identical
from playing import agree, plan, play
from scipy import optimize, stats

import penpick
from penpick.evaluation.rescoring import Rescorer
from penpick.ladders.ladder import ladder_at

TWINS = {
    "exponential": stats.expon,
    "weibull": stats.weibull_min,
    "lognormal": stats.lognorm,
    "gamma": stats.gamma,
    "loglogistic": stats.fisk,
}


def lives(prior, size, seed=0):
    return penpick.curves(prior).prior.sample(np.random.default_rng(seed), size)


def inspected():
    """Exact, left-, interval- and right-censored rows."""
    drawn = lives(WEIBULL | {"shape": 0.8}, 80)
    start, end = drawn.copy(), drawn.copy()
    start[::2] = drawn[::2] // 200 * 200
    end[::2] = start[::2] + 200
    start[drawn > 2000], end[drawn > 2000] = 2000, np.inf
    return start, end


@pytest.mark.parametrize("model", TWINS)
def test_every_kind_of_censoring_matches_scipy(model):
    start, end = inspected()
    twin, found = TWINS[model], penpick.fit({"start": start, "end": end}, model=model)

    def likelihood(frozen):
        exact = start == end
        between = frozen.sf(start[~exact]) - frozen.sf(end[~exact])
        return frozen.logpdf(start[exact]).sum() + np.log(between).sum()

    *shapes, scale = found.parameters.values()
    assert found.log_likelihood == pytest.approx(likelihood(twin(*shapes, scale=scale)))
    censored = stats.CensoredData.interval_censored(start, end)
    assert found.log_likelihood >= likelihood(twin(*twin.fit(censored, floc=0, scale=1000))) - 1e-7


def test_left_truncation_matches_a_direct_search():
    drawn = lives(WEIBULL, 200)
    drawn = drawn[drawn > 300]

    def loss(logs):
        frozen = stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1]))
        return -(frozen.logpdf(drawn) - frozen.logsf(300)).sum()

    best = optimize.minimize(loss, [0, 7], method="Nelder-Mead")
    found = penpick.fit({"time": drawn, "entry": np.full(len(drawn), 300)}, model="weibull")
    assert found.log_likelihood == pytest.approx(-best.fun, abs=1e-4)


def test_the_empirical_prior_is_kaplan_meier():
    drawn, ends = lives(WEIBULL, 60).round(-1) + 10, lives(WEIBULL, 60, seed=1).round(-1) + 10
    times, failed = np.minimum(drawn, ends), drawn <= ends
    curve = stats.ecdf(stats.CensoredData.right_censored(times, ~failed)).sf
    prior = penpick.fit({"time": times, "event": failed}, model="empirical").prior
    inside = np.unique(times)[:-1] + 1
    assert prior.survival(inside) == pytest.approx(curve.evaluate(inside))


def test_turnbull_shares_an_interval_among_the_failures_inside_it():
    data = {"start": [0, 0, 1, 0, 2], "end": [1, 1, 2, 2, np.inf]}
    prior = penpick.fit(data, model="empirical").prior
    assert prior.survival([1.5]) == pytest.approx(1 - 0.8 * 2 / 3)


def test_auto_sees_a_bathtub_that_one_weibull_hides():
    parts = [{"shape": 0.7, "scale": 50, "weight": 15}, {"shape": 3, "scale": 2000, "weight": 85}]
    drawn = lives({"family": "mixture", "parts": [WEIBULL | part for part in parts]}, 3000)
    assert plan(identical(penpick.fit(drawn, model="weibull"), 40, 5)).policy == "no-test"
    found = penpick.fit(drawn)
    for part, truth in zip(found.parameters["parts"], parts, strict=True):
        assert part["shape"] == pytest.approx(truth["shape"], rel=0.15)
    made = plan(identical(found, 40, 5))
    assert made.verdict == "test"
    truth = {"family": "mixture", "parts": [WEIBULL | part for part in parts]}
    assert made.gain.low < plan(identical(truth, 40, 5)).gain.value < made.gain.high


def test_an_unseen_tail_sets_the_horizon():
    drawn = lives(WEIBULL, 200)
    found = penpick.fit({"time": np.minimum(drawn, 100), "event": drawn < 100})
    assert found.horizon == 100
    assert found.prior.mean < 100


@pytest.mark.parametrize("seed", range(3))
def test_noise_in_exponential_lives_is_no_reason_to_test(seed):
    drawn = lives({"family": "exponential", "scale": 1}, 100, seed)
    assert plan(identical({"data": drawn}, 40, 5)).verdict != "test"
    raw = plan(identical({"data": drawn, "model": "empirical"}, 40, 5))
    assert raw.gain.value > 0
    assert "takes the sample as the truth" in raw.warnings[0]


def test_the_interval_narrows_with_more_lives():
    few, many = (plan(identical({"data": lives(BATHTUB, n)}, 40, 5)).gain for n in (60, 2000))
    assert many.low < 21039.15 / 16806.6 - 1 < many.high
    assert many.high - many.low < (few.high - few.low) / 3


@pytest.mark.parametrize(("policy", "testing"), [("clock", {}), ("rounds", {"max_rounds": 2})])
def test_rescoring_under_other_priors_matches_playing_against_them(policy, testing):
    made, truth = plan(identical(WEIBULL, 10, 2, **testing), policy), WEIBULL | {"shape": 0.8}
    ladder = ladder_at(penpick.curves(truth).prior, made.ladders["unit"].until)
    rescored = Rescorer(made.chosen, made.expected, 1, 0).value([ladder])
    totals = [
        sum(play(made, dict(zip(made.problem.ids, row, strict=True)))[0].values())
        for row in lives(truth, (1000, 10))
    ]
    assert agree(rescored, penpick.Estimate(np.mean(totals), stats.sem(totals)))


def test_a_model_from_another_library_is_known_by_its_shape_alone():
    """A stand-in for lifelines. The benchmarks check the real libraries."""

    class WeibullFitter:
        __module__ = "lifelines.fitters"
        rho_, lambda_ = params_ = 0.5, 1000
        event_table, survival_function_ = None, pd.DataFrame([1, 0.37], index=[0, 1000])

        def survival_function_at_times(self, times):
            return np.exp(-np.sqrt(times / 1000))

    class OtherFitter(WeibullFitter): ...

    for model in (WeibullFitter(), OtherFitter()):
        assert plan(identical(model, 40, 5)).expected.value == pytest.approx(29952.1, rel=1e-3)
