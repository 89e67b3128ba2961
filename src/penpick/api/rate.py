"""`penpick.rate`."""

from dataclasses import dataclass, field
from typing import Any

from penpick.burn_in.rate import LifeTest
from penpick.problem.draft import Draft
from penpick.problem.options import RATE_OPTIONS, RATE_SECTIONS
from penpick.support.document import Block, to_text
from penpick.support.errors import InputError, located
from penpick.support.notices import Notice, Setting
from penpick.support.units import ratio
from penpick.wording.documents.rate import rate_blocks


@dataclass(frozen=True, repr=False)
class RateBound:
    """Upper bounds from one life test, as `penpick.rate` returns them. Print it to read them.

    Attributes
    ----------
    ppm : float or None
        The most that fail within the mission, or None with no mission.
    fit : float or None
        The same in failures in a billion hours, on average over the mission.
    units_needed : int or None
        With a target, the units that would show it in the same test with as many failures.
    target_met : bool or None
        Whether these units show the target.
    blocks
        The words, for penpick's own use.
    """

    ppm: float | None
    fit: float | None
    units_needed: int | None
    target_met: bool | None
    blocks: list[Block] = field(compare=False)

    def to_dict(self) -> dict[str, Any]:
        """What `penpick rate --json` prints."""
        return {key: getattr(self, key) for key in ("ppm", "fit", "units_needed", "target_met")}

    def __str__(self) -> str:
        return to_text(self.blocks)

    def __repr__(self) -> str:
        return f"<RateBound: {self.to_dict()}>"


def rate(units: int, failures: int, time: float | str, **options: Any) -> RateBound:
    """The upper bound on the failure rate that one life test shows.

    With the default shape of 1 it is the chi-square bound. With another it is Weibayes, and the
    early-life rate of JESD74A.

    Parameters
    ----------
    units, failures : int
        How many were tested, and how many of them failed.
    time : float or str
        How long each was on the bench, such as 48 or "2d".
    **options
        `mission`; `confidence` (0.6); `shape` (1); `unit` ("h"); `max_ppm` or `max_fit`; and
        `acceleration`, or `law`, `coefficient`, `use` and `test_at`. Each is as its flag.

    Returns
    -------
    RateBound

    Examples
    --------
    >>> import penpick
    >>> shown = penpick.rate(2400, 0, 48, acceleration=77, mission="1y", max_ppm=100)
    >>> round(shown.ppm), shown.units_needed
    (904, 21717)
    """
    if strays := [name for name in options if name not in RATE_OPTIONS]:
        raise TypeError(f"rate() got an unexpected keyword argument {strays[0]!r}")
    return rate_of({"units": units, "failures": failures, "time": time} | options)


def rate_of(given: dict[str, Any]) -> RateBound:
    """From options by name, as the command and the page have them."""
    given = {"unit": "h"} | {name: value for name, value in given.items() if value is not None}
    stress = {
        o.name: given[o.name] for o in RATE_SECTIONS["Testing under stress"] if o.name in given
    }
    # Any lot will do: the problem only checks the stresses and the unit, as a plan's would.
    lot = {"prior": "exponential,scale=1", "lot": 1, "unit": given["unit"]}
    problem = Draft([], lot | stress).problem()
    unit = problem.testing.unit or "h"

    def checked(name: str, default: float | None = None) -> Any:
        with located(Setting(name)):
            return RATE_OPTIONS[name].checked(given[name], unit) if name in given else default

    for name in ("units", "failures", "time"):
        if name not in given:
            sentence = "a bound needs {--units}, {--failures} and {--time}"
            raise InputError(Notice("needs", sentence, needs=[Setting(name)]))
    test = LifeTest(
        units=checked("units"),
        failures=checked("failures"),
        time=checked("time") * problem.testing.factor,
        mission=checked("mission"),
        confidence=checked("confidence", 0.6),
        shape=checked("shape", 1.0),
        hours=ratio(unit, "h"),
    )
    max_ppm, max_fit = checked("max_ppm"), checked("max_fit")
    _require_consistent(test, max_ppm, max_fit)
    needed = test.units_needed(max_ppm, max_fit)
    blocks = rate_blocks(test, problem.time_words, checked("time"), (max_ppm, max_fit), needed)
    return RateBound(
        test.ppm, test.fit, needed, None if needed is None else needed <= test.units, blocks
    )


def _require_consistent(test: LifeTest, max_ppm: float | None, max_fit: float | None) -> None:
    if test.failures > test.units:
        sentence = "{--failures=failures} is more than {--units=units}"
        raise InputError(Notice("too-many", sentence, failures=test.failures, units=test.units))
    if test.failures == test.units:
        sentence = "every unit failed, so the test sets no upper bound; check {--failures}"
        raise InputError(Notice("all-failed", sentence))
    if not 0 < test.time < 1e300:
        raise InputError(Notice("no-time", "{--time} times the acceleration is out of range"))
    if max_ppm is not None and max_fit is not None:
        raise InputError(Notice("one-target", "give one of {--max-ppm} and {--max-fit}"))
    if max_fit is not None and test.hours is None:
        sentence = (
            "FIT counts failures in a billion hours, and {--unit} is no time; use {--max-ppm}"
        )
        raise InputError(Notice("fit-needs-hours", sentence))
    if test.mission is None and (max_ppm is not None or test.fit is None):
        cause = "max_ppm" if max_ppm is not None else "unit" if test.hours is None else "shape"
        sentence = "{cause} needs {--mission}, the time in use within which a failure counts"
        raise InputError(
            Notice("needs", sentence, cause=Setting(cause), needs=[Setting("mission")])
        )
