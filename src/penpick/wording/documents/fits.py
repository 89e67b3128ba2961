"""What `penpick fit` prints."""

from collections.abc import Iterable, Iterator, Mapping

from penpick.fitting.fit import Fit
from penpick.lifedata.reading import Doubt
from penpick.support.document import Block, Heading, Items


def fit_blocks(fits: Mapping[str, Fit]) -> Iterator[Block]:
    """Each group's summary and warnings. Data with no groups are one group, named ''."""
    yield from doubt_blocks(doubt for fit in fits.values() for doubt in fit.doubts)
    for name, fit in fits.items():
        yield from (Heading(f"Group {name}" if name else "The data"), Items(fit.summary_lines()))
        if others := fit.warnings[len(fit.doubts) :]:
            yield from (Heading("Warnings"), Items(others))


def doubt_blocks(doubts: Iterable[Doubt]) -> list[Block]:
    texts = list(dict.fromkeys(str(doubt.notice) for doubt in doubts))
    return [Heading("Check how the data were read"), Items(texts)] if texts else []
