"""A plan in plain words, as blocks that the terminal, a notebook and the report all show.

By default it fits a screen, in an engineer's words. `detail` adds the paper's.
"""

from collections.abc import Callable, Sequence
from typing import Any

from penpick.planning.approach import Analysis
from penpick.planning.by_lots import LotsAnalysis
from penpick.planning.cautions import CONTRADICTION, DOUBT, doubts_of
from penpick.planning.direct import DirectAnalysis
from penpick.planning.identity import departures, fingerprint
from penpick.planning.joint import JointAnalysis
from penpick.planning.no_prior import BlindAnalysis
from penpick.planning.one_time import BurnInAnalysis
from penpick.planning.totals import TotalsAnalysis
from penpick.planning.trade_off import RoundLimit
from penpick.planning.whole_lot import WholeLotAnalysis
from penpick.problem.model import Problem
from penpick.support.document import Banner, Block, Heading, Items, Paragraph
from penpick.support.notices import Setting, voice
from penpick.support.text import amount_text, plural
from penpick.wording.documents.benchmarks import rounds_table
from penpick.wording.documents.burn_in import BurnInStory, NoAimStory
from penpick.wording.documents.causes import cause_blocks
from penpick.wording.documents.fits import doubt_blocks
from penpick.wording.documents.joint import DirectStory, JointStory
from penpick.wording.documents.lots import LotsStory
from penpick.wording.documents.no_prior import NoPriorStory
from penpick.wording.documents.story import Story
from penpick.wording.documents.totals import TotalsStory

MOST_GROUPS = 4
_MOST_FITS = 5
# Warnings that the verdict's own words give.
_SAID = (
    DOUBT,
    CONTRADICTION,
    "target-missed",
    "needs-an-aim",
    "cheaper-time",
    "low-value",
)

# An analysis that is not listed gets the plain story.
STORIES: dict[type[Analysis], Callable[[Any], Story[Any]]] = {
    BlindAnalysis: NoPriorStory,
    DirectAnalysis: DirectStory,
    JointAnalysis: JointStory,
    BurnInAnalysis: BurnInStory,
    LotsAnalysis: LotsStory,
    TotalsAnalysis: TotalsStory,
    WholeLotAnalysis: lambda each: TotalsStory(each) if each.by_name else NoAimStory(each),
}


def summary(
    analysis: Analysis, options: Sequence[RoundLimit] = (), detail: bool = False
) -> list[Block]:
    closing = f"{voice().way_to_detail} shows the working."
    if not analysis.problem.testing.unit:
        closing = f"Times are in the unit of the input; {Setting('unit')} names it. {closing}"
    return [
        *doubt_blocks(doubts_of(analysis.problem)),
        *verdict(analysis),
        *what_to_do(analysis, detail),
        *choices(analysis),
        *figures(analysis),
        *(method(analysis) if detail else []),
        *rounds_table(analysis, options),
        *provenance(analysis, detail),
        *warnings(analysis),
        *(assumptions(analysis) if detail else []),
        Paragraph(f"{identity(analysis)} {'' if detail else closing}".strip()),
    ]


def identity(analysis: Analysis) -> str:
    own, saved = fingerprint(analysis), analysis.problem.origin.saved.fingerprint
    return f"Fingerprint {own}{', as saved' if own == saved else ''}."


def story(analysis: Analysis) -> Story[Any]:
    return STORIES.get(type(analysis), Story)(analysis)


def verdict(analysis: Analysis) -> list[Block]:
    """The decision, the figures that it rests on, and how it compares with today."""
    told, decision = story(analysis), analysis.decision
    paragraphs = " ".join(told.remarks()), *map(str, decision.notes)
    return [
        *(Banner(str(notice), "bad") for notice in departures(analysis)),
        *(Banner(text, "unclear") for text in _contradictions(analysis)),
        Banner(told.headline(), told.tone),
        *told.key_figures(),
        *(Paragraph(text) for text in paragraphs if text),
        *told.against_today(),
    ]


