"""The reader accounts for every row and column, and each option that it suggests works."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import penpick
from penpick.fitting.request import checked_request
from penpick.fitting.source import read_groups
from penpick.lifedata.reading import answers_of
from penpick.support.errors import notice_of

DATA = Path(__file__).parents[1] / "data"
ACCOUNTS = DATA / "accounts"
CASES = {
    listing.parent / case["file"]: case
    for listing in sorted(DATA.glob("*/cases.json"))
    for case in json.loads(listing.read_text(encoding="utf-8"))
}
HEAT = {"law": "arrhenius", "use": 55}


def options_of(case):
    flags = case["flags"]
    return {f[2:].replace("-", "_"): v for f, v in zip(flags[::2], flags[1::2], strict=True)}


def readings(path, **options):
    return read_groups(checked_request({"data": str(path), **options}), Path())


def read(path, **options):
    (reading,) = readings(path, **options).values()
    return reading


def rows(reading):
    """How many units have each entry age and pair of bounds."""
    sample, found = reading.sample, {}
    for *key, count in zip(sample.entry, sample.lower, sample.upper, sample.count, strict=True):
        found[tuple(key)] = found.get(tuple(key), 0) + count
    return found


def counts(reading):
    return reading.sample.units, reading.sample.failures


@pytest.fixture
def saved(tmp_path):
    def saved(table):
        text = table.replace(" / ", "\n") if isinstance(table, str) else table.to_csv(index=False)
        (tmp_path / "lives.csv").write_text(text + "\n", encoding="utf-8")
        return tmp_path / "lives.csv"

    return saved


INF = np.inf
LIVES = {(0, 10, 10): 1, (0, 20, 20): 2, (0, 50, INF): 3}
INTERVALS = {(0, 0, 10): 1, (0, 10, 20): 2, (0, 20, INF): 3}
DIALECTS = [
    ("R's Surv", "time,status / 10,2 / 20,2 / 20,2 / 50,1 / 50,1 / 50,1", LIVES),
    ("R's Surv", "start,stop,event / 0,5,0 / 1,3,1", {(0, 5, INF): 1, (1, 3, 3): 1}),
    (
        "R's Surv",
        "time1,time2,status / 5,1,0 / 3,1,1 / 2,1,2 / 4,9,3",
        {(0, 5, INF): 1, (0, 3, 3): 1, (0, 0, 2): 1, (0, 4, 9): 1},
    ),
    ("R's survfit", "time,n.risk,n.event,n.censor / 10,6,1,0 / 20,5,2,0 / 50,3,0,3", LIVES),
    ("lifelines", "T,E,weights / 10,True,1 / 20,True,2 / 50,False,3", LIVES),
    (
        "lifelines' intervals",
        "lower_bound,upper_bound,event,weights / 0,10,0,1 / 10,20,0,2 / 20,inf,0,3",
        INTERVALS,
    ),
    (
        "lifelines' event table",
        "event_at,removed,observed,censored,entrance,at_risk"
        " / 0,0,0,0,2,2 / 2,0,0,0,1,3 / 3,1,1,0,0,3 / 5,2,1,1,0,2",
        {(0, 3, 3): 1, (0, 5, 5): 1, (2, 5, INF): 1},
    ),
    ("SurPyval", "xl,xr,c,n / 10,10,-1,1 / 10,20,2,2 / 20,20,1,3", INTERVALS),
    ("SurPyval", "x,r,d / 10,6,1 / 20,5,2 / 50,3,0", LIVES),
    (
        "the package reliability",
        "failures,number of failures,right censored,number of right censored / 10,1,50,3 / 20,2,,",
        LIVES,
    ),
    ("Minitab", "Start,End,Frequency / *,10,1 / 10,20,2 / 20,*,3", INTERVALS),
    ("Minitab", "Time,Censor,Freq / 10,F,1 / 20,F,2 / 50,C,3", LIVES),
    ("JMP", "start time,end time,count / ,10,1 / 10,20,2 / 20,,3", INTERVALS),
    (
        "Weibull++",
        "Number in State,Last Inspected (hr),State F or S,State End Time (hr)"
        " / 1,0,F,10 / 2,10,F,20 / 3,20,S,20",
        INTERVALS,
    ),
    (
        "Meeker's SMRD sets",
        "hoursl,hoursu,event,count / 10,10,Left,1 / 10,20,Interval,2 / 20,20,Right,3",
        INTERVALS,
    ),
    ("a qualification report", "hours,units on test,rejects / 48,2400,0", {(0, 48, INF): 2400}),
    (
        "a qualification report",
        "Lot,Hours,SS,Fails / A,168,77,0 / B,500,77,1",
        {(0, 168, INF): 77, (0, 0, 500): 1, (0, 500, INF): 76},
    ),
    (
        "a qualification report",
        "Lot,Duration (hrs),Result / A,1000,0/77 / B,1000,1/77",
        {(0, 0, 1000): 1, (0, 1000, INF): 153},
    ),
    (None, "l,u,n / 50,Inf,3", {(0, 50, INF): 3}),
    (None, "Hours,State,Qty / 10,F,1 / 20,F,2 / 50,S,3", LIVES),
    (None, "Hours,Tested,Passed / 1000,231,230", {(0, 0, 1000): 1, (0, 1000, INF): 230}),
]


@pytest.mark.parametrize(("name", "table", "expected"), DIALECTS, ids=range(len(DIALECTS)))
def test_a_dialect_is_read_whole_and_named(saved, name, table, expected):
    reading = read(saved(table))
    assert (rows(reading), reading.dialect, reading.doubts) == (expected, name, ())
    assert (f"is that of {name}." if name else "is a guess") in str(reading.summary)


@pytest.mark.parametrize(
    "table",
    [
        "hours,status,count / 10,S,2 / 20,S,4",
        "lower,upper,count / 10,inf,6",
        "from,to,qty / 10,,2 / 20,,4",
        "hours,units,failed / 10,6,0 / 20,6,0",
        "time,n.risk,n.event,n.censor / 10,6,0,2 / 20,4,0,3 / 30,1,0,1",
        "lot,units,10h,20h / A,6,0,0",
        "Month,Shipped,Feb,Mar,Apr / Jan,3,0,0,0 / Feb,2,,0,0 / Mar,1,,,0",
    ],
    ids=range(7),
)
def test_every_layout_is_read_with_no_failure(saved, table):
    reading = read(saved(table))
    assert (counts(reading), reading.doubts) == ((6, 0), ())


@pytest.mark.parametrize(
    ("table", "fault"),
    [
        ("miles,event / #DIV/0!,Censored / 43,Failure / 250,Censored", "row 2, column 'miles'"),
        ("start,end,n / 0,24,4 / 24,48,3 / 48,96,2 / 96,168,1 / 168,open,189", "row 6"),
        ("lot,units,3h,6h / A,500,4,2 / B,,3,0 / C,400,1,1", "row 3, column 'units'"),
    ],
    ids=range(3),
)
def test_a_faulty_row_is_refused_and_not_dropped(saved, table, fault):
    with pytest.raises(penpick.InputError, match=fault):
        read(saved(table))


def test_survivors_whose_age_is_the_sum_of_those_above_are_no_total(saved):
    table = "start,end,n / 0,24,4 / 24,48,3 / 48,96,2 / 96,168,1 / 168,,189"
    assert counts(read(saved(table))) == (199, 10)


def test_a_last_column_may_have_an_empty_name(saved):
    assert counts(read(saved("hours,status, / 10,F,7 / 20,S,9"), ignore="3")) == (2, 1)
    with pytest.raises(penpick.InputError, match="more cells than the header"):
        read(saved("id,hours / A,1,5 / B,2,7"))


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("Hours,Lot 1,Lot 2 / 168,0/77,1/77 / 500,1/77,0/76", (154, 2)),
        ("Lot,24h,48h / A,3/100,1/97 / B,2/100,0/98", (200, 6)),
        ("Test duration (h),Time to failure (h) / 1000,12 / 1000,35 / 1000,", (3, 2)),
        ("Failed at (h),Removed at (h) / 12, / 35, / ,700", (3, 2)),
        ("From,To,Qty / 0,24,5 / 24,48,3 / 48,99999,185", (193, 8)),
        ("Hours,Days,Status / 12,0.5,F / 36,1.5,F / 240,10,S", (3, 2)),
        ("Lot,Units,24h,48h / A,100,3,1 / B,120,2,2 / All lots,220,5,3", (220, 8)),
        ("SN,Hours,Status,SN,Hours,Status / A1,12,F,A3,50,S / A2,35,F,,,", (3, 2)),
        ("Rejects,Qty In,Qty Out,Hours / 9,500,491,24 / 1,491,490,48 / 0,490,490,96", (500, 10)),
    ],
    ids=range(9),
)
def test_reports_as_engineers_write_them(saved, table, expected):
    reading = read(saved(table))
    assert (counts(reading), reading.doubts) == (expected, ())


def test_a_limit_of_the_wrong_sign_is_a_doubt():
    (doubt,) = read(ACCOUNTS / "degradation.csv", reading="Drift (%)", limit=-7).doubts
    assert doubt.answers[1].options == {"limit": 7}


def test_a_number_of_events_beside_a_flag_is_a_count(saved):
    assert rows(read(saved("time,event,n_events / 10,1,1 / 20,1,2 / 50,0,3"))) == LIVES


def test_the_first_rows_are_said_in_words():
    said = str(penpick.fit(ACCOUNTS / "open_end_foot.csv", model="weibull"))
    assert "4 units failed between 0 and 24; 3 failed between 24 and 48; 2 failed" in said
    assert "189 were still working at 168" in said


BODY = "Serial,Hours,Status / A1,12,F / A2,40,F / A3,95,F / A4,300,S"


@pytest.mark.parametrize(
    "table",
    [
        f"Part,X100,Rev,3 / Duration,1000,Samples,4 / {BODY}",
        f"Test time,Sample size,Date / 1000,4,2024-01-01 /  / {BODY}",
        f"{BODY} / Printed 2024-01-01 by the lab / Page 1 of 1",
        f"{BODY} /  / 2024-03-01,Kim /  / Units tested,4",
        BODY.replace("/ A3", "/ Subtotal,52 / Serial,Hours,Status / A3"),
    ],
    ids=range(5),
)
def test_rows_that_cannot_be_data_are_named_and_skipped(saved, table):
    reading = read(saved(table))
    assert (counts(reading), reading.doubts) == ((4, 3), ())
    assert "skipped" in str(reading.summary).lower()


IN_DOUBT = {
    "footer": "Serial,Hours / A1,12 / A2,40 / A3,95 / A4,300 /  / Spare,125",
    "title": f"A0,7,F / {BODY}",
    "comment": BODY.replace("A2", "# A2"),
    "false header": BODY.replace("Serial,Hours,Status", "A0,lost,F"),
    "mode on a survivor": "Hours,Status,Failure mode / 10,F,open / 20,S,short / 50,S, / 30,F,open",
    "life past its dates": "Install date,Failure date,Days / 2020-01-01,2020-02-01,31"
    " / 2020-01-01,2020-03-01,600 / 2020-01-05,2020-01-15,10",
    "units that vanish": "Hours,On test,Failures,Withdrawn / 24,100,2,0 / 48,98,1,10 / 96,90,1,0",
    "passes that are off": "Hours,Tested,Passed,Failed / 1000,231,220,1",
    "one sample or three": "Test,Hours,SS,Fails / ELFR,48,77,0 / HTSL,500,77,0 / HTOL,1000,77,1",
    "new or so far": "Lot,Qty,168 h,500 h,1000 h / A,77,0,1,2 / B,77,1,1,3",
    "a flag or a count": "Hours,Qty,Failed / 500,77,0 / 168,45,1 / 1000,77,0",
    "device hours": "Sample Size,Device Hours,Failures / 231,231000,1",
    "survivors in words": f"{BODY} / Remaining 30 units still running at 1000 h",
    "figures below ids": "SN,Hours / U1,12 / U2,35 / U3,61 / U4,88 / U5,140 / B10 life,31.5",
    "two flags": "Hours,Failed,Censored / 12,1,0 / 35,1,0 / 61,1,1 / 88,1,0 / 99,0,1",
    "two clocks": "Hours,Days,Status / 12,12,F / 48,2,F / 96,4,F / 240,10,S / 240,10,S",
    "a curve": "Hours,Reliability / 100,0.99 / 200,0.95 / 400,0.9 / 800,0.8",
    "no name of a time": "Site,Rejects / A,4 / B,3 / C,9",
}
REFUSED = {
    "two statuses": "Hours,Status,Failed / 10,F,1 / 20,S,1 / 50,S,0 / 30,F,1",
    "one unit's readings": "Hours,Resistance / 0,100 / 100,101.2 / 200,102.9 / 400,105",
    "a mark of survival": "Cycles,Runout / 10, / 20, / 50,x",
    "censor": "Time,Censor / 10,0 / 20,0 / 50,1",
    "blank status": "Hours,Status / 10,F / 20, / 50,S",
    "start": "time,time2,event / 0,5,0 / 1,3,1 / 2,8,1 / 4,9,0",
    "side by side": "Acme,Bolt / 900,600 / 260,700 / 3400,68",
    "bare levels": "85,105,125 / 900,600,300 / 2600,700,180 / 3400,68,86",
    "lots alone": "Lot,Result / 2401,pass / 2402,fail / 2405,pass / 2409,pass",
    "open end": "installed,failed / 2031-01-13,2031-03-01 / 2031-05-20,",
    "three dates": "a,b,c / 2020-01-13,2020-02-01,2020-05-01 / 2020-01-14,2020-03-01,2020-03-09",
    "day or month": "installed,failed / 01/02/2023,03/04/2023",
    "thousands": "hours;status / 1.234;F / 2.500;S",
    "odd count": "Hours,Status,Count / 10,F,1 / 20,F,2.5 / 50,S,3",
    "odd last row": "Hours / " + " / ".join(map(str, range(10, 200, 13))) + " / ca. 5",
}


@pytest.mark.parametrize("name", IN_DOUBT)
def test_what_cannot_be_accounted_for_is_a_doubt(saved, name):
    assert len(read(saved(IN_DOUBT[name])).doubts) == 1


def questions(path, options):
    """Each doubt or refusal, by its code and its column, with the options that it suggests."""
    try:
        doubts = [doubt for each in readings(path, **options).values() for doubt in each.doubts]
    except penpick.InputError as error:
        notice = notice_of(error)
        ways = [(answer.options, answer.needs) for answer in answers_of(notice)]
        assert ways, f"{options} lead nowhere: {error}"
        return {(notice.code, str(error)): ways}
    return {(d.code, d.column): [(each.options, each.needs) for each in d.answers] for d in doubts}


def follow_all(path, options, asked=None, depth=0):
    """Returns how many suggestions were followed, down to readings with no question left."""
    assert depth < 5
    asked, followed = questions(path, options) if asked is None else asked, 0
    for key, ways in asked.items() if depth == 0 else list(asked.items())[:1]:
        for given, needs in ways if depth == 0 else ways[:1]:
            own = {"law": "power", "use": 1, "limit": 5, "until": "48h"}
            if isinstance(given.get("stress"), list):  # A second stress needs a law of its own.
                own |= {name: [options[name], own[name]] for name in ("law", "use")}
            settled = options | dict(given) | {name: own[name] for name in needs}
            left = questions(path, settled)
            assert key not in left, settled
            followed += 1 + follow_all(path, settled, left, depth + 1)
    return followed


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.name)
def test_each_suggestion_works_for_every_file(path):
    followed = follow_all(path, options_of(CASES[path]))
    assert followed or CASES[path]["must"] != "ask"


@pytest.mark.parametrize("name", IN_DOUBT | REFUSED)
def test_each_suggestion_works_for_every_kind_of_question(saved, name):
    assert follow_all(saved((IN_DOUBT | REFUSED)[name]), {})


def test_settling_one_doubt_silences_no_other():
    path = ACCOUNTS / "alt_two.csv"
    asked = questions(path, {})
    assert {column for _, column in asked} == {"Vendor", "Temp (C)"}
    for key, ways in asked.items():
        for given, needs in ways:
            left = questions(path, dict(given) | (HEAT if needs else {}))
            assert left.keys() == asked.keys() - {key}
    assert counts(read(path, group="vendor,Temp (C)=acme,85", strict=True)) == (30, 23)
    assert counts(read(path, ignore=["Vendor", "Temp (C)"], strict=True)) == (180, 166)


@pytest.mark.parametrize("name", ["alt_oneblank.csv", "alt_merged.xlsx"])
def test_blank_and_merged_levels_are_those_above(name):
    whole = pd.read_csv(ACCOUNTS / "alt_volt.csv")
    reading = read(ACCOUNTS / name, stress="1", **HEAT)
    assert reading.sample.stresses[0].values.tolist() == (20 * whole["Voltage (V)"] - 15).tolist()
    assert "a blank is read as the cell above" in str(reading.warnings)


def test_scattered_blanks_hide_no_difference(saved):
    table = pd.read_csv(ACCOUNTS / "alt_volt.csv").sample(frac=1, random_state=1)
    table.iloc[::7, 0] = np.nan
    assert [doubt.column for doubt in read(saved(table)).doubts] == ["Voltage (V)"]
    assert counts(readings(saved(table), group="Voltage (V)")["(blank)"])[0] == 13


def test_no_answer_invents_a_law_and_volts_are_no_temperature():
    (doubt,) = read(ACCOUNTS / "alt_meas.csv").doubts
    assert doubt.answers[1][1::2] == ({"stress": "Temp (C)"}, ("law", "use"))
    with pytest.raises(penpick.InputError, match=r"no temperatures.*law='power'"):
        read(ACCOUNTS / "alt_volt.csv", stress="Voltage (V)", **HEAT)


def test_columns_that_agree_settle_a_flag(saved):
    table = "Time,Censor,Failure mode / 10,0,open / 20,0,short / 25,0,open / 50,1, / 30,1,"
    reading = read(saved(table))
    assert (counts(reading), reading.doubts) == ((5, 3), ())


@pytest.mark.parametrize(
    ("name", "cell", "options"),
    [
        ("temp", "{k}", {"use": "328.15"}),
        ("T (K)", "{k}", {"use": 55}),
        ("temp", "{k}K", {"use": "131F"}),
        ("temp", "{f} °F", {"use": "55 C"}),
        ("Oven degF", "{f}", {"use": "328.15K"}),
        ("temp", "{f}", {"use": "131F"}),
        ("temp", "{f}", {"use": "55C", "stress": "temp=F"}),
    ],
)
def test_a_temperature_in_any_scale(saved, name, cell, options):
    celsius = [85, 85, 105, 125]
    cells = [cell.format(k=f"{c + 273.15:g}", f=f"{c * 1.8 + 32:g}") for c in celsius]
    path = saved(pd.DataFrame({"hours": [900, 700, 300, 90], name: cells}))
    reading = read(path, **{"stress": name, "law": "arrhenius"} | options)
    (levels,) = reading.sample.stresses
    assert (levels.values.tolist(), levels.use, reading.doubts) == (celsius, 55, ())


@pytest.mark.parametrize(("levels", "use"), [([350, 400], 300), ([350, 400], 55), ([185, 257], 55)])
def test_a_scale_that_is_unclear_is_a_doubt(saved, levels, use):
    path = saved(pd.DataFrame({"hours": [900, 700, 300, 90], "temp": np.repeat(levels, 2)}))
    options = {"stress": "temp", "law": "arrhenius", "use": use}
    assert list(questions(path, options)) == [("scale", "temp")]
    assert follow_all(path, options)


def test_a_suggestion_may_be_added_to_the_command_as_it_stands(penpick_command):
    heat = ["--stress", "1", "--law", "arrhenius", "--use", "328", "--model", "weibull"]
    for name, more, key, value in [
        ("alt_volt.csv", ["--law", "power"], "law", "power"),
        ("alt_oneblank.csv", ["--use", "328K", "--stress", "1=C"], "use", 54.85),
    ]:
        assert (
            penpick_command.json("fit", str(ACCOUNTS / name), *heat, *more)["stress"][key] == value
        )


def test_kelvin_under_a_plain_header():
    found = penpick.fit(
        ACCOUNTS / "kelvin.csv", model="weibull", stress="temp", **HEAT | {"use": 328}
    )
    assert found.stress.coefficient == pytest.approx(0.7779, rel=1e-3)


def test_a_column_for_each_level_is_a_column_of_levels():
    wide = pd.read_csv(ACCOUNTS / "side_by_side_stress.csv")
    reading = read(ACCOUNTS / "side_by_side_stress.csv", stress="level", **HEAT)
    found = zip(reading.sample.stresses[0].values, reading.sample.upper, strict=True)
    assert set(found) == {(float(name[:-2]), life) for name in wide for life in wide[name]}
    assert counts(read(ACCOUNTS / "side_by_side_stress.csv", time="85 C")) == (8, 8)


def test_measurements_beside_lives_are_not_stacked(saved):
    table = "Hours,Status,Leak at 25C,Leak at 85C / 10,F,1.5,2.5 / 20,F,1.1,2.9 / 50,S,1.2,2.2"
    assert counts(read(saved(table))) == (3, 2)


def test_readouts_in_any_form_and_order_are_one_sample(saved):
    long = pd.read_csv(ACCOUNTS / "long.csv")
    expected = rows(read(ACCOUNTS / "long.csv", by_lot="lot"))
    assert rows(read(ACCOUNTS / "wide.csv", by_lot="lot")) == expected
    assert rows(read(saved(long.sort_values("hours", kind="stable")), by_lot="none")) == expected
    many = pd.concat([long.assign(lot=long["lot"] + f"-{at}") for at in range(140)])
    reading = read(saved(many), by_lot="lot")
    assert rows(reading) == {key: 140 * count for key, count in expected.items()}
    assert len(reading.sample.lots.names) == 4200


@pytest.mark.parametrize(
    "table",
    [
        "Lot,Qty,10 h,20 h / A,2,1,1 / B,4,0,1",
        "Sample size,Fails @20h,Fails @10h / 6,2,1",
        "Serial,10h,20h / A,fail, / B,pass,fail / C,pass,fail / D,pass,pass / E,ok,ok / F,ok,ok",
    ],
    ids=range(3),
)
def test_a_column_for_each_readout(saved, table):
    assert rows(read(saved(table), by_lot="none")) == INTERVALS


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("is_wide", [False, True])
def test_readings_become_lives_at_a_limit(saved, sign, is_wide):
    table = pd.read_csv(ACCOUNTS / "degradation.csv").set_axis(["unit", "h", "reading"], axis=1)
    expected = {}
    for _, path in table.groupby("unit"):
        reached = path["h"][path["reading"] >= 7]
        key = (0, reached.min() - 500, reached.min()) if len(reached) else (0, 4000, INF)
        expected[key] = expected.get(key, 0) + 1
    table = table.assign(reading=sign * table["reading"]).sample(frac=1, random_state=0)
    if is_wide:
        table = table.pivot(index="unit", columns="h", values="reading").reset_index()
    with pytest.raises(penpick.InputError, match="readings over time"):
        read(saved(table))
    assert rows(read(saved(table), reading="reading", limit=7 * sign)) == expected


def test_a_unit_that_began_past_the_limit_had_failed(saved):
    table = "id,hours,leak / a,10,1 / a,20,2 / b,10,1 / b,20,6 / c,10,7 / c,20,9 / d,10,4 / d,20,"
    reading = read(saved(table), reading="leak", limit=5)
    assert rows(reading) == {(0, 20, INF): 1, (0, 10, 20): 1, (0, 0, 10): 1, (0, 10, INF): 1}
    assert "row 9" in str(reading.warnings)


def test_counts_with_no_time_take_the_time_of_their_test():
    reading = read(ACCOUNTS / "lots_no_time.csv", until="48h", by_lot="Lot")
    assert (rows(reading), reading.unit) == ({(0, 0, 48): 389, (0, 48, INF): 26811}, "h")


def test_late_entries_in_an_event_table_keep_their_likelihood():
    lifelines = pytest.importorskip("lifelines")
    rng = np.random.default_rng(5)
    entry = rng.integers(0, 4, 60).astype(float)
    ages, failed = entry + np.ceil(9 * rng.weibull(1.3, 60)), rng.random(60) < 0.7
    table = lifelines.utils.survival_table_from_events(ages, failed, entry).reset_index()
    found = penpick.fit(table, model="weibull")
    life = stats.weibull_min(found.parameters["shape"], scale=found.parameters["scale"])
    each = np.where(failed, life.logpdf(ages), life.logsf(ages)) - life.logsf(entry)
    assert found.log_likelihood == pytest.approx(each.sum())
