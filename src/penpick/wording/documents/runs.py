"""Where a live run stands, in plain words and as JSON."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from penpick.support.document import Block, Grid, Paragraph
from penpick.support.text import listed, plural, printable, time_text

UNDONE = "The last record is taken back."
SAVED = "Saved. Run the same command to go on."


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
        }


def describe(run: Progress) -> list[Block]:
    kept = ", ".join(run.kept)
    if run.done:
        return [
            Paragraph(f"Done. Keep {plural(len(run.kept), 'pen')}{': ' if kept else ''}{kept}.")
        ]
    blocks: list[Block] = []
    if kept:
        blocks.append(Paragraph(f"Kept so far: {kept}."))
    if run.let_go:
        blocks.append(Paragraph(f"Let go: {listed(run.let_go)}."))
    if run.awaiting_arrival:
        return [*blocks, Paragraph("Waiting for the next pen to arrive.")]
    rows = [(pen, time_text(duration), time_text(until)) for pen, until, duration in run.tests]
    lead = f"Round {run.round}: {plural(len(rows), 'test')} open."
    return [*blocks, Paragraph(lead), Grid(("Pen", "Run for", "Total when done"), rows)]


def reply(run: Progress, path: Path, notes: Sequence[str]) -> list[Block]:
    """What a command prints: its own notes, where the run stands, and the command to give next."""
    blocks = [*map(Paragraph, notes), *describe(run)]
    if run.done:
        return blocks
    flags = "--arrived ID" if run.awaiting_arrival else "--passed ID,ID --failed ID,ID"
    return [*blocks, Paragraph(f"Then: penpick record {path} {flags}")]


def started(verdict: str, warnings: Sequence[str]) -> list[str]:
    return [verdict, *(f"Warning: {warning}" for warning in warnings)]


def recorded(count: int) -> str:
    return f"Recorded {count:,} new." if count else "Nothing new: already recorded."


def not_recorded(reason: str) -> str:
    return f"Not recorded: {printable(reason)}"


def so_far(run: Progress) -> str:
    results = f"Results so far: {run.recorded:,}, of which {run.failed:,} failed."
    return f"The policy is {run.policy}. {results}"


def question(run: Progress) -> str:
    if run.awaiting_arrival:
        return "Which pen arrived? (ID, undo or quit) "
    if len(run.tests) == 1:
        return "Did it pass? (yes, no, undo or quit) "
    return "Which failed? (ID,ID,... or none, all, undo, quit) "
