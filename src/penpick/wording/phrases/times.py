"""Times with their unit. Those that are set on the bench are in a timer's units."""

import math
from typing import NamedTuple

from penpick.support.text import amount_text, time_text
from penpick.support.units import SECONDS, symbol

_TIMER_UNITS = ("h", "min", "s")
# A change of unit disturbs the digits past these.
_SURE_DIGITS = 10
_TIDY_DIGITS = 6


class TimeWords(NamedTuple):
    """`factor` is the acceleration, if the whole lot has one, and `stress` reads like "125 C"."""

    unit: str | None = None
    factor: float | None = 1.0
    stress: str = ""

    @property
    def accelerated(self) -> bool:
        return self.factor != 1 or bool(self.stress)

    def exact(self, time: float) -> str:
        """A time to set on the bench, with every digit that decides a pass or a fail.

        >>> [TimeWords("d").exact(days) for days in (2, 1 / 48, 25 / 72)]
        ['48 h', '30 min', '8 h 20 min']
        """
        if (seconds := self._seconds(time)) is None:
            return self._with_unit(time_text(time))
        unit = next((each for each in _TIMER_UNITS if seconds >= SECONDS[each]), "s")
        amount = _to_digits(seconds / SECONDS[unit], _SURE_DIGITS)
        if amount != _to_digits(amount, _TIDY_DIGITS) and seconds.is_integer():
            return _reading(int(seconds))
        return f"{time_text(amount)} {unit}"

    def rough(self, time: float, digits: int = 5) -> str:
        """A life, an age or a mean. A fraction of a day or of a year is given in hours."""
        seconds = self._seconds(time)
        if seconds and time < 1 and symbol(self.unit or "") not in _TIMER_UNITS:
            return f"{amount_text(seconds / SECONDS['h'], digits)} h"
        return self._with_unit(amount_text(time, digits))

    def coarse(self, time: float, up: bool = False) -> str:
        """A bench time to two digits, rounded down unless `up`."""
        seconds = self._seconds(time)
        unit = next((each for each in _TIMER_UNITS if (seconds or 0) >= SECONDS[each]), "s")
        amount = seconds / SECONDS[unit] if seconds else time
        tick = 10.0 ** (math.floor(math.log10(amount)) - 1)
        ticks = (math.ceil if up else math.floor)(_to_digits(amount / tick, _SURE_DIGITS))
        text = amount_text(ticks * tick)
        return f"{text} {unit}" if seconds else self._with_unit(text)

    def at_stress(self, time: float) -> str:
        """Such as "48 h at 125 C"."""
        text = self.exact(time)
        if not self.unit:
            text += " time unit" if text == "1" else " time units"
        return f"{text} at {self.stress}" if self.stress else text

    def test(self, time: float) -> str:
        """A test in full, such as "7.5 h at 125 C (7 h 30 min on the timer; 582.4 h in use)"."""
        asides = []
        if (seconds := self._seconds(time)) and seconds >= 1:
            # Rounded up, to the second for less than an hour and otherwise to the minute.
            tick = 1 if seconds < SECONDS["h"] or "s" in self.exact(time) else SECONDS["min"]
            if (timer := _reading(math.ceil(seconds / tick) * tick)) != self.exact(time):
                asides.append(f"{timer} on the timer")
        if self.factor is not None and self.factor != 1:
            asides.append(f"{self.rough(time * self.factor, 4)} in use")
        return self.at_stress(time) + (f" ({'; '.join(asides)})" if asides else "")

    def typed(self, time: float) -> float | str:
        """A bench time as the value of an option. It carries its unit, if that is the clock's."""
        if self._seconds(time) is None:
            return int(time) if float(time).is_integer() else float(time_text(time))
        return self.exact(time).replace(" ", "")

    def is_instant(self, time: float) -> bool:
        """Whether a test is too short for a timer."""
        return (self._seconds(time) or 1) < 1

    def bench_note(self) -> str:
        """For a table of test times: what they mean in use. Empty with no acceleration."""
        if not self.accelerated:
            return ""
        where = f"at {self.stress}" if self.stress else "on the bench"
        if self.factor is None:
            return f"Times are {where}."
        one = self if self._seconds(1) is None else TimeWords("h")
        return f"Times are {where}, where {one.exact(1)} is {one.rough(self.factor, 4)} in use."

    def heading(self, name: str) -> str:
        """For a column or an axis of bare numbers."""
        return f"{name} ({self.unit})" if self.unit else name

    def _seconds(self, time: float) -> float | None:
        """None if the unit is not one of the clock's, or there is nothing to set a timer to."""
        length = SECONDS.get(symbol(self.unit or ""))
        if length is None or not 0 < time < math.inf:
            return None
        return _to_digits(time * length, _SURE_DIGITS + 1)

    def _with_unit(self, number: str) -> str:
        return f"{number} {self.unit}" if self.unit else number


def _to_digits(amount: float, digits: int) -> float:
    return float(f"{amount:.{digits}g}")


def _reading(seconds: int) -> str:
    """Such as "8 h 20 min"."""
    minutes, seconds = divmod(seconds, 60)
    parts = zip((*divmod(minutes, 60), seconds), _TIMER_UNITS, strict=True)
    return " ".join(f"{amount} {unit}" for amount, unit in parts if amount)


NO_UNIT = TimeWords()
