"""Times as a person would set them."""

from decimal import Decimal

import numpy as np

from penpick.support.arrays import Floats, Mask


def _to_power(times: Floats, exponent: Floats) -> Floats:
    """The nearest multiples of 10 ** exponent. Dividing gives 0.3, where multiplying would not."""
    unit = 10.0 ** np.abs(exponent)
    with np.errstate(over="ignore"):
        return np.where(exponent < 0, np.rint(times * unit) / unit, np.rint(times / unit) * unit)


def to_digits(times: Floats, digits: int) -> Floats:
    """`times` rounded to `digits` significant digits."""
    return _to_power(times, np.floor(np.log10(np.maximum(times, 1e-280))) - digits + 1)


def round_up(times: Floats, digits: int) -> Floats:
    """The least times of `digits` significant digits that are not below `times`."""
    return _beside(times, digits, 1)


def round_down(times: Floats, digits: int) -> Floats:
    return _beside(times, digits, -1)


def _beside(times: Floats, digits: int, side: int) -> Floats:
    nearest = to_digits(times, digits)
    unit = 10.0 ** (np.floor(np.log10(np.maximum(times, 1e-280))) - digits + 1)
    wrong_side = side * (nearest - times) < -1e-14 * times
    return np.where(wrong_side, to_digits(nearest + side * unit, digits), nearest)


def is_round(times: Floats) -> Mask:
    """Whether each time has at most two significant digits."""
    return np.abs(to_digits(times, 2) - times) <= 1e-13 * times


def roundest(times: Floats) -> Floats:
    """The distinct times, each rounded as coarsely as the gaps to its neighbours allow."""
    times = np.unique(times[(times > 1e-280) & (times < 1e280)])
    return times if len(times) < 2 else roundest_in_rows(times, 0.55)


def roundest_in_rows(times: Floats, leeway: float) -> Floats:
    """For times that rise along the last axis. Each may move by `leeway` of a gap to be rounder.

    With less than half a gap, no two meet.
    """
    gaps = np.diff(times)
    room = times.copy()
    np.minimum(room[..., 1:], gaps, out=room[..., 1:])
    np.minimum(room[..., :-1], gaps, out=room[..., :-1])
    exponent = np.floor(np.log10(room))
    coarse = _to_power(times, exponent + 1)
    return np.where(np.abs(coarse - times) <= leeway * room, coarse, _to_power(times, exponent))


def multiples(counts: Floats, step: float) -> Floats:
    """counts * step, rounded as decimals are: 3 steps of 0.1 give exactly 0.3."""
    numerator, denominator = Decimal(f"{step:.15g}").as_integer_ratio()
    if denominator > 1e22:
        return counts * step
    return counts * float(numerator) / float(denominator)
