"""A user's own columns and files that bear the name of one that ppc added after release 0.1.

A plant that an earlier release loaded must still load. So such a column or table is passed over,
with a warning, if anything in it does not fit. Under the setting `strict` that is a fault instead.
A *namesake* is written as `table.column`, or as `table`.
"""

from collections.abc import Iterator, Mapping

from db.plant import STEP_PROGRESS, Plant
from erp.importing.cells.grid import Grid, is_blank, quoted
from erp.importing.faults import Fault, Findings, Place
from erp.importing.origin import Origin
from erp.importing.tables.headers import Header
from erp.importing.tables.schema import DATING, TABLES
from erp.wording import listed

Misfits = dict[str, list[Fault]]

_RENAME = 'If the column is your own, name it "note".'
_MOST_ROWS = 10
# These say more about a column, and would be misread without it.
_DEPENDENTS = {
    "open_orders.step": (*STEP_PROGRESS, "wait_hours"),
    "routings.crew": ("crew_for",),
}


def misfits(origin: Origin, *, from_python: bool) -> Misfits:
    """The faults that passing over a namesake would remove, by that namesake.

    `build_plant` passes over less, as it has always refused a column that fits only in part.
    """
    found: Misfits = {}
    for name, table in TABLES.items():
        if table.may_be_own and not from_python:
            found[name] = origin.findings.blaming(name) or origin.findings.at(origin.place(name))
        for column in origin.columns.get(name, ()):
            namesake = f"{name}.{column}"
            is_free = not from_python or column in table.newest or namesake in origin.wholly_unfit
            if is_free and column not in (*table.basic, *DATING):
                found[namesake] = origin.findings.blaming(namesake)
    return {namesake: faults for namesake, faults in found.items() if faults}


def passed_columns(table: str, origin: Origin) -> set[str]:
    """The columns of a table that are not to be read."""
    passed: set[str] = set()
    for namesake in origin.passed_over:
        name, _, column = namesake.partition(".")
        if name == table:
            passed.update((column, *_DEPENDENTS.get(namesake, ())))
    return passed


def warnings_of(passed: Misfits, columns: Mapping[str, list[str]]) -> Iterator[Fault]:
    """One warning for each namesake that is passed over. `columns` are those of each table."""
    for namesake, (first, *others) in passed.items():
        table, _, column = namesake.partition(".")
        rows = list(dict.fromkeys(f.row for f in others if f.row not in (None, first.row)))
        shown = ", ".join(map(str, rows[:_MOST_ROWS])) + (", ..." if rows[_MOST_ROWS:] else "")
        more = f" See also row{'s' if rows[1:] else ''} {shown}." if rows else ""
        if column:
            lost = [name for name in _DEPENDENTS.get(namesake, ()) if name in columns[table]]
            names = listed([quoted(name) for name in (column, *lost)])
            what = f"columns {names} are" if lost else f"column {names} is"
            cure = _RENAME
        else:
            what, cure = "this table is", "If the table is your own, give it another name."
        message = f"{what} not read, because of this: {first.message}{more} {cure}"
        yield Place(first.file, first.sheet, first.row).fault(message)


def name_newest(plant: Plant, origin: Origin) -> None:
    """Say which columns and tables of release 0.3 are read, as they may be the user's own."""
    strict = "To confirm that, set strict = true."
    for name, table in TABLES.items():
        records = getattr(plant, name)
        if table.is_newest and records and name in origin.columns:
            own = "If the table is your own, give it another name."
            origin.warn(name, None, f"is read as ppc's table {name}. {strict} {own}")
        elif names := [
            quoted(column)
            for column in origin.columns.get(name, ())
            if column in table.newest
            and any(getattr(record, column) != table.defaults[column] for record in records)
        ]:
            what = f"columns {listed(names)} are" if names[1:] else f"column {names[0]} is"
            own = 'If a column is your own, name it "note".'
            origin.warn(name, None, f"{what} read as ppc's, new in release 0.3. {strict} {own}")


def drop_second_dates(grid: Grid, header: Header, findings: Findings) -> None:
    """Leave a column of months or calendar weeks unread if each row has a date or week too."""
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
