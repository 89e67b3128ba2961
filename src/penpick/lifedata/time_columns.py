"""Chooses the column of lives, or the two columns between which a life lies."""

import re
from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from penpick.lifedata import names
from penpick.lifedata.contents import Contents, ends_together
from penpick.lifedata.reading import Options, undecided
from penpick.lifedata.request import Layout
from penpick.lifedata.roles import Shape, Unassigned, role
from penpick.lifedata.status import is_flag
from penpick.support.arrays import Floats
from penpick.support.errors import InputError
from penpick.support.notices import Notice
from penpick.tables import spelling
from penpick.tables.table import Column

Times = tuple[Shape, tuple[Column, ...]]

# How strongly a name claims that its column is the life.
NO_CLAIM, UNLIKELY, UNNAMED, MEASURE, QUALIFIED_TIME, PLAIN_TIME = 0.0, 0.5, 1.0, 3.0, 3.2, 4.0
_ENDING_TOGETHER = 1.5
_IMPOSSIBLE = -10.0
_TWO_MEASURES_OF_ONE_LIFE = 0.02


class Claim(NamedTuple):
    """The case for one column as the life."""

    column: Column
    by_name: float
    by_contents: float

    @property
    def strength(self) -> float:
        return self.by_name + self.by_contents


def claim(column: Column, contents: Contents) -> Claim:
    return Claim(column, _by_name(column, contents), _by_contents(column, contents))


def _by_name(column: Column, contents: Contents) -> float:
    name, named_as = column.name, role(column)
    if named_as in ("life", "time") or contents.numbers(column).unit:
        if names.says_other_span(name) and not names.says_life(name):
            return UNLIKELY
        if holds_times_of_day(column) and len(spelling.name_words(name)) == 1:
            return UNNAMED + UNLIKELY
        if named_as != "life":
            return MEASURE
        return PLAIN_TIME if names.is_plain_time(name) or len(name) == 1 else QUALIFIED_TIME
    if (is_flag(column) and column.named) or contents.is_row_number(column):
        return NO_CLAIM
    if named_as == "failed":
        return UNLIKELY
    if named_as == "end":
        return UNNAMED
    if named_as is not None or names.names_lots(name) or names.says_temperature(name):
        return NO_CLAIM
    is_other = names.says_stress(name) or names.says_grouping(name) or names.says_other_span(name)
    is_other = is_other or names.says_on_test(name)
    return UNLIKELY if is_other or names.measures_something_else(name) else UNNAMED


def holds_times_of_day(column: Column) -> bool:
    return all(re.fullmatch(r"([01]?\d|2[0-3])(:\d\d){1,2}", cell) for cell in column.preview)


def _by_contents(column: Column, contents: Contents) -> float:
    """A life varies, and units still running have one. In a test they often share the longest."""
    values, running = contents.values(column), contents.running
    has_failed_ages = (values[~running] > 0).any()
    if running.any() and has_failed_ages and not (values[running] > 0).any():
        return _IMPOSSIBLE
    if contents.is_constant(column) and not running.all():
        return -UNNAMED
    return _ENDING_TOGETHER * (running.sum() > 1 and ends_together(values, running))


def given_times(times: tuple[Column, ...], contents: Contents, layout: Layout | None) -> Times:
    if len(times) == 1:
        if layout in ("intervals", "spans") and not contents.holds_ranges(times[0]):
            sentence = (
                "the layout {layout!r} needs a start and an end, with a comma between, in {--time}"
            )
            raise InputError(Notice("no-pair", sentence, layout=layout))
        return "lives", times
    if layout == "intervals":
        return layout, times
    if contents.is_dated(times[0]) or (layout and _is_calendar(times, contents)):
        return "dates", times
    if layout == "spans":
        return layout, times
    return "side by side" if role(times[1]) == "censor" else "intervals", times


def choose_times(free: Unassigned, is_entered: bool, layout: Layout | None) -> Times:
    """`is_entered` says that some column holds entry ages, so that an `end` is a life."""
    contents = free.contents
    dated = [column for column in free.columns if contents.is_dated(column)]
    numeric = free.numeric()
    claims = sorted((claim(c, contents) for c in numeric), key=lambda each: -each.strength)
    claims = [each for each in claims if each.by_name > NO_CLAIM]
    lives = [each.column for each in claims if each.by_name >= MEASURE]
    if layout != "lives" and (pair := _named_pair(free, claims)):
        return _read_pair(free.take(*pair), contents, layout)
    if pair := _side_by_side(free, numeric, lives):
        return "side by side", free.take(*pair)
    if len(dated) > 1 and not lives:
        return "dates", free.take(*date_pair(dated, contents))
    ends = [column for column in free.named("end") if column in numeric]
    if is_entered and ends and not any(role(column) == "life" for column in lives):
        best = ends
    else:
        best = [each.column for each in claims if each.strength == claims[0].strength]
    if len(best) == 2 and layout != "lives" and (pair := _unnamed_pair(best, contents, layout)):
        return _read_pair(free.take(*pair), contents, layout)
    if len(plain := [c for c in best if c in lives and names.is_plain_time(c.name)]) == 1:
        best = plain
    if len(best) > 1 and all(is_proportional(*map(contents.values, (c, best[0]))) for c in best):
        best = best[:1]
    alone = free.columns if len(contents.table.columns) == 1 else []
    others: list[Options] = [
        {"time": pair, "layout": each}
        for pair in permutations(best[:3], 2)
        if contents.precedes(*pair)
        for each in ("intervals", "spans")
    ]
    if not contents.table.has_header:
        others += [{"header_row": 1}, {"decimal": ","}]
    elif set(numeric) <= {*best, *free.named("id")}:
        others.insert(0, {"layout": "wide"})
    if time := free.one("time", best or alone, *others):
        return given_times((time,), contents, layout)
    if not numeric:
        raise InputError("no column holds numbers, or two of them dates, so there are no lives")
    sentence = "{column} is not named as a time, and no other is; if it is one, give {--time}"
    refusal = Notice("no-time", sentence, column=str(numeric[0]))
    raise undecided(refusal, ({"time": column} for column in numeric))


