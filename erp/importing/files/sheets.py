"""A workbook's sheet with only its filled rows, so that a far cell costs as little as any."""

import datetime as dt
import re
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from itertools import product

from db.limits import MAX_CELLS
from erp.importing.cells.grid import MERGED, TOO_MANY_CELLS, Grid, Row, ShownMonth, is_blank
from erp.importing.faults import Place, UnusableError

Merge = tuple[tuple[int, int], tuple[int, int]]


def check_cells(sheet: str, count: int) -> None:
    """Refuse a sheet that has more cells than the limit."""
    if count > MAX_CELLS:
        raise UnusableError(
            f'sheet "{sheet}" has {TOO_MANY_CELLS}. Delete what lies beside and below the table.'
        )


def shows_month(number_format: str) -> bool:
    """Whether a date in this format shows its month, but no day."""
    code = re.sub(r'"[^"]*"|\[[^\]]*\]|\\.', "", number_format.lower())
    return bool(re.search("mmm|m.*y|y.*m", code)) and not re.search("[dh]", code)


def as_month(cell: object) -> object:
    """Mark a date as one that is shown as a month. Any other cell stays as it is."""
    return ShownMonth(cell.year, cell.month, cell.day) if isinstance(cell, dt.date) else cell


@dataclass
class Sheet:
    """The filled rows of one sheet, and its merged ranges. Rows and columns count from 0."""

    name: str
    rows: dict[int, list[object]] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    size: int = 0  # the cells that `put` has added

    def put(self, row: int, column: int, cell: object) -> None:
        """Set a cell, and refuse the sheet if that makes it too large."""
        cells = self.rows.setdefault(row, [])
        if (more := column + 1 - len(cells)) > 0:
            self.size += more
            check_cells(self.name, self.size)
            cells += [None] * more
        cells[column] = cell

    def cell(self, row: int, column: int) -> object:
        """Give a cell's value, or None if it is empty."""
        cells = self.rows.get(row, ())
        return cells[column] if column < len(cells) else None

    def grid(self, file: str) -> Grid:
        """Give the rows that are not blank, with each cell that a merge has swallowed marked."""
        filled = sorted(row for row, cells in self.rows.items() if not all(map(is_blank, cells)))
        width = max(map(len, self.rows.values()), default=0)
        for (top, left), (bottom, right) in self.merges:
            if not is_blank(self.cell(top, left)):
                down = filled[bisect_left(filled, top) : bisect_right(filled, bottom)]
                for row, column in product(down, range(left, min(right + 1, width))):
                    if is_blank(self.cell(row, column)):
                        self.put(row, column, MERGED)
        return Grid(Place(file, self.name), [Row(row + 1, self.rows[row]) for row in filled])
