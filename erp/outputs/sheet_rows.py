"""The rows of a sheet as XML. Text is never taken for a formula, a link or a number."""

import datetime as dt
import math
import re
import warnings
from collections.abc import Sequence
from functools import lru_cache
from html import escape

from xlsxwriter.utility import xl_col_to_name

from db.storage.database import Row

_LONGEST_TEXT = 32_767  # in units of UTF-16, as Excel counts
_DAY_ZERO = dt.date(1899, 12, 31).toordinal()
# What XML cannot hold is spelt _x0007_, and so is the _ of a text that would look like that.
_UNFIT = r"\x00-\x08\x0b-\x1f\ufffe\uffff"
_TO_SPELL = re.compile(rf"[{_UNFIT}]|_(?=x[0-9a-fA-F]{{4}}[_{_UNFIT}])")


class SheetRows:
    """Writes rows as a sheet's XML.

    Its styles are places in the workbook's list of cell formats.
    """

    def __init__(self, text_style: int, date_style: int) -> None:
        self._text_style, self._date_style = text_style, date_style
        self._text = lru_cache(maxsize=2**16)(self._new_text)

    def xml(self, rows: Sequence[Row], first_line: int) -> str:
        """Give the XML of these rows, which begin in the sheet's line `first_line`."""
        letters = [xl_col_to_name(column) for column in range(len(rows[0]))]
        content, parts = self._content, []
        for number, row in enumerate(rows, first_line):
            line = str(number)
            cells = [
                f'<c r="{letter}{line}"{content(cell)}</c>'
                for letter, cell in zip(letters, row, strict=True)
                if cell is not None and cell != ""
            ]
            parts.append(f'<row r="{line}">{"".join(cells)}</row>')
        return "".join(parts)

    def _content(self, cell: object) -> str:
        """What follows the cell's address: its style, its type and its value."""
        if isinstance(cell, str):
            return self._text(cell)
        if isinstance(cell, float) and math.isfinite(cell):
            return f"><v>{float(cell)!r}</v>"  # a plant may need all 17 digits for the same result
        if isinstance(cell, bool):
            return f' t="b"><v>{cell:d}</v>'
        if isinstance(cell, int) and abs(cell) < 10**15:  # a longer one would lose digits
            return f"><v>{cell}</v>"
        if isinstance(cell, dt.date):
            day = cell.toordinal() - _DAY_ZERO
            return f' s="{self._date_style}"><v>{day + (day > 59)}</v>'  # Excel has 29 Feb 1900
        return self._text(str(cell))

    def _new_text(self, text: str) -> str:
        spelt = _TO_SPELL.sub(lambda found: f"_x{ord(found[0]):04X}_", _fitted(text))
        space = ' xml:space="preserve"' if spelt != spelt.strip() else ""
        inline = f"<is><t{space}>{escape(spelt, quote=False)}</t></is>"
        return f' s="{self._text_style}" t="inlineStr">{inline}'


def _fitted(text: str) -> str:
    """Cut a text that no cell can hold, end it in a note of that, and warn."""
    if 2 * len(text) <= _LONGEST_TEXT:
        return text
    units = text.encode("utf-16-le", "surrogatepass")
    if len(units) <= 2 * _LONGEST_TEXT:
        return text
    warnings.warn(
        f"a text of {len(text):,} characters is cut short, as a workbook's cell holds only "
        f"{_LONGEST_TEXT:,}. Export to a folder of CSV files to keep all of it.",
        stacklevel=2,
    )
    note = f" [cut short: the whole text has {len(text):,} characters]"
    return units[: 2 * (_LONGEST_TEXT - len(note))].decode("utf-16-le", "ignore") + note
