"""What a column's name says about its role, and about its unit of time."""

import re
from collections.abc import Callable, Iterable
from typing import Literal

from penpick.tables.spelling import UNITS, name_words, unit_symbol
from penpick.tables.table import Column

Role = Literal[
    "life", "time", "status", "failed", "censor", "count", "entry", "start", "end", "cutoff", "id"
]


def _set(names: str) -> frozenset[str]:
    return frozenset(name.replace("_", " ") for name in names.split())


_LIFE = _set(
    """time times life lives lifetime lifetimes lifespan duration durations ttf tbf futime runtime
    zeit lebensdauer laufzeit dauer temps duree tiempo vida tempo"""
)
_MEASURE = (UNITS - _set("s d y mo min std")) | _set("age distance mileage betriebsstunden")
_STATUS = _set("status state event events outcome mode cause reason zustand etat statut estado")
_FAILED = _set(
    """failed failure failures fail fails failing dead death deaths died rej reject rejects rejected
    broken broke ausfall ausfalle ausgefallen defekt defaillance defaillances fallo fallos"""
)
_CENSOR = _set(
    """censor censored censoring cens cnsr suspended suspension suspensions running survived
    survivors surviving alive zensiert censure withdrawn withdrawals runout runouts"""
)
_COUNT = _set("count counts freq frequency qty quantity anzahl nombre cantidad stuck pcs pieces")
_ID = _set("id serial sn row rownames rows index idx no nr # unnamed seriennummer")
_ENTRY = _set("entry trunctime truntime truncation truncated")
_START = _set(
    """start started lower left from begin install installed installation commissioned inspected
    fitted"""
)
_END = _set("end exit ended upper right stop to removed removal replaced")


# The lists below only weigh a name. A column whose name is in none of them is judged by its cells.
_SURE_LIFE = _FAILED | _set(
    "life lives lifetime lifetimes lifespan ttf tbf futime lebensdauer vida"
)
_OF_SERVICE = _set(
    """operating operation operational run running service use usage test tested total elapsed in on
    of at to since new end state survival observed follow up readout inspection power the
    flight engine motor lamp burn drive driven flown"""
)
_OTHER_SPAN = _set(
    """repair downtime down outage mttr ttr wait waiting lead delay discharge charge charging dwell
    ramp pulse labor labour setup warmup response turnaround reparatur reparaturzeit stillstand
    stillstandszeit price cost costs amount preis kosten"""
)
_TEMPERATURE = _set("temp temperature temperatur celsius degc kelvin fahrenheit degf")
_STRESS = _TEMPERATURE | _set(
    """stress stresses volt volts voltage kv current load humidity rh pressure strain amplitude
    torque ksi mpa spannung"""
)
_GROUPING = _set(
    """vendor supplier manufacturer maker brand lot batch wafer charge operator technician tester
    site plant location region line shift model group subset material design version firmware rack
    oven chamber rig bench board slot position channel socket customer product part family fleet"""
)
_ON_TEST = _set(
    """risk size sample ss tested population entering remaining start exposed units inspected
    shipped sold"""
)
_WORKING = _set("ok pass passed working service operating operational active good intact healthy")
_NEGATION = _set("not no non un never nicht kein sans")
_CLOCK = _set("install installed installation fitted removed removal replaced meter odometer")

_WHOLE_NAMES: dict[Role, frozenset[str]] = {
    "life": _set("x t state_end_time"),
    "status": _set("e delta observed result type category f_s f_c f_or_s state_f_or_s"),
    "censor": _set("c"),
    "count": _set("n number weight weights number_in_state number_in_group units n_units"),
    "entry": _set("tl tr"),
    "start": _set(
        "xl l lo low time1 tstart hoursl timel in_service in_service_date date_in_service"
    ),
    "end": _set("xr r u hi high time2 tstop hoursu timeu"),
    "cutoff": _set("end_of_observation observation_end observed_until until as_of cutoff"),
    "id": _set("unit dut item sample specimen obs unit_number part_number"),
}


def role_of(name: str) -> Role | None:
    """'life' is a sure name for the time, and 'time' a likely one, such as `hours` or `age`."""
    words = name_words(name)
    bare = _bare_words(name)
    for role, names in _WHOLE_NAMES.items():
        if " ".join(bare) in names:
            return role
    if bare[:2] in (("number", "of"), ("no", "of")) and not _MEASURE.intersection(bare):
        return "failed" if _FAILED.intersection(bare) else "count"
    # Within a name these only join words, as in `Time to breakdown`.
    joining = {"to", "from"}.intersection(bare[1:-1])
    by_bare = _by_words(set(bare) - joining)
    if by_bare == "failed" and len(words) == len(bare) + 1 and words[-1] in _MEASURE | {"h"}:
        return "life"
    return by_bare or _by_words(set(words) - joining)


def has_role(name: str) -> bool:
    return role_of(name) is not None


def _by_words(words: set[str]) -> Role | None:
    timed = bool(words & (_LIFE | _MEASURE)) or any(word.endswith("time") for word in words)
    tests: list[tuple[Role, object]] = [
        ("entry", words & _ENTRY),
        ("censor", words & _CENSOR and not (timed and "running" in words)),
        ("status", words & _STATUS and not timed and "date" not in words),
        ("failed", words & _FAILED and not timed),
        ("start", words & _START and not words & _FAILED),
        ("end", words & _END and not words & _FAILED),
        ("life", words & _LIFE or (timed and words & _FAILED)),
        ("time", timed),
        ("count", words & _COUNT),
        ("id", words & _ID),
    ]
    return next((role for role, holds in tests if holds), None)


