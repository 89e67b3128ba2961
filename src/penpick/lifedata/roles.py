"""The part that each column plays."""

from dataclasses import dataclass
from typing import Literal

from penpick.lifedata.contents import Contents
from penpick.lifedata.names import Role, role_of
from penpick.lifedata.request import Layout
from penpick.support.errors import InputError
from penpick.support.options import option
from penpick.tables.table import Column

Shape = Layout | Literal["dates", "side by side"]
COUNTED: tuple[Shape, ...] = ("readouts", "cumulative", "life-table", "one-shot")


@dataclass(eq=False)
class Roles:
    """The column for each role. `times` depends on the layout.

    "lives" has one column of times. "intervals", "spans" and "dates" have a start and an end. "side
    by side" has failure times and times still running. "nevada" has a column for each period. The
    counted layouts have a time or an interval, and some of the numbers `on_test`, `failed`,
    `passed` and `withdrawn`. `cutoff` holds the dates on which observation ended.
    """

    layout: Shape = "lives"
    times: tuple[Column, ...] = ()
    status: Column | None = None
    count: Column | None = None
    on_test: Column | None = None
    failed: Column | None = None
    withdrawn: Column | None = None
    passed: Column | None = None
    entry: Column | None = None
    truncated: Column | None = None
    cutoff: Column | None = None
    id: Column | None = None
    stress: Column | None = None
    unused: tuple[Column, ...] = ()

    @property
    def has_a_life_a_row(self) -> bool:
        return self.layout in ("lives", "intervals", "spans", "dates") and self.id is None

    def by_column(self) -> dict[Column, str]:
        """The name of each used column's role. A pair of times is a "start" and an "end"."""
        found = {column: name for name, column in vars(self).items() if isinstance(column, Column)}
        if self.layout == "side by side":
            names = ["failure times", "running times"]
        elif self.layout == "nevada":
            names = ["period"] * len(self.times)
        else:
            names = ["start", "end"] if len(self.times) == 2 else ["time"]
        return found | dict(zip(self.times, names, strict=False))


class Unassigned:
    """The columns that have no role yet."""

    def __init__(self, columns: list[Column], contents: Contents) -> None:
        self.columns = columns
        self.contents = contents

    def named(self, *roles: Role | None) -> list[Column]:
        return [column for column in self.columns if role(column) in roles]

    def take(self, *columns: Column | None) -> tuple[Column, ...]:
        self.columns = [column for column in self.columns if column not in columns]
        return tuple(filter(None, columns))

    def one(self, key: str, candidates: list[Column]) -> Column | None:
        """Takes the only candidate, if there is one. The option `key` settles a choice."""
        if len(candidates) > 1:
            listed = ", ".join(map(str, candidates[:8]))
            commas = f", or use {option('decimal', ',')} if these are decimal commas"
            hint = "" if candidates[0].named else commas
            raise InputError(f"cannot choose among {listed}; name one with {option(key)}{hint}")
        return self.take(*candidates)[0] if candidates else None


def role(column: Column) -> Role | None:
    return role_of(column.name) if column.named else None
