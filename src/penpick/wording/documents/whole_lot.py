"""A lot kept whole, with neither costs nor a target: what a test could do, and a question."""

from penpick.planning.analysis import Analysis
from penpick.planning.burn_in.whole_lot import what_a_test_could_do
from penpick.support.document import Block, Heading, Paragraph
from penpick.support.options import option
from penpick.wording.documents.burn_in import outlook_table
from penpick.wording.phrases.burn_in import ask_for_aim, ppm_text, yield_text


def verdict(analysis: Analysis) -> str:
    mission, outlook, cuts_failures = what_a_test_could_do(analysis.planner)
    words = analysis.problem.time_words
    failures = f"field failures within {words.rough(mission)}"
    if not cuts_failures:
        opening = "Unclear" if analysis.verdict == "unclear" else "Do not test"
        return (
            f"{opening}: no test time does much to lower {failures}, which are "
            f"{ppm_text(outlook.ppm[0])} with no test. {ask_for_aim()}"
        )
    row = max(len(outlook.time) - 2, 1)
    return (
        f"Unclear: it depends on what a failure costs you. A burn-in of "
        f"{words.test(outlook.time[row])} cuts {failures} from {ppm_text(outlook.ppm[0])} to "
        f"{ppm_text(outlook.ppm[row])}, at a yield of {yield_text(outlook.passing[row])}. "
        f"{ask_for_aim()}"
    )


def what_to_do(analysis: Analysis, detail: bool) -> list[Block]:
    """Nothing, until the user has said what they want."""
    return []


def what_to_expect(analysis: Analysis) -> list[Block]:
    problem = analysis.problem
    mission, outlook, _ = what_a_test_could_do(analysis.planner)
    blocks: list[Block] = [Heading("What a burn-in would give"), outlook_table(problem, outlook)]
    if problem.objective.mission is None:
        span = problem.time_words.rough(mission)
        note = f"Field failures are counted over the first {span} in use; see {option('mission')}."
        blocks.append(Paragraph(note))
    return blocks
