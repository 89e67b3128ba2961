"""Results as a user words them, turned into one `Reported` for each pen."""

from collections.abc import Sequence
from typing import NamedTuple

from penpick.runs.log import Log
from penpick.runs.results import Reported
from penpick.support.errors import InputError


class Report(NamedTuple):
    """All that one `record` says. An entry of `passed` or `failed` may list several names."""

    passed: Sequence[str] = ()
    failed: Sequence[str] = ()
    sheet: Sequence[Reported] = ()
    rest_passed: bool = False
    round: int | None = None

    def by_pen(self, log: Log) -> list[Reported]:
        reported = [
            *(Reported(name, True) for name in split_names(self.passed, log)),
            *(Reported(name, False) for name in split_names(self.failed, log)),
            *(row._replace(name=_without_apostrophe(row.name, log)) for row in self.sheet),
        ]
        if not reported and not self.rest_passed:
            raise InputError("give results with --passed, --failed, --rest-passed or --csv")
        if self.rest_passed and self.round in (None, len(log.rounds)):
            named = {log.id_of(result.name) for result in reported}
            reported += [Reported(log.labels[pen], True) for pen in log.open if pen not in named]
        return [result._replace(round=result.round or self.round) for result in reported]


def split_names(texts: Sequence[str], log: Log) -> list[str]:
    """Names separated by commas. A name that holds a comma is given on its own."""
    split = [[text] if log.knows(text) else text.split(",") for text in texts]
    return [name.strip() for names in split for name in names if name.strip()]


def _without_apostrophe(name: str, log: Log) -> str:
    """Takes off the apostrophe that kept a spreadsheet from running a name as a formula."""
    return name if log.knows(name) else name.removeprefix("'")
