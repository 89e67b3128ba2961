"""What the report's instruction says is what the run asks.

A technician who has only the report's words follows them, beside a run read back from its file.
"""

import html
import re
from collections import Counter
from importlib.resources import files
from itertools import pairwise, product

import numpy as np
import pytest
from instances import BATHTUB, MATROIDS, OTHERS, WEIBULL, identical, random_problem

import penpick
from penpick.report import page
from penpick.support.document import Pictures

HOT = {"law": "arrhenius", "coefficient": 0.7, "use": 55, "test": 85}
TIME = r"((?:[\d.]+ (?:h|min|s)\b ?)+)"
JARGON = r"(?i)\b(pens?|priors?|horizon|polic(y|ies)|rungs?|single-threshold|no-test)\b|--[a-z]|`"
SURVIVAL = {"kind": "survival", "mission": 1000}
HOURLY = {"field_failure": 900, "value": 300, "test_time": 0.05}
PROFIT = {"field_failure": 400, "value": 500, "test": 1, "round": 5}

pytestmark = pytest.mark.usefixtures("few_trials")


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    monkeypatch.setattr(page, "drawn", lambda *_, **__: Pictures({}))


def lot(prior, n, k, objective=None, costs=None, unit="h", **testing):
    data = identical(prior, n, k, **testing) | {"objective": objective or {}, "costs": costs or {}}
    return data | {"unit": unit} | ({} if k else {"constraint": {"kind": "all"}})


def two_groups(data):
    data["pens"].append({"name": "used", "count": 6, "age": 20, "prior": BATHTUB})
    return data


LIVES = files("penpick") / "examples/lifetimes.csv"
TARGET = {"mission": "1000h", "max_ppm": 40_000}
IN_DAYS = {"family": "weibull", "shape": 0.5, "scale": "1000h"}
CASES = {
    "unlimited rounds": lot(WEIBULL, 40, 5),
    **{f"{r} rounds": lot(WEIBULL, 40, 5, max_rounds=r) for r in (1, 2, 3)},
    "2 hot rounds": lot(WEIBULL, 40, 5, max_rounds=2, step=1, acceleration=HOT),
    "2 rounds of many": lot(WEIBULL, 300, 20, max_rounds=2),
    "2 rounds in days": lot(IN_DAYS, 20, 3, unit="d", max_rounds=2, step="20min", acceleration=900),
    "a small chamber": lot(WEIBULL, 20, 3, max_rounds=4, chamber=8),
    "survival": lot(BATHTUB, 12, 5, SURVIVAL, max_rounds=1, max_time=48),
    "service": lot(WEIBULL, 12, 3, {"kind": "service", "mission": 4000}, max_rounds=2),
    "profit": lot(BATHTUB, 40, 15, {"mission": 1000}, PROFIT),
    "profit with top-ups": lot(BATHTUB, 30, 6, {"mission": 1000}, PROFIT | {"test": 9, "round": 1}),
    "profit with stops": lot(BATHTUB, 60, 20, {"mission": 1000}, HOURLY, chamber=16),
    "target": lot(BATHTUB, 30, None, TARGET, acceleration=HOT, chamber=12),
    "target for some": two_groups(lot(BATHTUB, 20, 8, TARGET)),
    "cost": lot(BATHTUB, 30, None, {"mission": 1000}, {"field_failure": 400, "test_time": 0.1}),
    "a stated time": lot(IN_DAYS, 30, None, {"mission": 1}, unit="y", burn_in="11h", current="1d"),
    "from data": lot({"data": str(LIVES), "model": "weibull"}, 9, 2, max_rounds=2, max_time=900),
    "no test": lot({"family": "weibull", "shape": 3, "scale": 9}, 9, 4),
    "unlike in 1 round": two_groups(lot(WEIBULL, 8, 4, max_rounds=1)),
    "online": lot(WEIBULL, 16, 10, order="fixed", step=10),
    **{
        f"{kind} in {rounds} rounds": random_problem(kind, 4, seed, max_rounds=rounds)
        | {"unit": "h"}
        for seed, (kind, rounds) in enumerate(product([*MATROIDS, *OTHERS], (1, None)))
    },
}


def hours(text):
    parts = re.findall(r"([\d.]+) (h|min|s)\b", text)
    return round(sum(float(n) / {"h": 1, "min": 60, "s": 3600}[unit] for n, unit in parts), 7)


def plain(markup):
    return html.unescape(" ".join(re.sub(r"<[^>]+>", " ", markup).split()))


def within(number, span):
    ends = [int(end) for end in span.replace(",", "").split(" to ")]
    return ends[0] <= number <= ends[-1]


