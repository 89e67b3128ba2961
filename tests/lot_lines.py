"""Synthetic production lines, for the tests of lots that differ."""

import numpy as np
from scipy import special

from penpick import Problem

READOUTS = [2, 4, 8, 16, 24, 48, 96]
TARGET = {"mission": 8760, "max_ppm": 1000, "confidence": 0.9}
COSTS = {"field_failure": 400, "bench_failure": 5, "test_time": 0.05, "round": 20}


def weibull(shape, scale, **more):
    return {"family": "weibull", "shape": shape, "scale": scale, **more}


def lot_with(share):
    parts = [weibull(0.6, 400, weight=share), weibull(3, 4e6, weight=1 - share)]
    return {"family": "mixture", "parts": parts}


def beta_lots(variation=1.0, mean=0.01):
    """25 equally likely lots, at the mid-quantiles of a beta-distributed weak share."""
    both = (1 - mean) / (mean * variation**2) - 1
    shares = special.betaincinv(mean * both, (1 - mean) * both, (np.arange(25) + 0.5) / 25)
    return {
        "family": "lots",
        "parts": [lot_with(share) | {"weight": 1} for share in shares.tolist()],
    }


def line(prior=None, size=2000, objective=TARGET, costs=None, constraint=None, **testing):
    return Problem.from_dict(
        {
            "unit": "h",
            "pens": [{"name": "unit", "count": size, "prior": prior or beta_lots()}],
            "constraint": constraint or {"kind": "all"},
            "testing": {"acceleration": 40, **testing},
            "objective": objective,
            "costs": costs or {},
        }
    )
