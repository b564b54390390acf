"""Cells as a file holds them, before a column gives them a meaning."""

import datetime as dt
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from db.limits import MAX_CELLS, MAX_ROWS
from erp.importing.faults import Place

# White space, and the invisible marks that exports and web pages leave around a value.
BLANKS = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\x00\x1a\u200b\u200e\ufeff"
_DASHES = frozenset({"-", "--", "\u2013", "\u2014", "\u2212"})
HEADER_WITHIN = 50
TOO_MANY_ROWS = f"has more than {MAX_ROWS:,} rows, the limit. Leave out what the run does not need."
TOO_MANY_CELLS = f"more than the limit of {MAX_CELLS:,} cells"


class BadValueError(ValueError):
    """A cell does not suit its column. The message goes on from the column's name and the value."""


@dataclass(frozen=True)
class Unreadable:
    """A cell that looks filled to the user but holds no value, such as a formula's error."""

    cause: str

    @classmethod
    def error(cls, code: str) -> "Unreadable":
        """Make the cell that stands for a spreadsheet's error, such as `#N/A`."""
        return cls(f"holds the spreadsheet error {code}. Mend the formula, or type the value.")


NOT_CALCULATED = Unreadable(
    "is a formula with no stored result. Open the workbook, recalculate and save it, "
    "or type the value."
)
MERGED = Unreadable("is merged with another cell. Unmerge them, and give each its own value.")


class Padded(NamedTuple):
    """A whole number that its cell's format shows with leading zeros: 7 as 007."""

    text: str

    @classmethod
    def shown_by(cls, number_format: str, value: object) -> "Padded | None":
        """Give a number as its format shows it, or None if that adds no zeros."""
        whole = isinstance(value, int | float) and value >= 0 and float(value).is_integer()
        if whole and re.fullmatch("00+", number_format):
            return cls(f"{value:0{len(number_format)}.0f}")
        return None


class ShownMonth(dt.date):
    """A date that its cell's format shows as a month: 1 February 2027 as Feb-27."""


class Row(NamedTuple):
    """A row's cells, with the number that the user sees beside it."""

    number: int
    cells: Sequence[object]

    def cell(self, column: int) -> object:
        """Give the cell in a column, from 0, or None past the row's end."""
        return self.cells[column] if column < len(self.cells) else None


@dataclass(frozen=True)
class Grid:
    """The rows of one table that are not empty, under the numbers that the user sees."""

    place: Place
    rows: list[Row]
    separator: str | None = None  # of a text file
    from_python: bool = False  # then the first row is the header, and has no number
    from_records: bool = False  # of db.plant, so that no column is the user's own


def clean(cell: object) -> object:
    """Trimmed text with one spelling for each accent, space and line break; `None` if empty."""
    if isinstance(cell, Padded):
        return cell.text
    if not isinstance(cell, str):
        return cell
    text = str(cell).strip(BLANKS).replace("\u00a0", " ")
    if "\r" in text:
        text = re.sub("\r\n?", "\n", text)
    return unicodedata.normalize("NFC", text) or None


def is_blank(cell: object) -> bool:
    """Whether a cell is empty, or holds nothing but spaces."""
    return cell is None or (isinstance(cell, str) and not cell.strip(BLANKS))


def is_dash(cell: object) -> bool:
    """Whether a cell is a dash, which people write for nothing and accounting formats for 0."""
    return isinstance(cell, str) and cell.strip(BLANKS + "$€£") in _DASHES


def words(name: object) -> list[str]:
    """A name's words, whatever its case and punctuation. A percent sign changes its meaning."""
    return re.findall(r"[^\W_]+|%", unicodedata.normalize("NFKC", str(name)).casefold())


def name_key(name: object) -> str:
    """Reduce a name to a key, the same for `Hours per day`, `HoursPerDay` and `hours_per_day`."""
    return "".join(words(name))


def quoted(cell: object) -> str:
    """Put a cell's value in quotes for a message, on one line and cut short if it is long."""
    whole = isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15
    text = f"{cell:.0f}" if whole else str(cell).replace("\n", "\\n")
    return f'"{text[:57]}..."' if len(text) > 60 else f'"{text}"'


def column_letters(column: int) -> str:
    """Give a column's letters as a spreadsheet has them, with A for 0."""
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
