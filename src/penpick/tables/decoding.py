"""Turns a file into text, in whichever usual encoding it was saved."""

import codecs
import gzip
import io
import re
import zlib
from pathlib import Path

from penpick.support.errors import InputError
from penpick.support.notices import Notice

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5"]
_EVERYDAY_PART = {"cp949": "euc_kr", "gb18030": "gb2312"}
_SAMPLE = 1 << 16
_GZIP_MARK = b"\x1f\x8b"


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        size = path.stat().st_size
        too_large = size > limit
        with path.open("rb") as file:
            # read(n) allocates n bytes, so it is used only for a pipe, which has no size.
            raw = b"" if too_large else file.read() if size else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError("is not a valid file name") from None
    if too_large or len(raw) > limit:
        raise InputError(f"is past the limit of {limit >> 20} MiB")
    return raw


def unpacked(raw: bytes, limit: int) -> bytes:
    """What a gzip file holds, measured before any of it is kept. Other bytes are unchanged."""
    if not raw.startswith(_GZIP_MARK):
        return raw
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(raw)) as file:
            size = 0
            while block := file.read(1 << 20):
                size += len(block)
                if size > limit:
                    raise InputError(f"unpacks to more than the limit of {limit >> 20} MiB")
            file.seek(0)
            return file.read(size)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"is not a readable gzip file: {error}") from None


def decode(raw: bytes, stated: str | None = None) -> tuple[str, str | None]:
    """The text, and the code page if it had to be guessed. Digits are the same in all of them."""
    marked = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    encoding = marked or stated or _unmarked(raw[:_SAMPLE])
    guessed = None
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        if stated or encoding != "utf-8":
            raise InputError(f"is not valid {encoding} text, at byte {error.start:,}") from None
        line_start = max(raw.rfind(b"\n", 0, error.start), 0)
        sample = raw[line_start : line_start + _SAMPLE]
        guessed = "utf-8" if _has_stray_bytes(raw[:_SAMPLE]) else _code_page(sample)
        text = raw.decode(guessed, errors="replace")
    except (LookupError, ValueError):
        sentence = "{name!r} is not a known encoding; give one as in {--encoding=like}"
        raise InputError(Notice("bad-encoding", sentence, name=encoding, like="cp1252")) from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"is not text: line {line:,} holds a NUL byte")
    return text, guessed


def encoding_notes(guessed: str | None) -> tuple[Notice, ...]:
    sentence = "The text is not valid UTF-8; it is read as {guessed}. See {--encoding}."
    return (Notice("guessed-encoding", sentence, guessed=guessed),) if guessed else ()


def _unmarked(start: bytes) -> str:
    """UTF-16 with no mark shows as a zero in every other byte."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) / 4, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _has_stray_bytes(start: bytes) -> bool:
    """Whether this is UTF-8 but for a byte or two."""
    text = start.decode(errors="replace")
    stray = text.count("\N{REPLACEMENT CHARACTER}")
    return len(re.findall(r"[^\0-\x7f]", text)) > 4 * stray


def _code_page(sample: bytes) -> str:
    # Western accents come one or two at a time, which is too little for a detector to go on.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    if not best:
        return "cp1252"
    # Japanese is also valid in these code pages, but as characters that nobody uses.
    everyday = _EVERYDAY_PART.get(best.encoding)
    is_odd = everyday and _undecodable_share(sample, everyday) > 0.25
    if is_odd and _undecodable_share(sample, "cp932") < 0.01:
        return "cp932"
    return best.encoding


def _undecodable_share(sample: bytes, encoding: str) -> float:
    wide = re.findall(r"[^\0-\x7f]", sample.decode(encoding, errors="replace"))
    return wide.count("\N{REPLACEMENT CHARACTER}") / max(len(wide), 1)
