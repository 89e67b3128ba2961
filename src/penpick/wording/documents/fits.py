"""What `penpick fit` prints."""

from collections.abc import Iterator, Mapping

from penpick.fitting.fit import Fit
from penpick.support.document import Block, Heading, Items


def fit_blocks(fits: Mapping[str, Fit]) -> Iterator[Block]:
    """Each group's summary and warnings. Data with no groups are one group, named ''."""
    for name, fit in fits.items():
        yield from (Heading(f"Group {name}" if name else "The data"), Items(fit.summary_lines()))
        if fit.warnings:
            yield from (Heading("Warnings"), Items(fit.warnings))