def verdict_in_brief(analysis: Analysis) -> list[str]:
    """Paragraphs, with no table."""
    notes = map(str, analysis.decision.notes)
    changes = map(str, departures(analysis))
    return [*changes, *_contradictions(analysis), story(analysis).headline(), *notes]


def _contradictions(analysis: Analysis) -> list[str]:
    found = [each for each in analysis.notices if each.code == CONTRADICTION]
    return [f"Check the inputs. {each}" for each in found]


def what_to_do(analysis: Analysis, whole: bool = False) -> list[Block]:
    """Unless it is to be `whole`, tables that overflow a screen are left out."""
    if analysis.refusal:
        text = "Nothing is decided, so there is no instruction."
        if not analysis.problem.is_shuffled:
            text += " Keep to today's practice for now."
        return [Heading("What to do"), Paragraph(text)]
    return [Heading("What to do"), *story(analysis).steps(whole)]


def choices(analysis: Analysis) -> list[Block]:
    return story(analysis).choices()


def figures(analysis: Analysis) -> list[Block]:
    return [*story(analysis).what_to_expect(), *cause_blocks(analysis)]


def method(analysis: Analysis) -> list[Block]:
    """The policy, and where they have a meaning the benchmarks and what is proved."""
    return story(analysis).method()


def provenance(analysis: Analysis, detail: bool = False) -> list[Block]:
    blocks: list[Block] = []
    for fit, group in list(analysis.problem.whole_fits.items())[:_MOST_FITS]:
        title = "The data" if len(analysis.problem.groups) == 1 else f"The data for {group.name}"
        blocks += [Heading(title), Items(fit.summary_lines() if detail else fit.brief)]
    return blocks


def other_warnings(analysis: Analysis) -> list[str]:
    """Those that do not already stand above the verdict or beside it."""
    notes = analysis.decision.notes
    others = [each for each in analysis.notices if each.code not in _SAID and each not in notes]
    return list(map(str, others))


def warnings(analysis: Analysis) -> list[Block]:
    others = other_warnings(analysis)
    return [Heading("Warnings"), Items(others)] if others else []


def assumptions(analysis: Analysis) -> list[Block]:
    problem = analysis.problem
    words = problem.time_words
    lines = [
        "The shuffled units hold exactly the lives listed, and every order is equally likely."
        if problem.is_shuffled
        else story(analysis).independence,
        "A test wears a unit as service does, and shows only whether it is still working.",
    ]
    if words.factor != 1:
        pace = f"{amount_text(words.factor, 4)} times as fast" if words.factor else "faster"
        lines.append(f"On the bench a unit ages {pace}, and fails in no new way.")
    if any(group.posterior.causes for group in problem.kinds.values()):
        lines.append("The causes of failure are independent: none makes another more likely.")
    if not words.unit:
        lines.append("Times are in the unit of the input.")
    if problem.testing.costs.tests_are_free:
        lines.append("Bench time and failed units are counted as free.")
    for group in problem.groups[:MOST_GROUPS] if analysis.curves else ():
        age = f", aged {words.rough(group.age)}" if group.age else ""
        mean = words.rough(group.prior.mean) if group.prior.mean < float("inf") else "infinite"
        life = "" if group.fit and group.fit.reach else f"; mean life left {mean}"
        name = group.name if len(problem.groups) > 1 else "The lot"
        lines.append(f"{name}: {plural(group.count, 'unit')}{age}{life}.")
    lines += _bench_limits(problem)
    return [Heading("Assumptions"), Items(lines)]


def _bench_limits(problem: Problem) -> list[str]:
    bench, words = problem.testing, problem.time_words
    limits = []
    if bench.online:
        limits.append("Units come one at a time, and each is kept or let go before the next.")
    if bench.step:
        limits.append(f"Test times are multiples of {words.exact(bench.step)}.")
    if bench.max_time is not None:
        limits.append(f"No unit is tested for more than {words.exact(bench.max_time)}.")
    if bench.max_rounds:
        limits.append(f"There is time for {plural(bench.max_rounds, 'round')}.")
    if bench.chamber:
        limits.append(f"The chamber holds {plural(bench.chamber, 'unit')}.")
    return limits
