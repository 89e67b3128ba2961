"""What `penpick rate` prints."""

from collections.abc import Iterator

from penpick.burn_in.rate import LifeTest
from penpick.support.document import Block, Paragraph
from penpick.support.text import amount_text, plural
from penpick.wording.phrases.burn_in import ppm_text
from penpick.wording.phrases.times import TimeWords

# Past this share of failures, the chi-square bound is visibly below the binomial one.
_FEW_FAILED = 0.1


def rate_blocks(
    test: LifeTest,
    words: TimeWords,
    bench_time: float,
    target: tuple[float | None, float | None],
    needed: int | None,
) -> list[Block]:
    """`target` is in ppm, or else in FIT."""
    bounds = []
    if test.ppm is not None and test.mission:
        bounds.append(f"{ppm_text(test.ppm)} within {words.rough(test.mission)}")
    if test.fit is not None:
        bounds.append(f"{amount_text(test.fit, 3)} FIT")
    failed = f"{test.failures:,}" if test.failures else "none"
    opening = (
        f"At most {', or '.join(bounds)}, with {100 * test.confidence:g}% confidence. "
        f"Of {plural(test.units, 'unit')}, {failed} failed in {words.test(bench_time)}."
    )
    texts = [opening, *_on_target(test, target, needed), " ".join(_assumptions(test))]
    return [Paragraph(text) for text in texts]


def _on_target(
    test: LifeTest, target: tuple[float | None, float | None], needed: int | None
) -> Iterator[str]:
    max_ppm, max_fit = target
    if needed is not None:
        aim = ppm_text(max_ppm) if max_ppm else f"{amount_text(max_fit or 0)} FIT"
        outcome = "shows" if needed <= test.units else "does not show"
        failures = plural(test.failures, "failure") if test.failures else "no failure"
        units = plural(needed, "unit") if needed < 1e15 else f"{needed:.1e} units"
        given = "At a constant rate" if test.shape == 1 else "With this shape"
        yield (
            f"{given}, that {outcome} the target of {aim}. "
            f"It takes {units} in this test, with {failures}."
        )


def _assumptions(test: LifeTest) -> Iterator[str]:
    if test.shape == 1:
        yield "This is the chi-square bound: it takes the failure rate to be constant."
    else:
        yield f"This is the Weibayes bound: it takes lives to be Weibull, of shape {test.shape:g}."
    if (ppm := test.ppm_with_no_shape) is not None:
        yield (
            "The mission ends within the test, and failures may come early. With no such "
            f"assumption, the bound is {ppm_text(ppm)}."
        )
    if test.is_binomial:
        yield "So many failed that it would be less than was seen, so the binomial one stands in."
    elif test.failures > _FEW_FAILED * test.units:
        yield "So many failed that the bound is somewhat low: it counts them as running to the end."
