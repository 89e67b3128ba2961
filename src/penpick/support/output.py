"""Writes files whole or not at all, and never over an input or a run file."""

import csv
import os
import shutil
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from penpick.support.errors import InputError
from penpick.support.text import spreadsheet_safe

_DATABASE_MARK = b"SQLite format 3\0"
_JOURNAL_MARK = bytes.fromhex("d9d505f920a163d7")
# Each stands in another part of a run file, so damage to one part leaves the others.
_RUN_MARKS = (b"\0PENP", b"asked_after INTEGER", b'problem{"version"', b'"constraint": {"kind"')


def check_output(path: Path | None, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work, a file that could not be written, an input, or a run file."""
    if path is None:
        return
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(
            f"cannot write {path}: " + ("it is a folder" if path.is_dir() else "no such folder")
        )
    if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
        raise InputError(f"cannot write {path}: it is an input of this command")
    _refuse_run_file(path)


def check_outputs(paths: Iterable[Path | None], inputs: Sequence[Path] = ()) -> None:
    """As `check_output`, for all that one command writes. No two may be the same file."""
    seen = set()
    for path in filter(None, paths):
        check_output(path, inputs)
        if _is_device(path):
            continue
        if (identity := _identity(path)) in seen:
            raise InputError(f"cannot write {path}: it is also another output of this command")
        seen.add(identity)


def prepare_folder(folder: Path, names: Iterable[str]) -> None:
    """Make the folder, and check the files that will be written in it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    check_outputs(folder / name for name in names)


def _identity(path: Path) -> object:
    """A new file's name is compared as Windows and macOS would, since any disk may be theirs."""
    if path.exists() and (found := path.stat()).st_ino:
        return found.st_dev, found.st_ino
    return unicodedata.normalize("NFC", os.path.realpath(path)).casefold().rstrip(". ")


def _is_device(path: Path) -> bool:
    return path.exists() and not path.is_file()


def _refuse_run_file(path: Path) -> None:
    if _holds_run(path):
        raise InputError(
            f"cannot write {path}: it is a run file or another database; choose another name"
        )
    for name in (str(path), os.path.realpath(path)):
        owner, _, ending = name.rpartition("-")
        if ending.casefold() == "journal" and _holds_run(Path(owner)):
            raise InputError(
                f"cannot write {path}: it is the journal of a run file; choose another name"
            )


def _holds_run(path: Path) -> bool:
    if not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            start = file.read(1 << 20)
    except OSError as error:
        raise InputError(f"cannot tell what {path} holds: {error.strerror}") from None
    if start.startswith((_DATABASE_MARK, _JOURNAL_MARK)):
        return True
    return b"\0" in start and any(mark in start for mark in _RUN_MARKS)


def write_new(path: Path, content: bytes) -> None:
    """Raises FileExistsError if the name is taken. A failed write leaves nothing behind."""
    _refuse_run_file(path)
    file = path.open("xb")
    try:
        with file:
            file.write(content)
    except OSError as error:
        path.unlink()
        raise InputError(f"cannot write {path}: {error.strerror}") from None


@contextmanager
def replacing(path: Path, encoding: str = "utf-8") -> Iterator[TextIO]:
    """A file that takes the place of `path` once it is complete.

    As with a plain write, a link is followed, and a file that is there keeps its permissions.
    """
    in_place = _is_device(path)  # A pipe or a device must not be replaced.
    target = Path(os.path.realpath(path))
    draft = path if in_place else target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        with draft.open("w", encoding=encoding, errors="backslashreplace", newline="") as file:
            if not in_place and target.exists():  # Before it holds anything private.
                with suppress(OSError):  # Some disks have no permissions to set.
                    shutil.copymode(target, draft)
            yield file
        if not in_place:
            _refuse_run_file(path)  # A run may have been started there since the first check.
            draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        if not in_place and draft.exists():
            draft.unlink()


def write_csv(
    path: Path, header: Sequence[str], rows: Iterable[Sequence[object]], encoding: str = "utf-8"
) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    with replacing(path, encoding) as file:
        writer = csv.writer(file)
        writer.writerow(header)
        writer.writerows(
            [spreadsheet_safe(c) if isinstance(c, str) and c else c for c in row] for row in rows
        )
