"""From a file's bytes to its text."""

import codecs
import re
from pathlib import Path

from db.limits import MAX_UNPACKED_BYTES
from erp.importing.faults import UnusableError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
ZIP_MARK, XLS_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

# Western languages put accents among plain letters. Other scripts come out as runs of them.
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")
_CURE = "Save the file as UTF-8, or name its encoding, as in --set encoding=cp1251."


def check_size(size: int) -> None:
    """Refuse a file of more bytes than the limit."""
    if size > MAX_UNPACKED_BYTES:
        raise UnusableError(
            f"holds {size // 10**6:,} MB of data, over the limit of "
            f"{MAX_UNPACKED_BYTES // 10**6:,} MB. Leave out what the run does not need."
        )


def read_text(path: Path, encoding: str | None) -> str:
    """Read a text file in whatever encoding it has.

    Its mark decides first, then UTF-16 or UTF-8 if they fit, then `encoding`, and at last
    Windows-1252.
    """
    check_size(path.stat().st_size)
    data = path.read_bytes()
    if data.startswith((ZIP_MARK, XLS_MARK)):
        raise UnusableError("is a workbook, not text. Save it as CSV, or give it its true ending.")
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if certain := marked or _unmarked_utf16(data[:200]):
        return _decode(data, certain, "Save the file again, as UTF-8.")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        first_bad = error.start
    if encoding:
        return _decode(data, encoding, _CURE)
    foreign = _NOT_WESTERN.search(data)
    if foreign or not data.decode("utf-8", "ignore").isascii():
        raise UnusableError(
            f"the text is neither all UTF-8 nor all Windows-1252. {_CURE}",
            _line(data[: foreign.start() if foreign else first_bad].decode("latin-1")),
        )
    return data.decode("cp1252")


def _unmarked_utf16(start: bytes) -> str | None:
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return name
    return None


def _decode(data: bytes, encoding: str, cure: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        before = data[: getattr(error, "start", 0)].decode("latin-1")
        raise UnusableError(f"the text is not valid {encoding}. {cure}", _line(before)) from None


def _line(before: str) -> int:
    return (before.count("\n") or before.count("\r")) + 1
