"""Checks the fits against other libraries, on synthetic samples. Needs the extra `benchmarks`.

Exits 1 if penpick's log-likelihood is worse than `reliability`'s, or if a model of another
library, given as a prior, has another survival than its own.
"""

import contextlib
import io
import sys
import warnings
from pathlib import Path

import numpy as np

import penpick

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from instances import BATHTUB, WEIBULL

FITTERS = {
    "exponential": "Exponential_1P",
    "weibull": "Weibull_2P",
    "lognormal": "Lognormal_2P",
    "gamma": "Gamma_2P",
    "loglogistic": "Loglogistic_2P",
    "weibull-mixture": "Weibull_Mixture",
    "limited-failure": "Weibull_DS",
}
DEFECTS = {"family": "mixture", "parts": [WEIBULL | {"weight": 1}, {"prior": [1e9], "weight": 3}]}
TRUTHS = {"weibull-mixture": BATHTUB, "limited-failure": DEFECTS}


def censored(prior, size, seed):
    rng = np.random.default_rng(seed)
    lives, ends = penpick.curves(prior).prior.sample(rng, size), rng.exponential(10_000, size)
    return {"time": np.minimum(lives, ends), "event": lives <= ends}


def with_reliability(model, data):
    from reliability import Fitters

    times, failed = data["time"], data["event"]
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return getattr(Fitters, f"Fit_{FITTERS[model]}")(
            times[failed], times[~failed], show_probability_plot=False, print_results=False
        )


def likelihoods():
    print("| Model | Samples | Least lead in log-likelihood | Greatest |\n|---|---|---|---|")
    for model in FITTERS:
        truths = [TRUTHS[model]] if model in TRUTHS else [WEIBULL, BATHTUB]
        samples = [censored(t, n, seed) for t in truths for n in (60, 600) for seed in range(10)]
        leads = [
            penpick.fit(data, model=model).log_likelihood - with_reliability(model, data).loglik
            for data in samples
        ]
        print(f"| {model} | {len(leads)} | {min(leads):.1e} | {max(leads):.1e} |", flush=True)
        yield min(leads) > -1e-6


def foreign_models():
    import lifelines
    import surpyval

    data, ages = censored(BATHTUB, 200, 0), np.array([5, 100, 2000, 5000.0])
    times, failed = data["time"], data["event"]
    models = [(with_reliability(name, data), "SF") for name in FITTERS]
    for name in ("Weibull", "LogNormal", "LogLogistic", "GeneralizedGamma", "KaplanMeier"):
        fitter = getattr(lifelines, f"{name}Fitter")().fit(times, failed)
        models.append((fitter, "survival_function_at_times"))
    for name in ("Weibull", "LogNormal", "Gamma", "Exponential", "KaplanMeier"):
        models.append((getattr(surpyval, name).fit(times, 1 - failed), "sf"))
    for model, method in models:
        if method == "SF":
            theirs = model.distribution.SF(xvals=ages, show_plot=False)
        else:
            theirs = getattr(model, method)(ages)
        ours = penpick.curves({"prior": model, "horizon": 1e4}).prior.survival(ages)
        yield np.allclose(ours, np.ravel(theirs), rtol=1e-6)


if __name__ == "__main__":
    fits, priors = list(likelihoods()), list(foreign_models())
    print(f"\n{sum(priors)} of {len(priors)} models of other libraries keep their survival.")
    sys.exit(not all(fits + priors))
