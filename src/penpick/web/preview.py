"""A spreadsheet as it stands and as it was read; and corrected roles, as options."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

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
from penpick.tables.files import Glance, glance
from penpick.tables.table import DataTable
from penpick.web.fields import OF_EACH_FILE, Values, field_faults, files_of, typed
from penpick.web.folder import Folder

UNUSED = "ignore"
COLUMN_FIELDS = [name for name, option in FITTING.items() if option.parser is COLUMN]
ROLES = {
    UNUSED: "Not used",
    "time": "Life",
    "start": "Start of interval",
    "end": "End of interval",
    **{name: FITTING[name].label for name in COLUMN_FIELDS if name != UNUSED},
}
# These follow from the layout, and no option names their columns.
FOUND_ROLES = {name: label for name, label in ROLE_LABELS.items() if name not in ROLES}
# The options that go when a role has no column.
_DEPENDANTS = {
    "stress": ("stress", "law", "use"),
    "status": ("failed", "running"),
    "reading": ("reading", "limit"),
    "mode": ("mode_acceleration", "without_mode"),
}
_OF_THE_BENCH = ("law", "use", "coefficient", "test_at", "acceleration")
_FIRST_ROWS = 40
_OPENING = ("sheet", "decimal", "encoding")


class Head(NamedTuple):
    """`handle` is what an option calls the column: its name, or its position if that is unclear.

    `role` is '' while it is not known.
    """

    name: str
    handle: str
    role: str


class Preview(NamedTuple):
    """A file that is refused has an `error`, and as much of the rest as could be had.

    `headings` go by their place in the rows of `sheet`. `used` are the numbers of the rows read.
    JSON and Parquet have no sheet to show, but names and the first rows below them: `named`.
    Of several files the first is shown, and `alone` has each as it is read by itself.
    """

    sheet: Glance | None = None
    headings: Mapping[int, Head] = {}
    named: Sequence[Sequence[str]] = ()
    header_row: int | None = None
    used: Sequence[int] = ()
    readings: Mapping[str, Reading] = {}
    alone: Mapping[str, Reading] = {}
    fit: Fit | None = None
    error: Notice | None = None


def preview(values: Values, folder: Folder) -> Preview:
    """Fields that are at fault by themselves are left out, so that the rest can still be shown."""
    file, *more = files_of(values)
    sound = FITTING.keys() - field_faults(values).keys()
    options = typed({name: text for name, text in values.items() if name in sound})
    if "mode" not in options:
        options = {k: v for k, v in options.items() if k not in _DEPENDANTS["mode"]}
    if not options.keys() & {"stress", "measured_at", "after"}:  # The stress is the bench's alone.
        options = {k: v for k, v in options.items() if k not in _OF_THE_BENCH}
    elif "stress" in options and not isinstance(options.get("law"), list):
        options.pop("coefficient", None)
    seen, table, roles = Preview(), None, None
    try:
        seen = seen._replace(sheet=glance(folder.path / file, *map(options.get, _OPENING)))
        request = checked_request({"data": file, **options})
        table = read_data(request, folder.path)
        seen = seen._replace(header_row=table.header_row, used=table.rows.tolist())
        if more:
            seen = seen._replace(alone=_each_alone([file, *more], options, folder))
            roles = seen.alone[file].roles if file in seen.alone else None
            request = checked_request({"data": [file, *more], **options})
        readings = read_groups(request, folder.path)
        roles = roles or next(iter(readings.values())).roles
        seen = seen._replace(readings=readings)
        if len(readings) == 1:
            seen = seen._replace(fit=fit_group(request, *next(iter(readings.items()))))
    except InputError as refusal:
        seen = seen._replace(error=notice_of(refusal))
    if table is None:
        return seen
    if seen.sheet and not seen.sheet.rows:
        seen = seen._replace(named=_first_rows(table))
    return seen._replace(headings=_headings(table, roles, values))


def _each_alone(files: list[str], options: Mapping[str, Any], folder: Folder) -> dict[str, Reading]:
    """Those that give one sample. The faults of others show when all are read together."""
    shared = {name: value for name, value in options.items() if name not in OF_EACH_FILE}
    if "stress" not in shared:
        shared = {name: value for name, value in shared.items() if name not in _OF_THE_BENCH}
    alone = {}
    for file in files:
        with suppress(InputError):
            request = checked_request({"data": file, **shared})
            (alone[file],) = read_groups(request, folder.path, single=True).values()
    return alone


def _first_rows(table: DataTable) -> list[list[str]]:
    firsts = (column.take(slice(_FIRST_ROWS)).labels for column in table.columns)
    cells = [[labels[code] for code in codes] for labels, codes in firsts]
    return [[column.name for column in table.columns], *map(list, zip(*cells, strict=True))]


def _headings(table: DataTable, roles: Mapping[int, str] | None, values: Values) -> dict[int, Head]:
    """A refused file has no `roles`, and nor has a run's export, which has a layout of its own."""
    named = _given_roles(values)
    headings = {}
    for at, (place, column) in enumerate(zip(table.positions, table.columns, strict=True)):
        handle = table.handle(column)
        role = roles.get(at, UNUSED) if roles else named.get(handle, "")
        headings[place] = Head(column.name, handle, role)
    return headings


def _given_roles(values: Values) -> dict[str, str]:
    named = {values[role].partition("=")[0]: role for role in COLUMN_FIELDS if role in values}
    named |= {each.strip(): "stress" for each in values.get("stress", "").split(";")}
    if "," in values.get("time", ""):
        named |= dict(zip(values["time"].split(","), ("start", "end"), strict=False))
    return named | dict.fromkeys(values.get(UNUSED, "").split(","), UNUSED)


def corrected(
    values: Values, handles: Sequence[str], before: Sequence[str], after: Sequence[str]
) -> Values:
    """`values` with an option for each role that moved. A newly chosen column takes the role."""
    rows = list(zip(handles, before, after, strict=False))
    changed = {handle: new for handle, old, new in rows if new != old}
    chosen = {new: handle for handle, new in changed.items()}
    holders = {new: handle for handle, _, new in rows} | chosen
    moved = {role for _, old, new in rows if new != old for role in (old, new)}
    options = {role: holders.get(role, "none") for role in COLUMN_FIELDS if role in moved}
    if "stress" in moved:  # Several columns may have this role.
        options["stress"] = (
            "; ".join(handle for handle, _, new in rows if new == "stress") or "none"
        )
    if moved & {"time", "start", "end"}:
        is_pair = "time" not in chosen and holders.keys() & {"start", "end"}
        times = ("start", "end") if is_pair else ("time",)
        options["time"] = ",".join(holders[role] for role in times if role in holders)
    unused = dict.fromkeys(values.get(UNUSED, "").split(","), UNUSED) | changed
    options[UNUSED] = ",".join(name for name, role in unused.items() if name and role == UNUSED)
    for role, dependants in _DEPENDANTS.items():
        if options.get(role) == "none":
            options |= dict.fromkeys(dependants, "")
    return {name: text for name, text in (values | options).items() if text}


def moved_table(values: Values, shown: Values) -> Values:
    """With another sheet or header row, what was said of the old table no longer holds."""
    stale = {*COLUMN_FIELDS, UNUSED, "failed", "running"}
    stale.update(name for role in values.keys() & _DEPENDANTS for name in _DEPENDANTS[role])
    if values.get("sheet") != shown.get("sheet"):
        stale |= {"header_row", "last_row"}
    elif values.get("header_row") == shown.get("header_row"):
        return values
    return {name: text for name, text in values.items() if name not in stale}
