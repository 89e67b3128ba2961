"""A story puts one approach's analysis into words. It prints figures, and works out none."""

from typing import Generic, TypeVar

from penpick.burn_in.tally import Tally
from penpick.planning.approach import Analysis
from penpick.problem.options import OPTIONS
from penpick.support.document import Block, Grid, Paragraph
from penpick.support.notices import Setting, Voice
from penpick.support.text import amount_text
from penpick.wording.documents.instructions import instructions
from penpick.wording.phrases.burn_in import ppm_text, yield_text

A = TypeVar("A", bound=Analysis)

FOR_REFERENCE = "These steps are shown for reference, as they are not expected to pay."
_OPENINGS = {"test": "Test.", "do-not-test": "Do not test.", "unclear": "Unclear."}
_BILL_LINES = ("Running the tests", "Failures on the bench", "Failures in the field", "Total")
_PLAIN_VALUES = {"burn_in": "a stated time", "confidence": "a confidence"}
_PLAIN_LABELS = {"horizon": "Life counted up to", "cost": "Costs"}


class Signed(Voice):
    """How options are spelt on what an engineer signs: by their labels, and never as flags."""

    way_to_start = "the run"
    way_to_detail = "the report's working"
    between_settings = " and "

    def setting(self, setting: Setting) -> str:
        name = setting.name.removeprefix("costs.")
        label = OPTIONS[name].label if name in OPTIONS else name.replace("_", " ").capitalize()
        quoted = f"“{_PLAIN_LABELS.get(name, label)}”"
        if name in _PLAIN_VALUES and setting.value is not None:
            return f"{_PLAIN_VALUES[name]} of {setting.value}"
        is_placeholder = isinstance(setting.value, str) and setting.value.isupper()
        if setting.value is None or is_placeholder:
            return quoted
        return f"{quoted} set to {setting.value}"


class Story(Generic[A]):
    """As it stands, it serves an approach that has no words of its own."""

    independence = "Lives are independent, and this lot is like the data or the life assumed."

    def __init__(self, analysis: A) -> None:
        self.analysis = analysis
        self.problem = analysis.problem
        self.words = analysis.problem.time_words
        self.decision = analysis.decision

    def headline(self) -> str:
        """The decision, in a line or two."""
        return _OPENINGS[self.decision.verdict]

    @property
    def tone(self) -> str:
        """The colour of the headline."""
        is_missed = self.decision.target_met is False and self.decision.verdict != "unclear"
        return "bad" if is_missed else self.decision.verdict

    def key_figures(self) -> list[Block]:
        """The small table that the decision rests on."""
        return []

    def remarks(self) -> list[str]:
        """Sentences that go with that table."""
        return []

    def against_today(self) -> list[Block]:
        return []

    def steps(self, whole: bool) -> list[Block]:
        """The instruction. Unless it is `whole`, tables that overflow a screen are left out."""
        return instructions(self.analysis, whole)

    def choices(self) -> list[Block]:
        """Other plans that the user may prefer. They are no part of this one."""
        return []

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

    def today_in_brief(self) -> list[str]:
        if (today := self.analysis.current) is None:
            return []
        if (bound := self.analysis.current_bound) is not None:
            return [
                f"Today, with {self.practice(today.time)}, field failures are at most "
                f"{ppm_text(bound.ppm)}, with {100 * bound.confidence:g}% confidence."
            ]
        cost = "" if today.cost is None else f", at {money(today.cost)} for each unit kept"
        return [
            f"Today, with {self.practice(today.time)}, the yield is {yield_text(today.passing)} "
            f"and field failures are {self.ppm(today.ppm_after)}{cost}."
        ]

    def ppm(self, ppm: float, as_percent: bool = True) -> str:
        """An estimate. No data show that nothing fails."""
        if ppm < 1 and not self.problem.is_certain:
            return "under 1 ppm"
        return ppm_text(ppm, as_percent)

    def practice(self, time: float) -> str:
        return f"a burn-in of {self.words.at_stress(time)}" if time else "no burn-in"


def money(amount: float) -> str:
    """In the user's own currency, whatever that is."""
    if 0 < abs(amount) < 1:
        return amount_text(amount, 3)
    return f"{amount:,.2f}" if 0 < abs(amount) < 1000 else f"{amount:,.0f}"
