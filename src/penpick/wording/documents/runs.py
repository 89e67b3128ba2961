"""Where a live run stands, in plain words."""

from penpick.runs.history import History
from penpick.support.document import Block, Grid, Paragraph
from penpick.support.text import listed, plural, time_text


def describe(history: History) -> list[Block]:
    kept = ", ".join(history.labels[pen] for pen in history.kept)
    if history.done:
        return [
            Paragraph(f"Done. Keep {plural(len(history.kept), 'pen')}{': ' if kept else ''}{kept}.")
        ]
    blocks: list[Block] = []
    if kept:
        blocks.append(Paragraph(f"Kept so far: {kept}."))
    if history.let_go:
        blocks.append(
            Paragraph(f"Let go: {listed([history.labels[pen] for pen in history.let_go])}.")
        )
    if history.awaiting_arrival:
        return [*blocks, Paragraph("Waiting for the next pen to arrive.")]
    rows = [
        (history.labels[t.pen], time_text(t.duration), time_text(t.until)) for t in history.open
    ]
    lead = f"Round {len(history.rounds)}: {plural(len(rows), 'test')} open."
    return [*blocks, Paragraph(lead), Grid(("Pen", "Run for", "Total when done"), rows)]
