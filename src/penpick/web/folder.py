"""The served folder. Every path that the page reads or writes comes from here."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from penpick.support.errors import InputError
from penpick.support.output import write_new

MOST_UPLOAD_BYTES = 50 * 2**20
RUN_SUFFIX = ".db"
INPUT_SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".dat", ".prn", ".xlsx", ".xlsm", ".xls", ".ods"),
    *(".parquet", ".json", ".jsonl", ".gz", ".zip", ".toml"),
)
REPORT_SUFFIX = ".html"
_HIDDEN = (".", "~$")  # Excel's lock files have the second.
_NOT_IN_A_NAME = re.compile(r'[\x00-\x1f\x7f/\\:*?"<>|]')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)
_LONGEST_NAME_BYTES = 200


class Folder:
    def __init__(self, path: Path) -> None:
        if not path.is_dir():
            raise InputError(f"{path}: no such folder")
        self.path = path.resolve()
        self.identity = sha256(os.fsencode(self.path)).hexdigest()[:12]

    def within(self, name: str) -> Path:
        """The path of `name`, unless it or a link on the way leads out of the folder."""
        path = self.path / name
        with suppress(OSError, ValueError, RuntimeError):
            # The spelling is checked first: to resolve a network path would be to visit it.
            is_spelt_within = Path(os.path.abspath(path)).is_relative_to(self.path)
            if is_spelt_within and path.resolve().is_relative_to(self.path):
                return path
        raise InputError(f"{name[:200]!r} is outside the served folder; copy the file into it")

    def file(self, name: str, suffixes: tuple[str, ...]) -> Path:
        """A file that `listing` would show."""
        path = self.within(name)
        is_listed = name == path.name and name.lower().endswith(suffixes)
        if not is_listed or name.startswith(_HIDDEN) or not os.path.isfile(path):
            raise InputError(f"the served folder has no such file: {name[:200]!r}")
        return path

    def listing(self, suffixes: tuple[str, ...]) -> list[Path]:
        """The newest first."""
        changed = {}
        for name in os.listdir(self.path):
            with suppress(InputError, OSError):
                path = self.file(name, suffixes)
                if name.isprintable():
                    changed[path] = path.stat().st_mtime
        return sorted(changed, key=lambda path: (-changed[path], path.name))

    def new(self, name: str) -> Path:
        """The path for a file to be made, under a name that every system takes."""
        if _NOT_IN_A_NAME.search(name) or name.startswith(_HIDDEN) or _WINDOWS_DEVICE.match(name):
            raise InputError(f"{name[:200]!r} cannot name a file; use letters, digits and dashes")
        if len(name.encode()) > _LONGEST_NAME_BYTES:
            raise InputError("the name is too long for a file")
        return self.within(name)

    def free_name(self, name: str) -> str:
        return next(each for each in _numbered(name) if not os.path.lexists(self.path / each))

    def save(self, name: str, content: bytes, suffixes: tuple[str, ...] = INPUT_SUFFIXES) -> str:
        """Replaces nothing, and returns the name used. The same file sent twice is kept once."""
        name = _NOT_IN_A_NAME.sub("_", re.split(r"[/\\]", name)[-1]).lstrip(". ")
        if not name.lower().endswith(suffixes):
            raise InputError(
                f"{name[:200]!r} is no spreadsheet or problem file; "
                f"the name must end in one of {', '.join(INPUT_SUFFIXES)}"
            )
        names = (each for each in _numbered(name) if not (self.path / each).is_symlink())
        self.new(Path(name).stem)
        while True:
            path = self.new(next(names))
            if not path.exists():
                with suppress(FileExistsError):
                    write_new(path, content)
            is_as_long = path.is_file() and path.stat().st_size == len(content)
            if is_as_long and path.read_bytes() == content:
                return path.name

    @contextmanager
    def scratch(self, name: str) -> Iterator[Path]:
        """A path for a file that passes through, on its way to or from the browser."""
        with TemporaryDirectory(prefix=".penpick-", dir=self.path) as folder:
            yield Path(folder, name)

    def shortened(self, text: str) -> str:
        """`text` with files named as the page lists them."""
        within = re.escape(f"{self.path}{os.sep}")
        return re.sub(rf"{within}(\.penpick-\w+[/\\])?", "", text)


def _numbered(name: str) -> Iterator[str]:
    yield name
    path = Path(name)
    for number in count(2):
        yield f"{path.stem}-{number}{path.suffix}"
