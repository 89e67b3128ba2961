"""Tables as other tools lay them out. Each is known by all its headers and codes together."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from penpick.lifedata.contents import Contents
from penpick.lifedata.counted_columns import LEAST_ON_TEST
from penpick.lifedata.names import names_lots, says_inspection
from penpick.lifedata.request import ReadRequest
from penpick.lifedata.roles import COUNTED, ROLES, Roles, Shape, Unassigned
from penpick.lifedata.status import Codes, Meaning, UnitState, is_flag, known_state
from penpick.lifedata.time_columns import holds_times_of_day, shows_inspections
from penpick.tables.spelling import UNITS, name_words, word
from penpick.tables.table import Column

FAILED, RUNNING, LEFT, INTERVAL = UnitState
_UNIT = f"(kilo|mega)?({'|'.join(UNITS)})"
_NUMBER_OF = "((number|no|qty|#|n) (of )?)?"


class Dialect(NamedTuple):
    """`headers` has a pattern for each role, in which "time", "start" and "end" are the times.

    The roles in `extras` may be absent. `codes` are those of the status; with none, it must hold
    known words, unless it `asks`. With no `layout`, the rows count units, and their sums choose it.
    """

    name: str
    layout: Shape | None
    headers: Mapping[str, str]
    extras: Mapping[str, str] = {}
    codes: Meaning | None = None
    asks: bool = False


class Match(NamedTuple):
    dialect: Dialect
    columns: dict[str, Column]

    @property
    def times(self) -> tuple[Column, ...]:
        return tuple(self.columns[key] for key in ("time", "start", "end") if key in self.columns)

    def covers(self, free: Unassigned) -> bool:
        return set(free.columns) <= set(self.columns.values())

    def assign(self, free: Unassigned, roles: Roles) -> None:
        layout, codes = self.dialect.layout, self.dialect.codes
        given = {key: self.columns[key] for key in self.columns.keys() & ROLES.keys()}
        vars(roles).update(given, layout=layout or roles.layout, times=self.times)
        if codes:  # Many use R's `time` and `status`, with codes of their own.
            is_common = self.dialect.name == _R and layout == "lives"
            roles.codes = Codes(codes, "custom" if is_common else "plain")
        free.take(*(self.columns.values() if layout in COUNTED else [*given.values(), *self.times]))


def best_match(free: Unassigned, roles: Roles, options: ReadRequest) -> Match | None:
    """The dialect that accounts for most columns, of those that no cell or option contradicts."""
    offered = [*free.columns, *roles.times, *filter(None, [roles.status, roles.count, roles.entry])]
    headers = {column: _header(column) for column in offered}
    found = [match for dialect in DIALECTS if (match := _match(dialect, headers))]
    found = [
        m for m in found if _suits_options(m, roles, options) and _suits_cells(m, free.contents)
    ]
    return max(found, key=lambda match: len(match.columns), default=None)


def _match(dialect: Dialect, headers: Mapping[Column, str]) -> Match | None:
    columns = {}
    for role, pattern in {**dialect.headers, **dialect.extras}.items():
        matching = [
            column for column, header in headers.items() if header and re.fullmatch(pattern, header)
        ]
        if len(matching) == 1:
            columns[role] = matching[0]
        elif matching or role in dialect.headers:
            return None
    return Match(dialect, columns)


def _suits_options(match: Match, roles: Roles, options: ReadRequest) -> bool:
    layout = match.dialect.layout
    if layout in (None, *COUNTED) and (options.failed, options.running, roles.id) != (None,) * 3:
        return False
    named = [key for key in ROLES if getattr(options, key, None) is not None]
    return (
        roles.times in ((), match.times)
        and options.layout in ((None, layout) if layout else (None, *COUNTED))
        and all(getattr(roles, key) is match.columns[key] for key in named if key in match.columns)
        and not (layout in COUNTED and {"status", "count"}.intersection(named))
    )


def _suits_cells(match: Match, contents: Contents) -> bool:
    dialect, times, status = match.dialect, match.times, match.columns.get("status")
    if any(map(contents.is_dated, times)) or (len(times) == 1 and holds_times_of_day(times[0])):
        return False
    if status and dialect.layout is None:
        sizes, failures = map(contents.values, (match.columns["count"], status))
        # A flag beside `Units` may say what became of so many like units.
        has_lots = any(names_lots(column.name) for column in contents.table.columns)
        is_flagged = is_flag(status) and len(sizes) > 1
        is_flagged = is_flagged and (
            ("failed" in name_words(status.name) and not has_lots) or sizes.min() < LEAST_ON_TEST
        )
        is_sample = re.search("size|test|inspected|^s ?s$", _header(match.columns["count"]))
        are_counts = contents.is_whole(status) and not (sizes < failures).any()
        return are_counts and bool(is_sample or says_inspection(times[0].name) or not is_flagged)
    if status and not dialect.asks:
        state_of = dialect.codes.get if dialect.codes else known_state
        return all(state_of(word(label)) is not None for label in status.labels[0])
    return dialect.layout != "intervals" or shows_inspections(times, contents)


def _header(column: Column) -> str:
    """The words of a name, less a unit in brackets. A legend stays, so that nothing matches."""
    name, _, bracketed = re.sub(r"\[", "(", f"{column.name} ({column.subtitle}").partition("(")
    return " ".join([*name_words(name), *(w for w in name_words(bracketed) if w not in UNITS)])


_R = "R's Surv"
_R_STATUS = {"status": "status|event"}
_R_FLAG = {"0": RUNNING, "1": FAILED, "false": RUNNING, "true": FAILED}
_R_PAIR = {"start": "time1?", "end": "time2"}
_LIFELINES = {"count": "weights", "entry": "entry"}
_BOUNDS = {"start": "lower bound", "end": "upper bound"}
_EVENT_TABLE = {"time": "event at", "failures": "observed", "withdrawn": "censored"}
_SURPYVAL = {"count": "n", "entry": "tl", "truncated": "tr"}
_SURPYVAL_CODES = {"0": FAILED, "1": RUNNING, "-1": LEFT, "2": INTERVAL}
_RELIABILITY = "the package reliability"
_FREQUENCY = {"count": "freq|frequency"}
_JMP = {"count": "freq|weight|count"}
_WEIBULL_PP = {"status": "(state|condition) f or s", "count": "number in (state|group)"}
_END_TIME = "state end time|time to f or s"
_SMRD = "Meeker's SMRD sets"
_SMRD_EXTRAS = {"count": "count", "truncation": "trunc?time"}

DIALECTS = (
    Dialect(_R, "lives", {"time": "time", **_R_STATUS}, codes=_R_FLAG),
    Dialect(_R, "lives", {"time": "time", **_R_STATUS}, codes={"1": RUNNING, "2": FAILED}),
    Dialect(_R, "lives", {"entry": "t?start", "time": "t?stop", **_R_STATUS}, codes=_R_FLAG),
    Dialect(_R, "intervals", _R_PAIR, _R_STATUS, {**_R_FLAG, "2": LEFT, "3": INTERVAL}),
    Dialect(
        "R's survfit",
        "life-table",
        {"time": "time", "on_test": "n risk", "failures": "n event"},
        {"withdrawn": "n censor"},
    ),
    Dialect(
        "lifelines",
        "lives",
        {"time": "t|durations?", "status": "e|events?|observed|event observed"},
        _LIFELINES,
        _R_FLAG,
    ),
    Dialect(
        "lifelines' intervals", "intervals", _BOUNDS, _LIFELINES | {"flag": "e|event|observed"}
    ),
    Dialect(
        "lifelines' event table",
        "life-table",
        _EVENT_TABLE | {"entered": "entrance"},
        {"sum": "removed", "balance": "at risk"},
    ),
    Dialect("SurPyval", "lives", {"time": "x", "status": "c"}, _SURPYVAL, _SURPYVAL_CODES),
    Dialect(
        "SurPyval",
        "intervals",
        {"start": "xl", "end": "xr"},
        _SURPYVAL | {"status": "c"},
        _SURPYVAL_CODES,
    ),
    Dialect("SurPyval", "life-table", {"time": "x", "on_test": "r", "failures": "d"}),
    Dialect(_RELIABILITY, "side by side", {"start": "failures", "end": "right censored"}),
    Dialect(
        _RELIABILITY,
        "lives",
        {"time": "event time|time", "status": "censor code|category"},
        {"count": "number of events|quantity"},
    ),
    Dialect("Minitab", "intervals", {"start": "start", "end": "end"}, _FREQUENCY),
    Dialect(
        "Minitab",
        "lives",
        {"time": f"time|{_UNIT}", "status": "censor"},
        _FREQUENCY,
        {"f": FAILED, "c": RUNNING},
    ),
    Dialect("JMP", "intervals", {"start": "start time", "end": "end time"}, _JMP),
    # JMP's own default is 1 for a unit still running, but other tools use the same header.
    Dialect("JMP", "lives", {"time": f"time|{_UNIT}", "status": "censor"}, _JMP, asks=True),
    Dialect("Weibull++", "intervals", {"start": "last inspected", "end": _END_TIME}, _WEIBULL_PP),
    Dialect("Weibull++", "lives", {"time": _END_TIME}, _WEIBULL_PP),
    Dialect(_SMRD, "lives", {"time": _UNIT, "status": "event"}, _SMRD_EXTRAS),
    Dialect(
        _SMRD,
        "intervals",
        {"start": f"{_UNIT} ?l(ower)?", "end": f"{_UNIT} ?u(pper)?"},
        _SMRD_EXTRAS | {"status": "event"},
    ),
    Dialect(
        "a qualification report",
        None,
        {
            "time": f"(test )?({_UNIT}|time|duration|read ?(out|point))( time| {_UNIT})?",
            "count": f"sample size|s ?s|{_NUMBER_OF}(units|devices|parts|samples|duts|qty)?"
            "( ?(on test|tested|inspected))?",
            "status": f"{_NUMBER_OF}(failures|fails|rejects|(units )?failed)",
        },
    ),
)
