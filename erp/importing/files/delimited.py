"""Tables in text files, separated by commas, semicolons, tabs or bars."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from db.limits import MAX_CELLS, MAX_ROWS
from erp.importing.cells.grid import (
    BLANKS,
    HEADER_WITHIN,
    TOO_MANY_CELLS,
    TOO_MANY_ROWS,
    Grid,
    Row,
    name_key,
)
from erp.importing.faults import Place, UnusableError
from erp.importing.files.csv_guard import unguard_text
from erp.importing.files.decoding import read_text

SUFFIXES = (".csv", ".tsv", ".txt")


def read_delimited(path: Path, headers: Collection[str], encoding: str | None) -> Grid:
    """Read a text file's rows, and find its separator.

    `headers` are the keys of the names to expect, which the right separator sets apart. With none
    of them, it is the one that cuts the most rows into as many cells.
    """
    text = read_text(path, encoding)
    start = text[:200_000]
    if declared := re.match(r'"?sep=([^\r\n])"?[\r\n]', start, re.IGNORECASE):
        separator = declared[1]
        text = text[declared.end() - 1 :]
    else:
        separator = max(",;\t|", key=lambda mark: _fit(start, mark, headers))
    if text.count(separator) > MAX_CELLS:
        raise UnusableError(f"has {TOO_MANY_CELLS}. Leave out the columns that ppc does not read.")
    text = _without_padding(text, separator)
    if _too_many_rows(text, separator):
        raise UnusableError(TOO_MANY_ROWS)
    return Grid(Place(path.name), list(_rows(text, separator)), separator)


def _too_many_rows(text: str, separator: str) -> bool:
    """Whether a text has more rows than the limit. It keeps none, so it is quicker than reading."""
    most = MAX_ROWS + HEADER_WITHIN
    if text.count("\n") + text.count("\r") < most:
        return False
    return any(islice(_rows(text, separator), most, None))


def _fit(start: str, separator: str, headers: Collection[str]) -> tuple[int, int, int]:
    """Score a separator: by the most names in a row, the rows of one length, and that length."""
    names, lengths = 0, Counter[int]()
    with suppress(UnusableError):
        for row in islice(_rows(_without_padding(start, separator), separator), HEADER_WITHIN):
            names = max(names, sum(name_key(cell) in headers for cell in row.cells))
            lengths[len(row.cells)] += 1
    if names == 1 and separator == ",":  # a single column, whose commas must not pass unnoticed
        return names, HEADER_WITHIN + 1, 0
    even = max(((rows, length) for length, rows in lengths.items() if length > 1), default=(0, 0))
    return names, *even


def _without_padding(text: str, separator: str) -> str:
    """Remove the spaces after a cell's closing quote, which the strict reader would refuse."""
    mark, spaces = re.escape(separator), "[ ]" if separator == "\t" else r"[ \t]"
    if not re.search(rf'"{spaces}++(?![^{mark}\r\n])', text):
        return text
    return re.sub(rf'((?<![^{mark}\r\n]) *+"(?:[^"]++|"")*+"){spaces}*+', r"\1", text)


def _rows(text: str, separator: str) -> Iterator[Row]:
    # A lenient reader would let one stray quote swallow all the rows below it.
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True
    )
    guarded, number = "'" in text, 0
    try:
        for number, cells in enumerate(reader, 1):
            if "".join(cells).strip(BLANKS):
                yield Row(number, list(map(unguard_text, cells)) if guarded else cells)
    except csv.Error:
        raise UnusableError(
            'a cell opens with a quote (") but does not end with one, or is far too long. '
            'Close it, and double each quote inside it: "3/4"" pipe".',
            number + 1,
        ) from None
