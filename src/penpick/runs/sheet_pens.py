"""Tells which pen a cell of a sheet names, though a spreadsheet may have changed it."""

from collections.abc import Container

from penpick.runs.log import Log
from penpick.support.errors import InputError
from penpick.tables.retyped import Retyped, is_number_or_date
from penpick.wording.documents.sheets import changed_by_spreadsheet


class SheetPens:
    def __init__(self, log: Log) -> None:
        self._log = log
        self._retyped = Retyped(log.labels.values())

    def could_name(self, cell: str) -> bool:
        return bool(self._as_typed(cell) or self._retyped.sources(cell))

    def name_in(self, cell: str, column: Container[str]) -> str:
        """The one pen that fits. A pen that `column` names unchanged is not also this cell."""
        typed = self._as_typed(cell)
        changed = [each for each in self._retyped.sources(cell) if each != typed]
        if typed:
            tested = (each for each in changed if self._log.id_of(each) in self._log.latest)
            fitting = [typed, *(each for each in tested if each not in column)]
        else:
            fitting = changed
        if len(fitting) == 1:
            return fitting[0]
        if fitting or is_number_or_date(cell):
            raise InputError(changed_by_spreadsheet(cell, fitting))
        return self._log.id_of(cell)  # Refuses it, with the nearest name.

    def _as_typed(self, cell: str) -> str | None:
        spellings = (cell, cell.removeprefix("'"), f"'{cell}")
        return next(filter(self._log.knows, spellings), None)
