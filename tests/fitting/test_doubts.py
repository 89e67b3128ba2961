"""Synthetic files that invite a misreading. Each is read rightly, or asked about."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import penpick
from penpick.support.notices import Flags, speaking

DATA = Path(__file__).parents[1] / "data"
CASES = {
    folder / case["file"]: case
    for folder in (DATA / "troubles", DATA / "trades", DATA / "accounts")
    for case in json.loads((folder / "cases.json").read_text(encoding="utf-8"))
}


def keywords(flags):
    pairs = zip(flags[::2], flags[1::2], strict=True)
    return {flag[2:].replace("-", "_"): value for flag, value in pairs}


def weibull(data, flags=(), **options):
    with speaking(Flags()):
        return penpick.fit(data, **({"model": "weibull"} | keywords(flags) | options))


def figures(found):
    return found.units, found.failures, found.parameters.get("shape")


def is_right(found, case):
    shape = pytest.approx(case["shape"], rel=2e-3) if case.get("shape") else figures(found)[2]
    return figures(found) == (case["units"], case["failures"], shape)


def ways_to_settle(doubt):
    """The flags for the other reading and for this one, as the doubt spells them."""
    other, same = re.search(r"Use (.*) for the other reading, or (.*) to keep", doubt.text).groups()
    return shlex.split(other), shlex.split(same)


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.name)
def test_no_file_is_misread_in_silence(path):
    case = CASES[path]
    if case["must"] == "read":
        found = weibull(path, case["flags"])
        assert is_right(found, case)
        assert not found.doubts
        return
    try:
        found = weibull(path, case["flags"])
    except penpick.InputError as error:
        assert "column '" in str(error)
        assert " --" in str(error)
        return
    assert found.doubts or (case["must"] != "ask" and is_right(found, case))
    for doubt in found.doubts:
        assert repr(doubt.column) in doubt.text
        assert doubt.text in found.warnings[: len(found.doubts)]


@pytest.mark.parametrize(
    "name",
    ["L_U_T", "readout_removed", "remarks", "status_chinese", "cmms_reason", "daily", "repairs"],
)
def test_the_options_of_a_doubt_settle_it_either_way(name):
    path = DATA / "troubles" / f"{name}.csv"
    flags = CASES[path]["flags"]
    found = weibull(path, flags)
    with pytest.raises(penpick.InputError, match="--strict refuses"):
        weibull(path, flags, strict=True)
    (doubt,) = found.doubts
    other, same = ways_to_settle(doubt)
    assert is_right(weibull(path, flags + other, strict=True), CASES[path])
    assert figures(weibull(path, flags + same, strict=True)) == figures(found)


def unrelated_columns(rng, size):
    return {
        "Zeta": rng.uniform(1, 500, size).round(1),
        "Bay": rng.integers(1, 5, size),
        "Tint": rng.choice(["red", "green"], size),
        "Ref": [f"R{number}" for number in rng.permutation(size)],
        "Wait time": rng.uniform(1, 50, size).round(1),
        "Cycles so far": rng.integers(10, 9000, size),
    }


@pytest.mark.parametrize(
    "name",
    ["repair_time", "readout_rejects", "km_table", "count_Units", "wpp_int", "meter", "freq_hz"],
)
def test_another_column_or_order_changes_nothing_or_raises_a_doubt(name):
    table = pd.read_csv(DATA / "troubles" / f"{name}.csv")
    expected = pytest.approx(figures(weibull(table)))
    rng = np.random.default_rng(14)
    for column, values in unrelated_columns(rng, len(table)).items():
        wider = table.assign(**{column: values})
        found = weibull(wider[rng.permutation(wider.columns)])
        assert found.doubts or figures(found) == expected
    for _ in range(3):
        assert figures(weibull(table[rng.permutation(table.columns)])) == expected


def two_vendors(ratio):
    rng = np.random.default_rng(3)
    lives = np.append(rng.weibull(2.5, 40), ratio * rng.weibull(2.5, 40)) * 100
    twins = {f"Tag {number}": ["x"] * 40 + ["y"] * 40 for number in range(15)}
    return pd.DataFrame({"Hours to failure": lives, **twins, "Vendor": ["A"] * 40 + ["B"] * 40})


def test_pooling_is_one_doubt_and_only_where_the_lives_differ():
    assert [doubt.column for doubt in weibull(two_vendors(30)).doubts] == ["Vendor"]
    alike = weibull(two_vendors(1))
    assert not alike.doubts
    assert sum("`group`" in warning or "group=" in warning for warning in alike.warnings) == 1


def test_a_doubt_that_could_change_the_verdict_makes_it_unclear(penpick_command):
    two_vendors(30).to_csv("lives.csv", index=False)
    job = ["plan", "lives.csv", "--lot", "20", "--keep", "2", "--model", "weibull-mixture"]
    assert penpick_command.json(*job, "--group", "none")["verdict"] == "test"
    doubted = penpick_command.json(*job)
    assert doubted["verdict"] == "unclear"
    assert doubted["warnings"][0] == doubted["doubts"][0]["text"]
    printed = penpick_command(*job, "--no-trade-off")
    assert printed.index("Column 'Vendor'") < printed.index("Unclear")


@pytest.mark.parametrize(
    "table",
    [
        {"h": [24, 48, 168], "Funktionieren": [94, 91, 89], "Abgang": [6, 3, 2]},
        {"h": [24, 48, 168], "On test": [100, 100, 100], "Failures": [6, 3, 2]},
        {"h": [24, 48, 168], "On test": [100, 100, 100], "Cumulative failures": [6, 9, 11]},
        {"h": [24, 48, 168], "Good": [94, 91, 89], "Bad so far": [6, 9, 11]},
        {"h": [24, 48, 168], "Tested": [100, 94, 91], "Through": [94, 91, 89]},
        {"h": [0, 24, 48, 168], "Lit": [100, 94, 91, 89]},
    ],
    ids=["counted after", "lot size", "totals", "unnamed totals", "passes", "survivors"],
)
def test_readouts_however_they_are_counted(table):
    intervals = {"from": [0, 24, 48, 168], "to": [24, 48, 168, np.inf], "count": [6, 3, 2, 89]}
    assert figures(weibull(table)) == pytest.approx(figures(weibull(intervals)))


def test_a_time_of_day_is_not_the_life_and_a_suffix_is_not_a_unit():
    found = weibull({"Time": ["08:30", "14:05", "09:10"], "Hours": ["12", "95", "1000S"]})
    assert (found.longest, found.unit, found.failures, found.doubts) == (1000, "h", 2, ())


@pytest.mark.parametrize("name", ["Weight", "Number", "Frequency"])
def test_a_count_that_is_never_small_is_in_doubt(name):
    table = {"Hours": [12, 95, 40, 310, 700], "Status": list("FSFFS"), name: [71, 64, 88, 69, 75]}
    assert [doubt.column for doubt in weibull(table).doubts] == [name]
