"""The test times among which a ladder's rungs are sought."""

from functools import lru_cache

import numpy as np

from penpick.priors.base import Prior
from penpick.priors.rounding import multiples, round_off, to_digits
from penpick.problem.bench import Bench
from penpick.support.arrays import Floats, floats

HAIR = 1e-7
FINE_SPACING = 0.004
_NOISE = 1e-12


@lru_cache(maxsize=32)
def quantile_grid(lot_size: int, spacing: float = FINE_SPACING) -> Floats:
    """Falling quantiles, `spacing` apart in ln q wherever a lot of this size is likely to reach.

    The chance that a lot needs a quantile below q is about lot_size * q, so the grid widens
    below 1 / lot_size and ends where that chance is 1e-8.
    """
    reach = np.log(lot_size) + 2
    head = np.exp(np.arange(np.log(1e-7), np.log(0.1), 10 * spacing))
    body = np.arange(0.1, reach, spacing)
    tail = reach - 4 * np.log(np.arange(1, np.exp(-4.2), -spacing / 4))
    return floats(np.exp(-np.concatenate([head, body, tail])))


def just_above(atoms: Floats, typical: float) -> Floats:
    """The shortest tests that weed out each atom: a hair longer, and short of the next atom."""
    following = np.append(atoms[1:], np.inf)
    hair = np.minimum(HAIR * np.where(atoms > 0, atoms, typical), (following - atoms) / 2)
    return floats(np.maximum(atoms + hair, np.nextafter(atoms, np.inf)))


def tidy(times: Floats, atoms: Floats) -> Floats:
    """`times` cut to the 12 digits that are displayed, where that crosses no atom."""
    short = to_digits(times, 12)
    return np.where(np.searchsorted(atoms, short) == np.searchsorted(atoms, times), short, times)


def candidate_times(prior: Prior, quantiles: Floats, bench: Bench, mission: float | None) -> Floats:
    """Rising times from 0 that the bench and the data allow, dense enough to trace the curve U."""
    paces = bench.factors(prior)
    prior = bench.lives(prior)
    atoms, times = prior.atoms, prior.grid(quantiles)
    if mission is not None and len(times):
        # U also bends where the end of the mission meets a feature of the prior.
        spans = [mission / pace for pace in sorted(paces)]
        bends = [round_off(np.maximum(times - span, 0), 4) for span in spans]
        times = np.concatenate([times, *bends, *(atoms - span for span in spans)])
    longest = min(prior.longest_seen, np.inf if bench.max_time is None else bench.max_time)
    if np.isfinite(longest):
        times = np.append(times, longest)
    if bench.step is None:
        typical = float(prior.inverse_demand(prior.survival(1e-300) / 2)) if len(atoms) else 0.0
        times = np.concatenate([times, tidy(just_above(atoms, typical), atoms)])
    else:
        times = _on_steps(times, atoms, bench.step)
    allowed = (times > 0) & (times <= longest * (1 + _NOISE))
    return np.append(0.0, np.unique(times[allowed]))


def _on_steps(times: Floats, atoms: Floats, step: float) -> Floats:
    with np.errstate(over="ignore"):
        counts = np.floor(np.concatenate([times, atoms]) / step * (1 + _NOISE))
        times = multiples(np.unique(np.concatenate([counts, counts + 1])), step)
    times = times[np.isfinite(times)]
    if not len(atoms):
        return times
    # An atom that rounding left a shade under a multiple still passes the test at that multiple.
    nearest = atoms[np.minimum(np.searchsorted(atoms, times * (1 - _NOISE)), len(atoms) - 1)]
    return np.where((nearest < times) & (nearest >= times * (1 - _NOISE)), nearest, times)
