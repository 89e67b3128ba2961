"""A spreadsheet's first rows and how it was read; and corrected roles, as options."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from penpick.fitting.fit import Fit
from penpick.fitting.request import checked_request
from penpick.fitting.source import fit_group, read_groups
from penpick.lifedata.reading import Reading
from penpick.lifedata.roles import ROLE_LABELS
from penpick.lifedata.sources import read_data
from penpick.problem.options import FITTING
from penpick.support.errors import InputError, notice_of
from penpick.support.notices import Notice
from penpick.support.options import COLUMN
from penpick.tables.table import Column, DataTable
from penpick.web.fields import Values, typed
from penpick.web.folder import Folder

COLUMN_FIELDS = {name: option for name, option in FITTING.items() if option.parser is COLUMN}
ROLES = {
    "time": "Life",
    "start": "Start of interval",
    "end": "End of interval",
    **{name: field.label for name, field in COLUMN_FIELDS.items()},
}
# These follow from the layout, and no option names their columns.
FOUND_ROLES = {name: label for name, label in ROLE_LABELS.items() if name not in ROLES}
_FIRST_ROWS = 8


class Shown(NamedTuple):
    """`handle` is what an option calls the column: its name, or its position if that is unclear."""

    name: str
    handle: str
    role: str
    cells: list[str]


class Preview(NamedTuple):
    """A file that is refused has an `error`, and its columns if it is a table at all."""

    columns: Sequence[Shown] = ()
    rows: int = 0
    readings: Mapping[str, Reading] = {}
    fit: Fit | None = None
    error: Notice | None = None

    @property
    def has_roles(self) -> bool:
        """False of a refused file, and of a run's export, which has a layout of its own."""
        return any(reading.roles for reading in self.readings.values())


def preview(values: Values, folder: Folder) -> Preview:
    table = None
    readings: dict[str, Reading] = {}
    fit = None
    error = None
    try:
        opening = {k: v for k, v in values.items() if k in ("sheet", "decimal", "encoding")}
        table = read_data(checked_request({"data": values["file"], **opening}), folder.path)
        options = typed({name: values[name] for name in FITTING if name in values})
        if "stress" not in options:  # The law is then the bench's alone.
            options = {k: v for k, v in options.items() if k not in ("law", "use")}
        request = checked_request({"data": values["file"], **options})
        readings = read_groups(request, folder.path)
        if len(readings) == 1:
            fit = fit_group(request, *next(iter(readings.items())))
    except InputError as refusal:
        notice = notice_of(refusal)
        error = notice.at(place for place in notice.place if place != values["file"])
    if table is None:
        return Preview(error=error)
    roles = next(iter(readings.values())).roles if readings else _given_roles(table, values)
    columns = [
        Shown(column.name, _handle(table, at), roles.get(at, ""), _first_cells(column))
        for at, column in enumerate(table.columns)
    ]
    return Preview(columns, len(table.rows), readings, fit, error)


def _first_cells(column: Column) -> list[str]:
    labels, codes = column.take(slice(_FIRST_ROWS)).labels
    return [labels[code][:60] for code in codes]


def _handle(table: DataTable, at: int) -> str:
    name = table.columns[at].name
    is_only = [column.name for column in table.columns].count(name) == 1
    is_plain = name not in ("", "none") and not {",", "="} & set(name)
    return name if is_only and is_plain and table.columns[at].named else str(at + 1)


def _given_roles(table: DataTable, values: Values) -> dict[int, str]:
    named = {values[role].partition("=")[0]: role for role in COLUMN_FIELDS if role in values}
    if "," in values.get("time", ""):
        named |= dict(zip(values["time"].split(","), ("start", "end"), strict=False))
    handles = (_handle(table, at) for at in range(len(table.columns)))
    return {at: named[handle] for at, handle in enumerate(handles) if handle in named}


def corrected(
    values: Values, handles: Sequence[str], before: Sequence[str], after: Sequence[str]
) -> Values:
    """`values` with an option for each role that moved. A newly chosen column takes the role."""
    rows = list(zip(handles, before, after, strict=False))
    chosen = {new: handle for handle, old, new in rows if new != old}
    holders = {new: handle for handle, _, new in rows} | chosen
    moved = {role for _, old, new in rows if new != old for role in (old, new)}
    options = {role: holders.get(role, "none") for role in COLUMN_FIELDS if role in moved}
    if moved & {"time", "start", "end"}:
        is_pair = "time" not in chosen and holders.keys() & {"start", "end"}
        times = ("start", "end") if is_pair else ("time",)
        options["time"] = ",".join(holders[role] for role in times if role in holders)
    if options.get("stress") == "none":
        options |= {"stress": "", "law": "", "use": ""}
    if options.get("status") == "none":
        options |= {"failed": "", "running": ""}
    return {name: text for name, text in (values | options).items() if text}
