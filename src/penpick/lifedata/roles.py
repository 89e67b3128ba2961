"""The part that each column plays. A role is declared once, as a field of `Roles`."""

from dataclasses import dataclass, field, fields
from typing import Any, Literal

from penpick.lifedata.contents import Contents
from penpick.lifedata.names import Role, role_of, says_on_test
from penpick.lifedata.reading import Options, undecided
from penpick.lifedata.request import Layout, ReadRequest
from penpick.lifedata.status import Codes
from penpick.support.notices import Notice, Setting
from penpick.support.options import options_of
from penpick.tables.table import Column

Shape = Layout | Literal["dates", "side by side"]
COUNTED: tuple[Shape, ...] = ("readouts", "cumulative", "life-table", "one-shot")

_LAYOUTS_IN_WORDS: dict[Shape, str] = {
    "lives": "times from {times}",
    "intervals": "intervals from {times}",
    "dates": "the time from {times}",
    "spans": "the time on the meter from {times}",
    "side by side": "failure times from {first}, times still running from {last}",
    "readouts": "readouts at {times}",
    "cumulative": "readouts, with failures as running totals, at {times}",
    "life-table": "exact ages from {times}",
    "one-shot": "a separate sample at each age in {times}",
    "nevada": "a Nevada chart, with shipments from {count} and returns from {first} to {last}",
}


def _role(source: str, label: str = "") -> Any:
    """`source` says what was read from the column. `label` is for a role that has no option."""
    return field(default=None, metadata={"label": label, "source": source})


@dataclass(eq=False)
class Roles:
    """The column for each role. An option with a role's name chooses its column.

    `times` depends on the layout. "lives" has one column of times. "intervals", "spans" and "dates"
    have a start and an end. "side by side" has failure times and times still running. "nevada" has
    a column for each period. The counted layouts have a time or an interval, and some of the
    numbers `on_test`, `failures`, `withdrawn`, `passed` and `entered`.

    `codes` say what each status means, where a dialect or an unused `witness` shows that.
    Where the label in `series` changes, the counted rows are those of other units.
    """

    layout: Shape = "lives"
    times: tuple[Column, ...] = ()
    unused: tuple[Column, ...] = ()
    dialect: str | None = None
    is_guessed: bool = False
    codes: Codes | None = None
    witness: Column | None = None
    series: Column | None = None
    on_test: Column | None = _role("units on test from {}", "Units on test")
    failures: Column | None = _role("units failed from {}", "Failures")
    withdrawn: Column | None = _role("units still running from {}", "Withdrawn")
    passed: Column | None = _role("units passed from {}", "Passed")
    entered: Column | None = _role("units that entered late from {}", "Entered")
    status: Column | None = _role("status from {} (failed: {failed})")
    count: Column | None = _role("counts from {}")
    id: Column | None = _role("each unit's rows by {}")
    reading: Column | None = _role("readings from {}")
    entry: Column | None = _role("entry ages from {}")
    truncated: Column | None = _role("right truncation from {}")
    cutoff: Column | None = _role("the end of observation from {}", "End of observation")
    stress: Column | None = _role("levels of stress from {}")
    by_lot: Column | None = _role("lots from {}")
    mode: Column | None = _role("causes of failure from {}")
    group: Column | None = _role("")
    further_stresses: tuple[Column, ...] = ()

    @property
    def stresses(self) -> tuple[Column, ...]:
        return (self.stress, *self.further_stresses) if self.stress else ()

    @property
    def has_a_life_a_row(self) -> bool:
        return self.layout in ("lives", "intervals", "spans", "dates") and self.id is None

    def by_column(self) -> dict[Column, str]:
        """The name of each used column's role, which is a key of `ROLE_LABELS`."""
        found = {column: name for name in ROLES if (column := getattr(self, name))}
        if self.layout == "side by side":
            names = ["failure times", "running times"]
        elif self.layout == "nevada":
            names = ["period"] * len(self.times)
        else:
            names = ["start", "end"] if len(self.times) == 2 else ["time"]
        found |= dict.fromkeys(self.stresses, "stress")
        return found | dict(zip(self.times, names, strict=False))

    def in_words(self, failure_labels: list[str]) -> str:
        failed = f"{', '.join(failure_labels[:12]) or 'none'}{', ...' * (len(failure_labels) > 12)}"
        layout = _LAYOUTS_IN_WORDS[self.layout].format(
            times=" to ".join(map(str, self.times)),
            first=self.times[0],
            last=self.times[-1],
            count=self.count,
        )
        stresses = " and ".join(map(str, self.stresses))
        sources = [
            about["source"].format(stresses if name == "stress" else column, failed=failed)
            for name, about in ROLES.items()
            if about["source"] and (column := getattr(self, name))
            if not (self.layout == "nevada" and column is self.count)
        ]
        return f"Read {', '.join([layout, *sources])}."


ROLES = {each.name: each.metadata for each in fields(Roles) if each.metadata}
ROLE_LABELS: dict[str, str] = {
    "time": "Life",
    "start": "Start of interval",
    "end": "End of interval",
    "failure times": "Failure times",
    "running times": "Times still running",
    "period": "Returns in a period",
    "wide": "One readout or level",
    **{
        name: about["label"] or options_of(ReadRequest)[name].label for name, about in ROLES.items()
    },
}


class Unassigned:
    """The columns that have no role yet."""

    def __init__(self, columns: list[Column], contents: Contents) -> None:
        self.columns = columns
        self.contents = contents

    def named(self, *roles: Role | None) -> list[Column]:
        return [column for column in self.columns if role(column) in roles]

    def numeric(self, *roles: Role | None) -> list[Column]:
        """Those that hold numbers and no dates; with `roles`, only those so named."""
        columns = self.named(*roles) if roles else self.columns
        return [c for c in columns if c.holds_numbers and not self.contents.is_dated(c)]

    def take(self, *columns: Column | None) -> tuple[Column, ...]:
        self.columns = [column for column in self.columns if column not in columns]
        return tuple(filter(None, columns))

    def one(self, key: str, candidates: list[Column], *others: Options) -> Column | None:
        """Takes the only candidate, if any. The option `key`, or `others`, settle a choice."""
        if len(candidates) > 1:
            listed = ", ".join(map(str, candidates[:8]))
            sentence = "cannot choose among {listed}; name one with {option}"
            claim = Notice("which-column", sentence, listed=listed, option=Setting(key))
            raise undecided(claim, [*({key: column} for column in candidates), *others])
        return self.take(*candidates)[0] if candidates else None


def role(column: Column) -> Role | None:
    return role_of(column.name) if column.named else None


def counts_units(column: Column) -> bool:
    """Whether it is named as a number of units."""
    return role(column) == "count" or (role(column) != "id" and says_on_test(column.name))
