"""The outcome of an auction."""

from collections.abc import Mapping

from penpick.support.document import Block, Grid, Paragraph
from penpick.support.text import amount_text, time_text


def outcome(
    mechanism: str, prices: Mapping[str, float], surplus: float, consumer_surplus: float
) -> list[Block]:
    totals = (
        f"Surplus {amount_text(surplus, 7)}; consumer surplus {amount_text(consumer_surplus, 7)}."
    )
    return [
        Paragraph(f"The mechanism is {mechanism}."),
        Grid(("Winner", "Price"), [(winner, time_text(price)) for winner, price in prices.items()]),
        Paragraph(totals),
    ]
