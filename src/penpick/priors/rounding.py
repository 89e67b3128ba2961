"""Times as a person would set them.

A round time is round in hours, whatever the unit of the clock, so that the unit changes no plan.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal

import numpy as np

from penpick.support.arrays import Floats, Mask

_hours: ContextVar[float] = ContextVar("hours in one unit of time", default=1.0)


@contextmanager
def rounding_in_hours(hours: float) -> Iterator[None]:
    """Inside, times are in a unit of so many `hours`."""
    token = _hours.set(hours)
    try:
        yield
    finally:
        _hours.reset(token)


def _as_hours(times: Floats) -> Floats:
    """Without the last digits that a change of unit disturbs, as those would break ties."""
    return times if _hours.get() == 1 else to_digits(times * _hours.get(), 12)


def _in_hours(times: Floats, rounding: Callable[[Floats], Floats]) -> Floats:
    return rounding(_as_hours(times)) / _hours.get()


def _to_power(times: Floats, exponent: Floats) -> Floats:
    """The nearest multiples of 10 ** exponent. Dividing gives 0.3, where multiplying would not."""
    unit = 10.0 ** np.abs(exponent)
    with np.errstate(over="ignore"):
        return np.where(exponent < 0, np.rint(times * unit) / unit, np.rint(times / unit) * unit)


def to_digits(times: Floats, digits: int) -> Floats:
    """`times` rounded to `digits` significant digits."""
    return _to_power(times, np.floor(np.log10(np.maximum(times, 1e-280))) - digits + 1)


def round_off(times: Floats, digits: int) -> Floats:
    """The nearest round times of `digits` significant digits."""
    return _in_hours(times, lambda hours: to_digits(hours, digits))


def round_up(times: Floats, digits: int) -> Floats:
    """The least times of `digits` significant digits that are not below `times`."""
    return _in_hours(times, lambda hours: _beside(hours, digits, 1))


def round_down(times: Floats, digits: int) -> Floats:
    return _in_hours(times, lambda hours: _beside(hours, digits, -1))


def _beside(times: Floats, digits: int, side: int) -> Floats:
    nearest = to_digits(times, digits)
    unit = 10.0 ** (np.floor(np.log10(np.maximum(times, 1e-280))) - digits + 1)
    wrong_side = side * (nearest - times) < -1e-14 * times
    return np.where(wrong_side, to_digits(nearest + side * unit, digits), nearest)


def is_round(times: Floats) -> Mask:
    """Whether each time has at most two significant digits."""
    hours = _as_hours(times)
    return np.abs(to_digits(hours, 2) - hours) <= 1e-13 * hours


def roundest(times: Floats) -> Floats:
    """The distinct times, each rounded as coarsely as the gaps to its neighbours allow."""
    times = np.unique(times[(times > 1e-280) & (times < 1e280)])
    return times if len(times) < 2 else roundest_in_rows(times, 0.55)


def roundest_in_rows(times: Floats, leeway: float) -> Floats:
    """For times that rise along the last axis. Each may move by `leeway` of a gap to be rounder.

    With less than half a gap, no two meet.
    """
    return _in_hours(times, lambda hours: _roundest_in_rows(hours, leeway))


def _roundest_in_rows(times: Floats, leeway: float) -> Floats:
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


def up_to_step(times: Floats, step: float) -> Floats:
    """The least multiples of `step` not below `times`, forgiving an error in the last digits."""
    return multiples(np.ceil(times / step * (1 - 1e-12)), step)
