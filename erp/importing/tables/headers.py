"""Finding a table's header, and what each of its cells names."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from erp.importing.cells.grid import (
    HEADER_WITHIN,
    Grid,
    Row,
    Unreadable,
    column_letters,
    is_blank,
    name_key,
    quoted,
)
from erp.importing.faults import Findings
from erp.importing.tables.schema import DATING, NOTES, Column, Table
from erp.wording import did_you_mean


@dataclass
class Header:
    """A table's header row, the rows above and below it, and what it names in each position."""

    row: Row
    above: list[Row]
    body: list[Row]
    known: dict[int, Column] = field(default_factory=dict)  # by position, as is `unknown`
    unknown: dict[int, object] = field(default_factory=dict)

    @property
    def fields(self) -> set[str]:
        """The record's fields that have a column."""
        return {column.field for column in self.known.values()}


def header_index(grid: Grid, keys: Collection[str]) -> int | None:
    """The first of the rows with the most of these names."""
    rows = grid.rows[: 1 if grid.from_python else HEADER_WITHIN]
    counts = [len({name_key(cell) for cell in row.cells if cell} & set(keys)) for row in rows]
    return counts.index(max(counts)) if any(counts) else None


def find_header(
    grid: Grid, table: Table, findings: Findings, passed: Collection[str] = ()
) -> Header | None:
    """Find a table's header and match its names, or refuse the table and give None.

    The columns in `passed` are treated as notes.
    """
    index = header_index(grid, table.columns)
    if index is None:
        cause = "no row names its columns" if grid.rows else "the table is empty"
        cure = f"Give it a header with {', '.join(table.required)}."
        if grid.rows:
            widest = max(grid.rows[:HEADER_WITHIN], key=lambda row: len(_filled(row)))
            cause += f"; the headers found are {_listed(_filled(widest)[:40])}"
            cure += " To read another system's export as it is, use `ppc import`."
        findings.refuse(grid.place, f"{cause}. {cure}")
        return None
    header = Header(grid.rows[index], grid.rows[:index], grid.rows[index + 1 :])
    first: dict[str, int] = {}
    for position, cell in enumerate(header.row.cells):
        if is_blank(cell) or name_key(cell) in NOTES:
            continue
        column = table.columns.get(name_key(cell))
        if column is None:
            header.unknown[position] = cell
        elif column.field in passed:
            continue
        elif (other := first.setdefault(column.field, position)) == position:
            header.known[position] = column
        else:
            findings.refuse(
                grid.place.at(header.row.number or None),
                f"columns {column_letters(other)} ({quoted(header.row.cells[other])}) and "
                f"{column_letters(position)} ({quoted(cell)}) give the same thing. Keep one.",
                f"{table.name}.{column.field}",
            )
    return header


def _filled(row: Row) -> list[object]:
    return [cell for cell in row.cells if not is_blank(cell) and not isinstance(cell, Unreadable)]


def _listed(cells: Iterable[object]) -> str:
    return ", ".join(map(quoted, cells))


def check_columns(grid: Grid, table: Table, header: Header, findings: Findings) -> None:
    """Refuse a header that lacks a column, and warn of the columns that are not read."""
    place = grid.place.at(header.row.number or None)
    unknown = {p: str(cell) for p, cell in header.unknown.items() if isinstance(cell, str)}
    missing = [[name] for name in table.required if name not in header.fields]
    if table.name == "demand" and header.fields.isdisjoint(DATING):
        missing.append(["date", "week", "month"])
    if table.name == "routings" and header.fields.isdisjoint(("segment", "machine")):
        missing.append(["segment", "machine"])
    for fields in missing:
        names = [column.name for column in table.columns.values() if column.field in fields]
        near = [cell for cell in unknown.values() if did_you_mean(cell, names)]
        cure = f"If that is column {quoted(near[0])}, rename it." if near else "Add it."
        findings.refuse(place, f"there is no column {' or '.join(map(quoted, names))}. {cure}")
    unused = [column.name for column in table.columns.values() if column.field not in header.fields]
    strange = []
    for position, cell in header.unknown.items():
        if isinstance(cell, Unreadable):
            findings.refuse(place, f"the header of column {column_letters(position)} {cell.cause}")
        elif hint := did_you_mean(str(cell), unused):
            findings.warn(place, f"column {quoted(cell)} is not known, and is not read.{hint}")
        else:
            strange.append(cell)
    if strange:
        s, are = ("s", "are") if len(strange) > 1 else ("", "is")
        cause = f"column{s} {_listed(strange)} {are} not known, and {are} not read."
        findings.warn(place, f'{cause} Name a column of your own "note".')
