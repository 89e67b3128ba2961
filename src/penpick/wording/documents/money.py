"""What a plan costs."""

from penpick.planning.analysis import Analysis
from penpick.planning.burn_in.figures import bill
from penpick.support.document import Block, Grid, Paragraph
from penpick.support.text import amount_text

_LINES = ("Running the tests", "Units lost on the bench", "Failures in the field", "Total")


def money(amount: float) -> str:
    """In the user's own currency, whatever that is."""
    if 0 < abs(amount) < 1:
        return amount_text(amount, 3)
    return f"{amount:,.2f}" if 0 < abs(amount) < 1000 else f"{amount:,.0f}"


def filling(analysis: Analysis) -> list[Block]:
    """For profit under select k: how likely the places are to be filled."""
    details = analysis.judgement.details()
    if "filled" not in details or analysis.chosen.never_tests:
        return []
    chance, stderr = details["filled"].values()
    text = f"The chance that every place is filled, by a unit tested or not, is {chance:.1%}"
    text += f" +/- {stderr:.1%}." if stderr >= 5e-4 else "."
    if lot := details["lot_to_fill"]:
        text += f" To fill them all with units that pass, 95% of the time, takes a lot of {lot:,}."
    return [Paragraph(text)]


def bill_table(analysis: Analysis) -> list[Block]:
    if analysis.costs is None or analysis.chosen.never_tests:
        return []
    untested = bill(analysis.judgement.untested, analysis.problem.testing.costs)
    rows = [
        [line, money(before), money(after)]
        for line, before, after in zip(_LINES, untested, analysis.costs, strict=False)
    ]
    if analysis.costs.stderr:
        rows[-1][-1] += f" +/- {amount_text(analysis.costs.stderr, 2)}"
    return [Grid(("Cost of the lot", "No test", "This plan"), rows)]