class Technician:
    def __init__(self, report, run, lives, hours_a_unit):
        markup = re.search(r"<h2>What to do</h2>(.*?)(<h2>|class=.signing)", report, re.S)[1]
        self.text = plain(markup)
        self.tables = [
            [list(map(plain, re.findall("<t[hd] .*?</t[hd]>", row))) for row in table.split("<tr>")]
            for table in re.findall("<table>.*?</table>", markup, re.S)
        ]
        self.run, self.lives, self.scale = run, lives, hours_a_unit

    def asked(self):
        return Counter(round(test.duration * self.scale, 7) for test in self.run.ask())

    def carry_out(self, wanted):
        """Checks that the run asks for so many units at each time. Gives the number that pass."""
        assert self.asked() == wanted, self.text
        results = {test.pen: bool(self.lives[test.pen] >= test.until) for test in self.run.ask()}
        self.run.tell(results)
        return sum(results.values())

    def follow(self):
        forms = {
            "Test nothing": self.nothing,
            "Follow the steps": self.tree,
            "Take the units as listed": self.arrivals,
            "Round 1": self.rounds,
            "Load ": self.top_ups,
            "Record the results": self.first_round,
            "Run ": self.one_batch,
        }
        form = next(form for words, form in forms.items() if words in self.text)
        form()
        assert self.run.done, self.text

    def batch(self):
        found = re.findall(
            rf"(?:(\d+) (?:of the \d+ )?units?(?: \(.*?\))?|p\d|[a-z]+-\d+) for {TIME}", self.text
        )
        return Counter({hours(time): int(count or 1) for count, time in found})

    def nothing(self):
        count = re.search(r"Keep (?:all )?(\d+)", self.text)
        assert len(self.run.selection) == (int(count[1]) if count else "none" not in self.text)

    def in_loads(self, left):
        """As `carry_out`, for a batch that the chamber may split."""
        chamber = re.search(r"(?:chamber holds|loads of at most) (\d+)", self.text)
        passed = 0
        while left:
            load = self.asked()
            assert load.total() == min(left.total(), int(chamber[1]) if chamber else np.inf)
            assert not load - left, self.text
            left, passed = left - load, passed + self.carry_out(load)
        return passed

    def with_stops(self, count, time, stops):
        ends = [0, *map(hours, re.findall(TIME, stops)), time]
        for start, end in pairwise(ends):
            count = self.in_loads(+Counter({round(end - start, 7): count}))
        return count

    def one_batch(self):
        self.in_loads(self.batch())

    def first_round(self):
        longest = hours(re.search(f"more than {TIME}", self.text)[1])
        self.carry_out(self.batch())
        while self.asked():
            assert max(test.until for test in self.run.ask()) * self.scale <= longest + 1e-7
            self.carry_out(self.asked())

    def rounds(self):
        ((so_far, count),) = list(self.batch().items())[:1]
        alive = self.carry_out({so_far: count})
        for table in self.tables:
            rows = [row for row in table[2:] if hours(row[0]) == pytest.approx(so_far)]
            (action,) = (then for _, span, then in rows if within(alive, span))
            if action == "finish":
                return
            held = re.match(r"hold (\d+)", action)
            alive = self.carry_out({hours(action): alive - (int(held[1]) if held else 0)})
            so_far += hours(action)
            if held:
                return

    def top_ups(self):
        ((time, size),) = list(self.batch().items())[:1]
        stops = re.search("Stop at (.*?) to take|$", self.text)[1] or ""
        places = int(re.search(r"the first (\d+)", self.text)[1]) - self.with_stops(
            size, time, stops
        )
        untested = len(self.lives) - size
        for table in self.tables:
            if places <= 0 or not untested:
                return
            rows = [row for row in table[2:] if int(row[0]) == untested and within(places, row[1])]
            ((_, _, load, time),) = rows
            if load == "none":
                return
            size = places if load == "one for each place" else int(load)
            time, _, stops = time.partition(", with stops")
            places, untested = places - self.with_stops(size, hours(time), stops), untested - size

    def tree(self):
        steps = {f"step {row[0]}": row[1:] for row in self.tables[0][2:]}
        at = "step 1"
        while at in steps:
            unit, until, *branches = steps[at]
            (test,) = self.run.ask()
            assert (test.pen, test.until * self.scale) == (unit, hours(until))
            at = branches[1 - self.carry_out(self.asked())]
        assert at == f"keep {', '.join(self.run.selection) or 'none'}"

    def arrivals(self):
        places = int(re.search(r"keep (\d+)", self.text)[1])
        for turn in range(1, len(self.lives) + 1):
            cells = {
                name: cell
                for table in self.tables
                for row in table[2:]
                for name, cell in zip(table[1], row, strict=True)
                if within(turn, row[0])
            }
            cell = cells.get(f"{places} left", "skip")
            if cell != "skip":
                places -= 1 if cell == "keep" else self.carry_out({hours(cell): 1})


def follow(made, folder, lots):
    report = page.render_report(made)
    assert not re.search(JARGON, plain(report.split("</style>")[1]))
    problem, rng = made.problem, np.random.default_rng(0)
    scale = {"h": 1, "d": 24, "y": 8760}[problem.testing.unit]
    made.start(path=folder / "run.db")
    for run in [penpick.open_run(folder / "run.db"), *(made.start() for _ in range(lots))]:
        drawn = np.concatenate([g.prior.sample(rng, g.count) for g in problem.groups])
        lives = dict(zip(problem.ids, drawn / problem.testing.factor, strict=True))
        Technician(report, run, lives, scale).follow()


@pytest.mark.parametrize("name", CASES)
def test_the_run_asks_what_the_report_says(name, tmp_path):
    follow(penpick.plan(penpick.Problem.from_dict(CASES[name])), tmp_path, lots=8)


def test_a_lottery_is_drawn_with_the_plans_own_seed():
    def drawn(market):
        bidders = market.rng.permutation(market.bidders)[: market.rng.integers(2, 9)]
        stayed = yield {int(bidder): 3000 for bidder in bidders}
        return sorted(stayed)[:1]

    problem, sizes = penpick.Problem.from_dict(lot(WEIBULL, 9, 1, step=500, max_time=2000)), set()
    for seed in range(3):
        made = penpick.plan(problem, penpick.virtual_pricing(drawn), seed)
        sizes.add(size := len(made.start().ask()))
        assert f"Run {size} of the 9 units" in str(made)
    assert len(sizes) > 1
