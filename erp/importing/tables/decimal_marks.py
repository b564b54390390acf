"""What a plant's other columns and files say of a column's decimal mark."""

from collections.abc import Mapping

from erp.importing.cells import durations, numerals
from erp.importing.cells.grid import Grid, clean
from erp.importing.cells.kinds import Number
from erp.importing.cells.notation import Hint, proven
from erp.importing.faults import Findings
from erp.importing.tables.headers import find_header
from erp.importing.tables.schema import TABLES
from erp.importing.tables.wide_demand import period_positions


class DecimalMarks:
    """Finds the decimal mark of a plant's tables, when a column cannot decide for itself."""

    def __init__(self, grids: Mapping[str, Grid]) -> None:
        self._grids = grids
        self._proven: dict[str, set[str]] = {}

    def hint(self, table: str) -> Hint | None:
        """Give the mark that a table's columns prove, if they agree.

        Where they prove none, ask the files with the same separator, and then all.
        """
        separator = self._grids[table].separator
        alike = [name for name, grid in self._grids.items() if grid.separator == separator]
        for names, is_near in (([table], True), (alike, True), (list(self._grids), False)):
            if marks := set().union(*map(self._marks, names)):
                return Hint(marks.pop(), is_near) if len(marks) == 1 else None
        return None

    def _marks(self, table: str) -> set[str]:
        if table not in self._proven:
            texts = (durations.split_unit(str(clean(cell)))[0] for cell in self._numbers(table))
            self._proven[table] = set(
                proven(numerals.readings(text, percent=True, money=True) for text in texts)
            )
        return self._proven[table]

    def _numbers(self, table: str) -> set[str]:
        header = find_header(self._grids[table], TABLES[table], Findings())
        if header is None:
            return set()
        # The newest columns may be the user's own, and must not change how an older plant reads.
        positions = [
            position
            for position, column in header.known.items()
            if isinstance(column.kind, Number) and column.field not in TABLES[table].newest
        ]
        positions += period_positions(header) if table == "demand" else []
        cells = (row.cell(position) for row in header.body for position in positions)
        return {cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)}
