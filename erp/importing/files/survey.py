"""What a look at a sheet's XML adds to calamine's reading of it.

calamine gives error cells and formulas without a result as empty, which would pass for defaults.
It also lays a sheet out in full, so that one stray cell far away can exhaust the memory.
"""

from dataclasses import dataclass, field

from db.limits import MAX_CELLS
from erp.importing.cells.grid import TOO_MANY_CELLS, column_letters
from erp.importing.faults import UnusableError


@dataclass
class Survey:
    """Rows and columns count from 0."""

    name: str
    corrections: dict[tuple[int, int], object] = field(default_factory=dict)
    height: int = 0
    width: int = 0

    def reach(self, row: int, column: int) -> None:
        """Note a filled cell."""
        if row < self.height and column < self.width:
            return
        self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
        if self.height * self.width > MAX_CELLS:
            corner = f"{column_letters(min(self.width, 10**6) - 1)}{self.height}"
            raise UnusableError(
                f'sheet "{self.name}" reaches from A1 to {corner}, {TOO_MANY_CELLS}. '
                "Delete the stray cells far from the table."
            )
