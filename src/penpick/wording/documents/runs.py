"""Where a live run stands, in plain words and as JSON."""

import shlex
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from penpick.support.document import Block, Command, Grid, Paragraph
from penpick.support.notices import Setting
from penpick.support.text import listed, plural
from penpick.wording.phrases.times import TimeWords

UNDONE = "The last record is taken back."
STOPPED = (
    "The run was stopped early, so the plan's figures do not hold. A unit whose test was still "
    "open counts for the time that it is recorded to have passed."
)
# Longer lists and tables are summed up, unless the user asks for them whole.
_MOST_PENS = 50
_MOST_TIMES = 20


class Progress(NamedTuple):
    """Pens go by their labels. Each of the open `tests` is a pen, `until` and `duration`."""

    policy: str
    round: int
    tests: list[tuple[str, float, float]]
    recorded: int
    failed: int
    kept: list[str]
    let_go: list[str]
    awaiting_arrival: bool
    done: bool
    pens: int
    times: TimeWords
    lost: list[str]
    stopped: bool
    cut_short: int
    alarms: list[str]
    short: int
    learned: str | None

    def to_dict(self) -> dict[str, Any]:
        keys = ("pen", "until", "duration")
        return {
            "done": self.done,
            "tests": [dict(zip(keys, test, strict=True)) for test in self.tests],
            "recorded": self.recorded,
            "selection": self.kept,
            "round": self.round,
            "policy": self.policy,
            "awaiting_arrival": self.awaiting_arrival,
            "unit": self.times.unit,
            "alarms": self.alarms,
            "short": self.short,
            "lost": self.lost,
            "stopped": self.stopped,
            "learned": self.learned,
        }


def describe(run: Progress, whole: bool = False) -> list[Block]:
    """With `whole`, every pen is listed, however many there are."""
    blocks: list[Block] = [Paragraph(f"ALARM. {alarm}") for alarm in run.alarms]
    if run.learned:
        blocks.append(Paragraph(run.learned))
    if run.lost:
        blocks.append(Paragraph(f"Lost: {', '.join(run.lost) if whole else listed(run.lost)}."))
    if run.stopped:
        blocks.append(Paragraph(STOPPED))
    if run.done:
        kept = f": {_kept(run, whole)}" if run.kept else ""
        done = "Done, with an alarm." if run.alarms else "Done."
        return [*blocks, Paragraph(f"{done} Keep {plural(len(run.kept), 'unit')}{kept}.")]
    if run.kept:
        blocks.append(Paragraph(f"Kept so far: {_kept(run, whole)}."))
    if run.let_go:
        blocks.append(
            Paragraph(f"Let go: {', '.join(run.let_go) if whole else listed(run.let_go)}.")
        )
    if run.awaiting_arrival:
        return [*blocks, Paragraph("Waiting for the next unit to arrive.")]
    lead = f"Round {run.round}: {plural(len(run.tests), 'test')} open.{_setting(run)}"
    if run.cut_short:
        lead += f" Of these, {run.cut_short:,} passed a test that ran short, and need the rest."
    is_long = len(run.tests) > _MOST_PENS and not whole
    return [*blocks, Paragraph(lead), *(_by_time(run) if is_long else _by_pen(run))]


def _kept(run: Progress, whole: bool) -> str:
    if whole or len(run.kept) <= _MOST_PENS:
        return ", ".join(run.kept)
    if len(run.kept) + run.failed + len(run.lost) == run.pens:
        gone = {"failed": run.failed, "went missing": len(run.lost)}
        others = " and ".join(f"the {count:,} that {how}" for how, count in gone.items() if count)
        return f"all but {others}" if others else "the whole lot"
    return listed(run.kept)


def _setting(run: Progress) -> str:
    """What to set the bench to, where the table's times leave something out."""
    times = run.times
    if not times.accelerated:
        return ""
    durations = {duration for _, _, duration in run.tests}
    if len(durations) == 1:
        return f" Run {'it' if len(run.tests) == 1 else 'each'} for {times.test(*durations)}."
    return f" {times.bench_note()}"


def _by_pen(run: Progress) -> list[Block]:
    exact = run.times.exact
    rows = [(pen, exact(duration), exact(until)) for pen, until, duration in run.tests]
    return [Grid(("Unit", "Run for", "Total when done"), rows)]


def _by_time(run: Progress) -> list[Block]:
    """A row for the pens that share their times."""
    alike = defaultdict(list)
    for pen, until, duration in run.tests:
        alike[duration, until].append(pen)
    rows = [
        (listed(pens, 4), f"{len(pens):,}", *map(run.times.exact, times))
        for times, pens in list(alike.items())[:_MOST_TIMES]
    ]
    blocks: list[Block] = [Grid(("Units", "Count", "Run for", "Total when done"), rows)]
    if len(alike) > _MOST_TIMES:
        blocks.append(Paragraph(f"Not shown: {plural(len(alike) - _MOST_TIMES, 'more time')}."))
    return blocks


def reply(run: Progress, path: Path, notes: Sequence[str], whole: bool = False) -> list[Block]:
    """What a command prints: its own notes, where the run stands, and the command to give next."""
    file = shlex.quote(str(path))
    blocks = [*map(Paragraph, notes), *describe(run, whole)]
    many_tests = len(run.tests) > _MOST_PENS
    if not whole and (
        many_tests or len(run.kept) > _MOST_PENS or max(map(len, (run.let_go, run.lost))) > 12
    ):
        blocks.append(Command(f"To list every unit: penpick status {file} --all"))
    if many_tests and not whole:
        blocks.append(Command(f"For a sheet to fill in: penpick next {file} --csv FILE"))
    if run.done:
        return blocks
    flags = "--failed ID,ID --rest-passed" if many_tests else "--passed ID,ID --failed ID,ID"
    flags = "--arrived ID" if run.awaiting_arrival else f"--round {run.round} {flags}"
    return [*blocks, Command(f"Then: penpick record {file} {flags}")]


def recorded(count: int, round: int) -> str:
    if not count:
        return "Nothing new: already recorded."
    return f"Recorded {count:,} new" + (f" in round {round}." if round else ".")


def repeated(round: int) -> str:
    return (
        f"This is the same command as the last, and it is now recorded for round {round} too. "
        f"If that round was not run, undo it. With {Setting('round')}, a repeat is harmless."
    )
