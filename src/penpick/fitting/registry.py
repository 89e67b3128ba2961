"""The models that can be fitted.

Each class is given by its path, so that `--help` can list the names without importing SciPy.
"""

MODEL_CLASSES = {
    "exponential": "penpick.fitting.models:ExponentialModel",
    "weibull": "penpick.fitting.models:WeibullModel",
    "lognormal": "penpick.fitting.models:LognormalModel",
    "gamma": "penpick.fitting.models:GammaModel",
    "loglogistic": "penpick.fitting.models:LoglogisticModel",
    "weibull-mixture": "penpick.fitting.mixtures:WeibullMixture",
    "limited-failure": "penpick.fitting.mixtures:LimitedFailure",
}
MODEL_NAMES = ("auto", "empirical", *MODEL_CLASSES)
