"""A table of readouts, and what it says of a lot. A run's status reads it, so it is light."""

from collections.abc import Iterable, Mapping, Sequence
from enum import Enum
from typing import Any, NamedTuple

# Sums of bench times are kept to 12 digits.
_NOISE = 1e-10


class LotAction(Enum):
    SHIP = "ship"
    GO_ON = "go on"
    HOLD = "hold"


class Readout(NamedTuple):
    """At the total bench `time`, by all rejects so far: a lot ships with `ship_at_most` or fewer,
    and is held with more than `hold_above`. Either is None for never. Otherwise it goes on.
    """

    time: float
    ship_at_most: int | None
    hold_above: int | None

    def action(self, rejects: int) -> LotAction:
        """Whether a lot with so many rejects ships, goes on or is held."""
        if self.ship_at_most is not None and rejects <= self.ship_at_most:
            return LotAction.SHIP
        is_held = self.hold_above is not None and rejects > self.hold_above
        return LotAction.HOLD if is_held else LotAction.GO_ON

    @property
    def is_final(self) -> bool:
        """Whether no count goes on."""
        return self.hold_above == (-1 if self.ship_at_most is None else self.ship_at_most)


class Ruling(NamedTuple):
    """By the latest `readout` that the whole lot has reached, if any. It goes on to `until`."""

    action: LotAction
    readout: Readout | None
    until: float = 0.0


class ReadoutTable(NamedTuple):
    readouts: tuple[Readout, ...]

    @classmethod
    def of(cls, times: Iterable[float], ship: Sequence[int], size: int) -> "ReadoutTable":
        """`ship` is -1 for never. A lot is held as soon as no later readout could release it."""
        readouts = []
        for at, time in enumerate(times):
            most = None if ship[at] < 0 else ship[at]
            hold = max(ship[at:])
            can_be_held = hold < (size if time else 0)
            readouts.append(Readout(time, most, hold if can_be_held else None))
        return cls(tuple(readouts))

    @classmethod
    def read(cls, stored: Iterable[Mapping[str, Any]]) -> "ReadoutTable":
        return cls(tuple(Readout(**each) for each in stored))

    @property
    def times(self) -> list[float]:
        return [readout.time for readout in self.readouts]

    @property
    def last(self) -> float:
        """The longest that any lot is tested."""
        return max((each.time for each in self.reachable), default=0.0)

    @property
    def reachable(self) -> list[Readout]:
        """The readouts after a test, up to the first from which no lot goes on."""
        if self.readouts[0] == (0, 0, None):
            return []
        tested = [each for each in self.readouts if each.time]
        ends = (at for at, each in enumerate(tested) if each.is_final)
        return tested[: next(ends, len(tested)) + 1]

    @property
    def releases_any(self) -> bool:
        return any(readout.ship_at_most is not None for readout in self.readouts)

    def ruling(self, reached: float, rejects: int, lost: Iterable[float] = ()) -> Ruling:
        """For a lot whose survivors have all passed the time `reached`.

        `lost` has the time that each lost unit had passed. One that fell short of the readout may
        have been a reject, so it counts against shipping.
        """
        passed = [each for each in self.readouts if each.time <= reached * (1 + _NOISE)]
        later = self.readouts[len(passed) :]
        if not passed:
            return Ruling(LotAction.GO_ON, None, later[0].time)
        unseen = sum(time * (1 + _NOISE) < passed[-1].time for time in lost)
        if passed[-1].action(rejects + unseen) is LotAction.SHIP:
            return Ruling(LotAction.SHIP, passed[-1])
        if passed[-1].action(rejects) is LotAction.HOLD or not later:
            return Ruling(LotAction.HOLD, passed[-1])
        return Ruling(LotAction.GO_ON, passed[-1], later[0].time)
