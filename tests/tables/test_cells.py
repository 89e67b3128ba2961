"""The ways in which a number is typed in a cell."""

import numpy as np
import pytest

from penpick import InputError
from penpick.tables import spelling
from penpick.tables.frames import read_object
from penpick.tables.numbers import NumberReader


def read(cells, name="Life", how="read"):
    table = read_object({name: cells})
    reader = NumberReader(table, None)
    return getattr(reader, how)(table.columns[0]), reader.notes


@pytest.mark.parametrize(
    ("name", "cells", "values", "unit"),
    [
        ("Life", ["12:30:00", "1000:15:36"], [12.5, 1000.26], "h"),
        ("Life", ["3d 4h", "1h30m", "2 days, 1:30:00", "5 hrs"], [76, 1.5, 49.5, 5], "h"),
        ("Life", ["90 min", "2 d", "3 h"], [1.5, 48, 3], "h"),
        ("Life", ["12s", "2 min"], [12, 120], "s"),
        ("Life", ["12s", "40s"], [12, 40], "s"),
        ("Life (s)", ["12s", "40"], [12, 40], "s"),
        ("Days", ["12 h", "3"], [0.5, 3], "d"),
        ("Hour(s)", ["2 d", "3"], [48, 3], "h"),
        ("Life (mm:ss)", ["30:00", "1:30"], [0.5, 0.025], "h"),
        ("Life", ["1 cycle", "7 cycles", "9"], [1, 7, 9], "cycles"),
        ("Hours", ["1", "2"], [1, 2], None),
    ],
)
def test_times_come_in_one_unit(name, cells, values, unit):
    numbers, _ = read(cells, name)
    assert numbers.values == pytest.approx(values)
    assert numbers.unit == unit
    assert not numbers.over.any()
    assert all(map(spelling.is_number, cells))


def test_a_clock_of_two_parts_is_hours_and_minutes_and_says_so():
    numbers, notes = read(["12:30"])
    assert numbers.values == [12.5]
    assert "hours and minutes" in notes[0]


@pytest.mark.parametrize(
    "cell", ["24-48", "24 - 48", "24 to 48", "(24, 48]", "[24,48)", "24\u201348", "24h-48h"]
)
def test_a_range_has_both_ends(cell):
    numbers, _ = read([cell, ">48"])
    np.testing.assert_array_equal(numbers.start, [24, np.nan])
    assert numbers.values.tolist() == [48, 48]
    assert spelling.is_number(cell)
    with pytest.raises(InputError, match="not a bare number"):
        read([cell], how="values")


@pytest.mark.parametrize("failed", ["12", "12F"])
@pytest.mark.parametrize(
    "running", ["1000S", "1000 S", "1000*", "1000 susp", "1000 (S)", "1000 h S", "1000:00:00 S"]
)
def test_a_status_after_the_number(failed, running):
    numbers, _ = read([failed, running])
    assert numbers.values.tolist() == [12, 1000]
    assert numbers.over.tolist() == [False, True]


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        (["12 h", "40 cycles"], "is not in 'h'"),
        (["12 h", "2 d", "7"], "'7' has no unit"),
        (["12F", "1000"], "'1000' has no status"),
    ],
)
def test_cells_that_disagree_are_refused(cells, fault):
    with pytest.raises(InputError, match=fault):
        read(cells)


@pytest.mark.parametrize("cell", ["2024-01", "01-12", "2024-01-31", "48-24", "1y 2m", "12:75"])
def test_ids_and_dates_are_not_numbers(cell):
    assert not spelling.is_number(cell)