def _named_pair(free: Unassigned, claims: list[Claim]) -> list[Column]:
    """A start and an end. A column of lives outranks them, unless its name is a mere letter."""
    starts, ends = free.numeric("start"), free.numeric("end")
    if not (starts and ends):  # All the ends may be open, or all the starts.
        empty = [c for c in free.columns if all(map(spelling.is_missing, c.preview))]
        starts = starts or [column for column in empty if role(column) == "start"]
        ends = ends or [column for column in empty if role(column) == "end"]
    lives = [each.column for each in claims if each.by_name > MEASURE]
    if len(starts) != 1:
        return []
    if len(ends) == 1 and all(len(column.name) == 1 for column in lives):
        return starts + ends
    (start,) = starts
    timed = lives or [each.column for each in claims if each.by_name == MEASURE]
    timed = timed or free.numeric("failed")
    if ends or len(timed) != 1 or not free.contents.precedes(start, timed[0]):
        return []
    # A log has `Last inspected`, or `Installed at`, beside the time of failure.
    is_reading = names.says_clock(start.name) and names.says_failure(timed[0].name)
    return [start, timed[0]] if names.says_inspection(start.name) or is_reading else []


def _unnamed_pair(two: list[Column], contents: Contents, layout: Layout | None) -> list[Column]:
    """Two like columns, of which one never passes the other, such as `Hours on` and `Hours off`."""
    first, second = ({word.rstrip("12") for word in spelling.name_words(c.name)} for c in two)
    pair = next((pair for pair in (two, two[::-1]) if contents.precedes(*pair)), [])
    is_unlike = first < second or second < first or "total" in first ^ second
    is_alike = (first & second) - {""} and not is_unlike
    is_alike = is_alike and not any(names.says_failure(column.name) for column in pair[:1])
    return pair if layout or is_alike or _is_calendar(tuple(two), contents) else []


def _read_pair(pair: tuple[Column, ...], contents: Contents, layout: Layout | None) -> Times:
    if layout is not None:
        return given_times(pair, contents, layout)
    start, end = pair
    if names.says_bound(start.name) or names.says_inspection(start.name):
        return "intervals", pair
    if _is_calendar(pair, contents):
        return "dates", pair
    is_clock = names.says_clock(start.name) or names.says_clock(end.name)
    is_unnamed = role(start) != "start" and not shows_inspections(pair, contents)
    return "spans" if is_clock or is_unnamed else "intervals", pair


def shows_inspections(pair: Sequence[Column], contents: Contents) -> bool:
    """Whether the cells are those of intervals: open ends, exact ages, or ends that are starts."""
    start, end = map(contents.values, pair)
    is_open = ~np.isfinite(start) | ~np.isfinite(end) | (end < 0)
    meets = np.isin(start[start > 0], end)
    return bool(is_open.any() or (start == end).any() or not len(meets) or meets.mean() >= 0.5)


def _is_calendar(pair: tuple[Column, ...], contents: Contents) -> bool:
    if any(names.says_usage(column.name) for column in pair):
        return False
    return all(map(contents.holds_years, pair)) or all(map(contents.holds_epoch_times, pair))


def _side_by_side(free: Unassigned, numeric: list[Column], lives: list[Column]) -> list[Column]:
    failures = [
        column
        for column in free.named("failed", "life")
        if names.says_failure(column.name) and not free.contents.is_dated(column)
    ]
    beside = [c for c in free.named("censor") if not c.preview or c in numeric]
    if len(failures) != 1 or len(beside) != 1 or set(lives) - set(failures):
        return []
    return [] if is_flag(beside[0]) else failures + beside


def date_pair(dated: list[Column], contents: Contents) -> list[Column]:
    dated = [column for column in dated if role(column) != "cutoff"] if len(dated) > 2 else dated
    starts = [column for column in dated if role(column) == "start"]
    ends = [c for c in dated if names.says_failure(c.name) or role(c) == "end"]
    if len(starts) == len(ends) == 1 and starts != ends:
        return starts + ends
    if len(dated) == 2:
        is_swapped = starts == dated[1:] or ends == dated[:1] or contents.precedes(*dated[::-1])
        return dated[::-1] if is_swapped else dated
    sentence = "cannot choose among the columns of dates; name a start and an end with {--time}"
    pairs = permutations(starts + [c for c in dated if c not in starts][:4], 2)
    raise undecided(Notice("which-dates", sentence), ({"time": pair} for pair in pairs))


def is_proportional(values: Floats, ages: Floats) -> bool:
    """Whether the two are one quantity in different units."""
    known = np.isfinite(values) & (ages > 0)
    if not known.any():
        return False
    scale = values[known].sum() / ages[known].sum()
    misfit = np.abs(values[known] - scale * ages[known])
    return bool(misfit.max() <= _TWO_MEASURES_OF_ONE_LIFE * values[known].max())
