"""Reads the sheet of an xlsx, xls or ods workbook that holds the data."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Any
from xml.etree import ElementTree

from penpick.support.errors import InputError, located, unknown
from penpick.support.notices import Notice
from penpick.support.text import plural
from penpick.tables import spelling
from penpick.tables.header import NameTest
from penpick.tables.sheet_xml import UNCALCULATED, check_ods, mended_xlsx
from penpick.tables.table import MOST_BYTES, Cells, DataTable, RawSheet, gather

ZIP_MARK = b"PK\x03\x04"
XLS_MARK = b"\xd0\xcf\x11\xe0"
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    RuntimeError,
    KeyError,
    OverflowError,
    ElementTree.ParseError,
)


@dataclass
class _Prepared:
    """A workbook that is safe to open, and by sheet what was taken out to make it so."""

    content: io.BytesIO
    strays: dict[str, list[str]] = field(default_factory=dict)
    too_large: dict[str, InputError] = field(default_factory=dict)

    def cells(self, book: Any, name: str) -> list[Cells]:
        with located(f"sheet {name!r}"):
            if name in self.too_large:
                raise self.too_large[name]
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            return gather([*map(_text, row)] for row in rows)


def read_workbook(raw: bytes, sheet: str | None) -> RawSheet:
    with _opened(raw) as (book, prepared):
        return _chosen_sheet(book, prepared, _sheet_named(book, sheet))


def look_at_sheets(raw: bytes, wanted: str | None) -> tuple[list[str], str | None, list[Cells]]:
    """The sheets to choose from; and the wanted one, or the first with data, with its columns."""
    with _opened(raw) as (book, prepared):
        wanted = _sheet_named(book, wanted)
        names = [name for name in book.sheet_names if name in _visible(book) or name == wanted]
        for name in names if wanted is None else [wanted]:
            if _holds_data(cells := prepared.cells(book, name)) or wanted:
                return names, name, cells
        return names, None, []


def _sheet_named(book: Any, wanted: str | None) -> str | None:
    """A space at the end of a name cannot be seen, so it need not be typed."""
    if wanted is None or wanted in book.sheet_names:
        return wanted
    alike = [name for name in book.sheet_names if spelling.plain(name) == spelling.plain(wanted)]
    if len(alike) != 1:
        raise unknown("sheet", wanted, book.sheet_names)
    return str(alike[0])


def _visible(book: Any) -> list[str]:
    from python_calamine import SheetVisibleEnum

    return [each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible]


def visible_sheets(raw: bytes) -> dict[str, list[Cells]]:
    """The columns of each, by its name."""
    with _opened(raw) as (book, prepared):
        return {name: prepared.cells(book, name) for name in _visible(book)}


@contextmanager
def _opened(raw: bytes) -> Iterator[tuple[Any, _Prepared]]:
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError

    try:
        if raw.startswith(XLS_MARK) and _ENCRYPTED in raw:
            raise PasswordError
        prepared = _prepared(raw)
        yield CalamineWorkbook.from_filelike(prepared.content), prepared
    except PasswordError:
        raise InputError("is a password-protected workbook; save it with no password") from None
    except BaseException as error:
        # A panic in calamine is a BaseException, of a class that cannot be imported.
        is_panic = type(error).__name__ == "PanicException"
        if not is_panic and not isinstance(error, (CalamineError, *_DAMAGE)):
            raise
        raise InputError(
            f"is not a readable workbook ({error}); save it as plain xlsx or CSV"
        ) from None


def _chosen_sheet(book: Any, prepared: _Prepared, wanted: str | None) -> RawSheet:
    """The one sheet with numbers. Hidden sheets count only if no visible one has any."""
    visible = _visible(book)
    hidden = [name for name in book.sheet_names if name not in visible]
    sheets: dict[str, list[Cells]] = {}
    for names in (visible, hidden) if wanted is None else ([wanted],):
        sheets |= {name: prepared.cells(book, name) for name in names}
        if holding := [name for name in names if _holds_data(sheets[name])]:
            break
    if len(holding) > 1:
        listed = ", ".join(map(repr, holding))
        sentence = "several sheets hold numbers ({listed}); choose one with {--sheet}"
        raise InputError(Notice("which-sheet", sentence, listed=listed, sheets=holding))
    if not sheets:
        raise InputError("holds no data")
    name = holding[0] if holding else next(iter(sheets))
    notes = [f"The sheet is {name!r}."] if len(book.sheet_names) > 1 else []
    if wanted is None and hidden and name in visible:
        listed = ", ".join(map(repr, hidden))
        notes.append(f"Skipped as hidden: {plural(len(hidden), 'sheet')} ({listed}).")
    if strays := prepared.strays.get(name):
        listed = ", ".join(strays)
        notes.append(f"Skipped as far from the table: {plural(len(strays), 'cell')} ({listed}).")
    return RawSheet(sheets[name], None, tuple(notes))


def _prepared(raw: bytes) -> _Prepared:
    if raw.startswith(XLS_MARK):
        return _Prepared(io.BytesIO(raw))
    with zipfile.ZipFile(io.BytesIO(raw)) as packed:
        if sum(member.file_size for member in packed.infolist()) > MOST_BYTES:
            raise InputError(f"unpacks to more than the limit of {MOST_BYTES >> 20} MiB")
        if "xl/workbook.xml" in packed.namelist():
            return _prepared_xlsx(packed)
        if "content.xml" not in packed.namelist():
            raise InputError("is a zip file but not an xlsx or ods workbook; unpack it first")
        check_ods(packed.read("content.xml"))
    return _Prepared(io.BytesIO(raw))


def _prepared_xlsx(packed: zipfile.ZipFile) -> _Prepared:
    prepared = _Prepared(io.BytesIO())
    sheet_names = _sheet_names(packed)
    with zipfile.ZipFile(prepared.content, "w") as unpacked:
        for member in dict.fromkeys(packed.namelist()):
            content = packed.read(member)
            if b"sheetData" in content:
                name = sheet_names.get(member.rpartition("/")[2], member)
                try:
                    content, prepared.strays[name] = mended_xlsx(content)
                except InputError as error:
                    prepared.too_large[name] = error
                    content = b"<worksheet><sheetData/></worksheet>"
            unpacked.writestr(member, content)
    prepared.content.seek(0)
    return prepared


def _sheet_names(packed: zipfile.ZipFile) -> dict[str, str]:
    """By the name of the file that holds the sheet."""
    links = ElementTree.fromstring(packed.read("xl/_rels/workbook.xml.rels"))
    files = {link.get("Id"): link.get("Target", "").rpartition("/")[2] for link in links}
    sheets = ElementTree.fromstring(packed.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    return {
        files[link]: sheet.attrib["name"]
        for sheet in sheets
        for key, link in sheet.items()
        if key.endswith("}id")
    }


def _text(cell: object) -> str:
    if type(cell) is float:
        return str(cell).removesuffix(".0")
    return spelling.clock_text(cell) if isinstance(cell, timedelta) else str(cell)


def _holds_data(cells: list[Cells]) -> bool:
    filled = (column[column != ""][:200].tolist() for column in cells)
    return any(sum(map(spelling.is_value, each)) > max(1, len(each) / 3) for each in filled)


def without_uncalculated(table: DataTable, is_name: NameTest) -> DataTable:
    """Leaves out a column of formulas saved with no value, unless its name says that it matters."""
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
        notes = (*table.notes, f"The {column} is skipped: its formulas have no stored values.")
        table = replace(table, columns=others, notes=notes)
    return table
