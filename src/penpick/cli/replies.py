"""Where a live run stands, as the terminal tells it."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from penpick.runs.standing import NOT_NAMED, STOPPED, RunGlance, RunStanding
from penpick.runs.store.history import Event
from penpick.support.document import Block, Command, Grid, Items, Paragraph
from penpick.support.text import listed, plural, shell_word

# Longer lists and tables are summed up, unless the user asks for them whole.
MOST_UNITS = 50
_MOST_TIMES = 20


def reply(
    run: RunGlance, path: Path, notes: Sequence[str], whole: bool = False, sheet: Path | None = None
) -> list[Block]:
    """What a command prints: its own notes, where the run stands, and the command to give next.

    `sheet` is one that has just been written, to be filled in.
    """
    file = shell_word(str(path))
    blocks = [*map(Paragraph, notes), *describe(run, whole)]
    many_tests = run.open > MOST_UNITS
    let_go = len(run.let_go) if isinstance(run, RunStanding) else 0
    is_long = many_tests or run.kept_count > MOST_UNITS or max(let_go, run.lost_count) > 12
    if is_long and not (whole or run.unnamed):
        blocks.append(Command(f"To list every unit: penpick status {file} --all"))
    if many_tests and not (whole or run.unnamed or sheet):
        blocks.append(Command(f"For a sheet to fill in: penpick next {file} --csv FILE"))
    if run.done and run.held and run.kept_count:
        blocks.append(Command(f"To ship all the same: penpick release {file} --reason TEXT"))
    if run.done:
        return blocks
    if sheet:
        handing_in = f"penpick record {file} --csv {shell_word(str(sheet))}"
        return [*blocks, Command(f"Fill in the sheet's column 'result'. Then: {handing_in}")]
    flags = "--failed ID,ID --rest-passed" if many_tests else "--passed ID,ID --failed ID,ID"
    flags = "--rejects N" if run.unnamed else flags
    flags = "--arrived ID" if run.awaiting_arrival else f"--round {run.round} {flags}"
    blocks.append(Command(f"Then: penpick record {file} {flags}"))
    if run.by_table and not run.unnamed:
        blocks.append(Command(f"Or: penpick record {file} --round {run.round} --rejects N"))
    return blocks


def describe(run: RunGlance, whole: bool = False) -> list[Block]:
    """With `whole`, every unit is listed, however many there are. A mere glance names none."""
    blocks: list[Block] = [Paragraph(f"ALARM. {alarm}") for alarm in run.alarms]
    if run.released:
        blocks.append(Paragraph(f"Released in spite of this. Reason: {run.released}"))
    if run.learned:
        blocks.append(Paragraph(run.learned))
    if run.unnamed and (run.kept_count or not run.done):
        state = run.headline if run.done else f"{run.headline} {run.setting}"
        return [*blocks, Paragraph(f"{state} {NOT_NAMED}"), *map(Paragraph, run.limits)]
    if not isinstance(run, RunStanding):
        return [*blocks, Paragraph(f"{run.headline} {run.setting}")]
    if run.lost:
        blocks.append(Paragraph(f"Lost: {', '.join(run.lost) if whole else listed(run.lost)}."))
    if run.stopped:
        blocks.append(Paragraph(STOPPED))
    if run.done:
        kept = f": {_kept(run, whole)}" if run.kept else ""
        return [*blocks, Paragraph(f"{run.headline.removesuffix('.')}{kept}.")]
    if run.kept:
        blocks.append(Paragraph(f"{'Held' if run.held else 'Kept'} so far: {_kept(run, whole)}."))
    if run.let_go:
        let_go = ", ".join(run.let_go) if whole else listed(run.let_go)
        blocks.append(Paragraph(f"Let go: {let_go}."))
    if run.awaiting_arrival:
        return [*blocks, Paragraph(run.headline)]
    times, (shortest, *others) = run.times, run.durations
    is_plain = not times.accelerated and (
        others or times.test(shortest) == times.at_stress(shortest)
    )
    lead = run.headline if is_plain else f"{run.headline} {run.setting}"
    if run.cut_short:
        lead += f" Of these, {run.cut_short:,} passed a test that ran short, and need the rest."
    is_long = run.open > MOST_UNITS and not whole
    table = _by_time(run) if is_long else _by_pen(run)
    return [*blocks, Paragraph(lead), *table, *map(Paragraph, run.limits)]


def history(events: Sequence[Event]) -> list[Block]:
    lines = [
        f"Entry {event.number}, {event.when} UTC{f', round {event.round}' if event.round else ''}: "
        f"{event.text}{' (Taken back.)' if event.taken_back else ''}"
        for event in events
    ]
    return [Items(lines)]


def next_undo(run: RunGlance) -> str:
    return f"Undo would take back entry {run.undo.number}: {run.undo.text}" if run.undo else ""


def _kept(run: RunStanding, whole: bool) -> str:
    if whole or len(run.kept) <= MOST_UNITS:
        return ", ".join(run.kept)
    if len(run.kept) + run.failed + len(run.lost) == run.pens:
        gone = {"failed": run.failed, "went missing": len(run.lost)}
        others = " and ".join(f"the {count:,} that {how}" for how, count in gone.items() if count)
        return f"all but {others}" if others else "the whole lot"
    return listed(run.kept)


def _by_pen(run: RunStanding) -> list[Block]:
    exact = run.times.exact
    rows = [(pen, exact(duration), exact(until)) for pen, until, duration in run.tests]
    return [Grid(("Unit", "Run for", "Total when done"), rows)]


def _by_time(run: RunStanding) -> list[Block]:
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
