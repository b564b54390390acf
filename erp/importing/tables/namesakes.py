"""A user's own columns and files that bear the name of an optional one of ppc.

Where nothing in one fits, it is the user's and is passed over with a warning. Where something
fits, it is ppc's, and the rest are faults.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from erp.importing.cells import numerals
from erp.importing.cells.grid import BadValueError, Grid, Unreadable, clean, is_blank, quoted
from erp.importing.cells.kinds import Number
from erp.importing.cells.notation import AmbiguousError
from erp.importing.faults import Findings
from erp.importing.origin import Origin
from erp.importing.tables.headers import Header, find_header
from erp.importing.tables.schema import DATING, Table

_RENAME = 'If the column is your own, name it "note".'


def is_own_table(grid: Grid, table: Table, findings: Findings) -> bool:
    if not table.may_be_own or grid.from_python or not grid.rows:
        return False
    header = find_header(grid, table, Findings())
    if header and header.fields >= set(table.required):
        numbers = [
            row.cell(position)
            for position, column in header.known.items()
            if isinstance(column.kind, Number)
            for row in header.body
        ]
        filled = [cell for cell in numbers if not is_blank(cell)]
        if not filled or any(map(_is_like_a_number, filled)):
            return False
    pass_over_table(grid.place, table, "it does not hold ppc's table of that name.", findings)
    return True


def _is_like_a_number(cell: object) -> bool:
    text = str(clean(cell))
    return isinstance(cell, Unreadable) or text[:1].isdigit() or bool(numerals.readings(text))


def pass_over_table(place: Any, table: Table, cause: str, findings: Findings) -> None:
    columns = ", ".join(table.required).replace("_seconds", "_minutes")
    cure = f"To have it read, give it the columns {columns}; else rename it."
    findings.warn(place, f"is not read: {cause} {cure}")


def drop_second_dates(grid: Grid, header: Header, findings: Findings) -> None:
    """A month that only repeats each row's date or week is the user's own."""
    dated = [p for p, column in header.known.items() if column.field in ("date", "week")]
    for position, column in list(header.known.items()):
        if column.field in DATING and position not in dated:
            rows = [row for row in header.body if not is_blank(row.cell(position))]
            if rows and all(any(not is_blank(row.cell(p)) for p in dated) for row in rows):
                del header.known[position]
                findings.warn(
                    grid.place.at(header.row.number or None),
                    f"column {quoted(column.name)} is not read, as each of its rows has a date or "
                    f"a week. To spread a row over its {column.name}, clear those. {_RENAME}",
                )


def is_own_column(
    name: str, values: Sequence[object], rows: Sequence[int], grid: Grid, findings: Findings
) -> bool:
    """`values` are those of `read_column`."""
    first = None
    for row, value in zip(rows, values, strict=True):
        if isinstance(value, BadValueError) and not isinstance(value, AmbiguousError):
            first = first or (row, value)
        elif value is not None:
            return False
    if first:
        message = f"column {quoted(name)} is not read, as none of its cells fits: {first[1]}"
        findings.warn(grid.place.at(first[0]), f"{message} {_RENAME}")
    return first is not None


def without_own_crews(tables: dict[str, tuple[Any, ...]], origin: Origin) -> tuple[Any, ...]:
    """The routings, with no crew if the plant lists none."""
    routings = tables["routings"]
    if tables["crews"] or "crews" in origin.unread or not any(step.crew for step in routings):
        return routings
    origin.warn(
        "routings",
        next(index for index, step in enumerate(routings) if step.crew),
        'column "crew" is not read, as the plant has no crews. List each crew and its people in '
        f"{origin.place('crews').title}. {_RENAME}",
    )
    return tuple(replace(step, crew=None, crew_for="all") for step in routings)
