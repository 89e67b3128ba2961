"""What a column's name says about its role."""

from typing import Literal

from penpick.tables.spelling import UNITS, name_words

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
_FAILED = _set("failed failure failures fail fails dead death deaths died ausfall ausgefallen")
_CENSOR = _set(
    """censor censored censoring cens cnsr suspended suspension suspensions running survived
    survivors alive zensiert censure"""
)
_COUNT = _set("count counts freq frequency qty quantity anzahl nombre cantidad")
_ID = _set("id serial sn row rownames rows index idx no nr # unnamed seriennummer")
_ENTRY = _set("entry trunctime truncation truncated")
_START = _set(
    "start started lower left from begin install installed installation commissioned inspected"
)
_END = _set("end ended upper right stop to removed removal replaced")

_WHOLE_NAMES: dict[Role, frozenset[str]] = {
    "life": _set("x t state_end_time"),
    "status": _set("e delta observed result type category f_s f_c f_or_s state_f_or_s"),
    "censor": _set("c"),
    "count": _set("n number weight weights number_in_state number_in_group"),
    "entry": _set("tl"),
    "start": _set(
        "xl l lo low time1 tstart hoursl timel in_service in_service_date date_in_service"
    ),
    "end": _set("xr r u hi high time2 tstop hoursu timeu"),
    "cutoff": _set("end_of_observation observation_end observed_until until as_of cutoff"),
    "id": _set("unit item sample specimen obs unit_number part_number"),
}


def role_of(name: str) -> Role | None:
    """'life' is a sure name for the time, and 'time' a likely one, such as `hours` or `age`."""
    words = name_words(name)
    bare = name_words(
        name.replace("[", "(").replace("\N{FULLWIDTH LEFT PARENTHESIS}", "(").split("(")[0]
    )
    for role, names in _WHOLE_NAMES.items():
        if " ".join(bare) in names:
            return role
    if bare[:2] in (["number", "of"], ["no", "of"]) and not _MEASURE.intersection(bare):
        return "failed" if _FAILED.intersection(bare) else "count"
    return _by_words(set(bare)) or _by_words(set(words))


def has_role(name: str) -> bool:
    return role_of(name) is not None


def _by_words(words: set[str]) -> Role | None:
    timed = bool(words & (_LIFE | _MEASURE))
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


def says_failure(name: str) -> bool:
    return bool(_FAILED.intersection(name_words(name)))


def says_date(name: str) -> bool:
    return bool(
        _set("date datum fecha installed install commissioned").intersection(name_words(name))
    )
