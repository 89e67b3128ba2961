"""Formulas that were saved with no value, as by a script that wrote the workbook."""

from dataclasses import replace

from penpick.support.errors import InputError
from penpick.tables.header import NameTest
from penpick.tables.table import DataTable
from penpick.wording.phrases import tables as say

UNCALCULATED = "#UNCALCULATED!"


def without_uncalculated(table: DataTable, is_name: NameTest) -> DataTable:
    """Leaves out a column of nothing else, unless its name says that it matters."""
    for column in table.columns:
        missing = column.cells == UNCALCULATED
        if not missing.any():
            continue
        if is_name(column.name) or len(table.columns) == 1 or not all(missing | column.blank):
            raise InputError(
                f"row {column.rows[missing.argmax()]}, {column}: a formula has no stored value "
                f"({missing.sum():,} in all); open the workbook in a spreadsheet and save it again"
            )
        others = tuple(other for other in table.columns if other is not column)
        notes = (*table.notes, say.uncalculated_column(str(column)))
        table = replace(table, columns=others, notes=notes)
    return table