def _says(vocabulary: frozenset[str]) -> Callable[[str], bool]:
    return lambda name: not vocabulary.isdisjoint(name_words(name))


says_failure = _says(_FAILED)
says_life = _says(_SURE_LIFE)
says_running = _says(_CENSOR | _WORKING)
says_survivors = _says(_CENSOR | _set("remaining unfailed working"))
says_negation = _says(_NEGATION)
says_other_span = _says(_OTHER_SPAN)
says_stress = _says(_STRESS)
says_grouping = _says(_GROUPING)
_says_lot = _says(_set("lot lots batch wafer reel datecode"))
says_on_test = _says(_ON_TEST)
says_clock = _says(_CLOCK)
says_date = _says(_set("date datum fecha installed install commissioned"))
says_year = _says(_set("year yr jahr baujahr annee ano"))
says_bound = _says(_set("lower upper left right l r u lo hi low high xl xr interval"))
says_inspection = _says(_set("inspected inspection readout check checked last previous"))
says_cumulative = _says(_set("cum cumul cumulative cumulated accumulated kumuliert"))
says_mode = _says(_FAILED | _set("mode mechanism cause"))
says_usage = _says(_set("cycles cycle kilocycles zyklen revolutions km miles hours hrs h"))
says_temperature = _says(_TEMPERATURE)
says_risk = _says(_set("risk"))


def names_lots(name: str) -> bool:
    is_named = _says_lot(name) or name_words(name) == ("date", "code")
    return is_named and role_of(name) in (None, "id") and not says_on_test(name)


def names_tests(name: str) -> bool:
    """Whether the column says which of several tests a row is of, such as HTOL or HAST."""
    return set(name_words(name)) - _set("name type item") in ({"test"}, {"stress", "test"})


def is_plain_time(name: str) -> bool:
    """Whether every word of the name suits a life, as in `Operating hours` but not `Soak time`."""
    return says_life(name) or set(_bare_words(name)) <= _LIFE | _MEASURE | UNITS | _OF_SERVICE


def is_plain_count(name: str) -> bool:
    """Whether the name can count units only, as `Qty` does and `Error count` may not."""
    others = _set("n number of no in state group units parts items devices samples total")
    return set(_bare_words(name)) <= _COUNT | others | _set("weight weights")


def measures_something_else(name: str) -> bool:
    """Whether the name ends in a unit that is neither of time nor of pieces: `Load (kN)`."""
    bracketed = re.search(r"[(\[]([^()\[\]=]{1,8})[)\]]\s*$", name)
    words = name_words(bracketed[1]) if bracketed else name_words(name)[1:][-1:]
    if not bracketed:
        return "%" in name or bool(
            _set("hz khz mhz rpm kg mm pct percent usd eur").intersection(words)
        )
    return not set(words) & (UNITS | _COUNT | _set("n # units ea k"))


def _bare_words(name: str) -> tuple[str, ...]:
    return name_words(re.split("[(\\[\N{FULLWIDTH LEFT PARENTHESIS}]", name)[0])


_OTHER_SPELLINGS = dict.fromkeys(["betriebsstunden", "hoursl", "hoursu"], "h")
_KNOWN = UNITS | _OTHER_SPELLINGS.keys()
# These have other meanings, so they are units only at the end of a longer name, as in `life (d)`.
_AMBIGUOUS = frozenset(["s", "d", "y", "mo", "min", "std", "second", "ms", "mi", "ore"])
# `Hours (thousands)` and `log hours` are not in hours.
_RESCALING = re.compile(
    r"x?10+|0+s?|1?e\d+|k|m|kilo|mega|(hundred|thousand|million)s?|tsd|log\d*|ln|per|sqrt"
)


def unit_of(columns: Iterable[Column]) -> str | None:
    """The unit of time that these headers name, if they agree on one."""
    words = {word for column in columns for word in _unit_words(column)}
    units = {unit_symbol(_OTHER_SPELLINGS.get(word, word)) for word in words}
    return units.pop() if len(units) == 1 else None


def unit_of_periods(columns: Iterable[Column]) -> str | None:
    """A Nevada chart names its period above the shipments, or by the names of months."""
    words = {word for c in columns for word in name_words(c.name)}
    if any(word[:3] in ("jan", "feb", "mar", "apr", "oct", "nov") for word in words):
        return "mo"
    units = {unit_symbol(word) for word in words & (UNITS - _AMBIGUOUS)}
    return units.pop() if len(units) == 1 else None


def _unit_words(column: Column) -> list[str]:
    """From the header. A unit in the cells, as in `120 h`, is found when they are read."""
    name = f"{column.name} {column.subtitle}"
    # In `Hour(s)` the s is a plural.
    words = name_words(name)
    if words[-1:] == ("s",) and words[-2:-1] and words[-2] in _KNOWN:
        words = words[:-1]
    if any(map(_RESCALING.fullmatch, words)):
        return []
    last = words[1:][-1:]
    return [word for word in words if word in _KNOWN and (word not in _AMBIGUOUS or word in last)]
