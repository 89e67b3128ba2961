"""Choose among units that testing wears out.

The public API is `__all__` here and in `penpick.theory` and `penpick.report`. Names load on first
use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from penpick.api.auction import auction
    from penpick.api.compare import compare
    from penpick.api.curves import curves
    from penpick.api.fit import fit
    from penpick.api.plan import Plan, plan, simulate
    from penpick.constraints.oracles import BestSetOracle, MatroidOracle
    from penpick.evaluation.estimate import Estimate
    from penpick.fitting.fit import Fit
    from penpick.mechanisms.market import Market, Mechanism
    from penpick.policies.virtual import virtual_pricing
    from penpick.priors.base import Prior
    from penpick.problem.files import load
    from penpick.problem.model import Problem
    from penpick.runs.run import Run, Test
    from penpick.support.errors import InputError, MechanismError

__all__ = [
    "BestSetOracle",
    "Estimate",
    "Fit",
    "InputError",
    "Market",
    "MatroidOracle",
    "Mechanism",
    "MechanismError",
    "Plan",
    "Prior",
    "Problem",
    "Run",
    "Test",
    "auction",
    "compare",
    "curves",
    "fit",
    "load",
    "plan",
    "simulate",
    "virtual_pricing",
]

_HOMES = {
    "constraints.oracles": ("BestSetOracle", "MatroidOracle"),
    "evaluation.estimate": ("Estimate",),
    "api.fit": ("fit",),
    "fitting.fit": ("Fit",),
    "mechanisms.market": ("Market", "Mechanism"),
    "api.auction": ("auction",),
    "api.compare": ("compare",),
    "api.plan": ("Plan", "plan", "simulate"),
    "runs.run": ("Run", "Test"),
    "policies.virtual": ("virtual_pricing",),
    "priors.base": ("Prior",),
    "problem.files": ("load",),
    "problem.model": ("Problem",),
    "api.curves": ("curves",),
    "support.errors": ("InputError", "MechanismError"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"penpick.{home}"), name)
        if name in ("theory", "report"):
            return import_module(f"penpick.{name}")
        raise AttributeError(f"module 'penpick' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
