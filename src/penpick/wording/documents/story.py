"""A story puts one approach's analysis into words. It prints figures, and works out none."""

from typing import Generic, TypeVar

from penpick.burn_in.tally import Tally
from penpick.planning.approach import Analysis
from penpick.support.document import Block, Grid, Heading, Paragraph
from penpick.support.text import amount_text
from penpick.wording.documents.instructions import instructions

A = TypeVar("A", bound=Analysis)

_OPENINGS = {"test": "Test.", "do-not-test": "Do not test.", "unclear": "Unclear."}
_BILL_LINES = ("Running the tests", "Units lost on the bench", "Failures in the field", "Total")


class Story(Generic[A]):
    """As it stands, it serves an approach that has no words of its own."""

    def __init__(self, analysis: A) -> None:
        self.analysis = analysis
        self.problem = analysis.problem
        self.words = analysis.problem.time_words
        self.decision = analysis.decision

    def verdict(self) -> str:
        return _OPENINGS[self.decision.verdict]

    def what_to_do(self, detail: bool) -> list[Block]:
        return [Heading("What to do"), *instructions(self.analysis, detail)]

    def what_to_expect(self) -> list[Block]:
        return []

    def method(self) -> list[Block]:
        return [Paragraph(f"The policy is {self.analysis.chosen.name}.")]

    def bill_table(self, untested: Tally) -> list[Block]:
        if self.analysis.chosen.never_tests or (bill := self.analysis.costs) is None:
            return []
        amounts = zip(_BILL_LINES, untested.bill(self.problem.testing.costs), bill, strict=False)
        rows = [[line, money(before), money(after)] for line, before, after in amounts]
        if bill.stderr:
            rows[-1][-1] += f" +/- {amount_text(bill.stderr, 2)}"
        return [Grid(("Cost of the lot", "No test", "This plan"), rows)]


def money(amount: float) -> str:
    """In the user's own currency, whatever that is."""
    if 0 < abs(amount) < 1:
        return amount_text(amount, 3)
    return f"{amount:,.2f}" if 0 < abs(amount) < 1000 else f"{amount:,.0f}"
