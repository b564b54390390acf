"""Bringing a newer export into a file that the user has edited since the last import.

Three versions meet: what the last import wrote, what the user has made of it, and what this
import would write. Whichever side changed a row or cell has its way. If both did, that is a clash.
"""

import itertools
import math
import re
import tomllib
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from erp.importing.cells.columns import read_column
from erp.importing.cells.grid import BadValueError, Grid, is_blank, name_key, quoted
from erp.importing.cells.kinds import Text
from erp.importing.cells.notation import Notation, Reading
from erp.importing.exports.notes import Notes
from erp.importing.exports.writing.texts import (
    SETTINGS_FILE,
    cell_text,
    csv_text,
    setting_line,
    text_grid,
)
from erp.importing.faults import Findings, Place, UnusableError
from erp.importing.files.csv_guard import unguard_text
from erp.importing.files.delimited import read_delimited
from erp.importing.tables.headers import header_index
from erp.importing.tables.schema import DATING, TABLES, Table

Cells = dict[str, str]  # the filled cells of a row, as `cell_text` spells them

_KEYS = {
    "segments": ("segment",),
    "machines": ("machine",),
    "items": ("item",),
    "bom": ("parent", "component"),
    "routings": ("item", "step"),
    "demand": ("item", "customer_order"),
    "calendar": ("date", "segment", "machine"),
    "open_orders": ("item", "order"),
    "open_needs": ("order", "component"),
    "machine_setups": ("machine",),
    "pins": ("order", "step"),
    "changeovers": ("segment", "from_family", "to_family"),
    "crews": ("crew",),
}
NAMING_ORDERS = ("open_needs", "pins")
_DATES = (*DATING, "due_date")


class EditMerge:
    """Merges the user's edits with a newer export, one file after another.

    A clash goes to `clashes`, and the export's side of it into the result. `renumbered` gives the
    export's number for each open order that the user had entered before the export had it.
    """

    def __init__(self, reading: Reading, clashes: Findings, notes: Notes) -> None:
        self._reading, self._clashes, self._notes = reading, clashes, notes
        self.renumbered: dict[str, str] = {}

    def table(self, name: str, last: str, path: Path, new: str) -> str:
        """A table's merged text. Raises `UnusableError` if the user's file cannot be read."""
        table, place = TABLES[name], Place(path.name)
        grids = (
            text_grid(last, place),
            read_delimited(path, table.columns, self._reading.encoding),
            text_grid(new, place),
        )
        header: dict[str, None] = {}
        groups: dict[tuple[str, ...], list[list[Cells]]] = defaultdict(lambda: [[], [], []])
        for side in (2, 1, 0):  # the export's order of rows, then the user's own
            reading = self._reading if side == 1 else Reading()
            columns, rows = _cells(grids[side], table, reading)
            header |= dict.fromkeys(columns if side else ())
            for row in rows:
                if side == 1 and name in NAMING_ORDERS and row.get("order") in self.renumbered:
                    row["order"] = self.renumbered[row["order"]]
                groups[_key(name, row)][side].append(row)
        if name == "open_orders":
            self._drop_entered(list(groups.values()))
        merged = [row for key, sides in groups.items() for row in self._rows(place, key, *sides)]
        header |= dict.fromkeys(column for row in merged for column in row)
        return csv_text(list(header), ([row.get(c, "") for c in header] for row in merged))

    def _drop_entered(self, groups: list[list[list[Cells]]]) -> None:
        """Drop an order that the user has firmed, once the export has the same one."""
        arrived: dict[tuple[str, ...], list[Cells]] = defaultdict(list)
        for last, own, new in groups:
            for row in () if last or own else new:
                arrived[_likeness(row)].append(row)
        for last, own, new in groups:
            for row in () if last or new else list(own):
                if row.get("issued") == "no" and (same := arrived[_likeness(row)]):
                    own.remove(row)
                    number = same.pop(0).get("order", "")
                    if number and "order" in row:
                        self.renumbered[row["order"]] = number
                    self._notes.assumed(
                        "Orders that you firmed have come back in the export, whose rows replace "
                        "yours.",
                        f"{row.get('order', row.get('item'))} is now {number or 'in the export'}",
                    )

    def _rows(
        self,
        place: Place,
        key: tuple[str, ...],
        last: list[Cells],
        own: list[Cells],
        new: list[Cells],
    ) -> list[Cells]:
        if own in (last, new):
            return new
        title = " ".join(unguard_text(part) for part in key if part)
        kept = f"Your own rows, cells and deletions in {place.file} are kept."
        if last == new:
            self._notes.assumed(kept, title)
            return own
        if len(last) <= 1 and len(own) == len(new) == 1:
            self._notes.assumed(kept, title)
            return [self._row(place, title, last[0] if last else {}, own[0], new[0])]
        was, mine, theirs = (Counter(frozenset(r.items()) for r in s) for s in (last, own, new))
        dropped = was - mine
        if dropped <= theirs:  # the export has left alone all that the user changed
            self._notes.assumed(kept, title)
            return [
                dict(row) for row in ((theirs - dropped) + (mine - was - (theirs - was))).elements()
            ]
        if not own and not new:
            return []
        yours, exported = "changed" if own else "deleted", "changed" if new else "dropped"
        self._clashes.refuse(
            place, f"you {yours} {quoted(title)}, and the export has {exported} it."
        )
        return new

    def _row(self, place: Place, title: str, last: Cells, own: Cells, new: Cells) -> Cells:
        row = {}
        for column in {**new, **own}:
            was, mine, theirs = (cells.get(column, "") for cells in (last, own, new))
            row[column] = mine if theirs == was else theirs
            if len({was, mine, theirs}) == 3:
                self._clashes.refuse(
                    place,
                    f"{column} of {quoted(title)} was {quoted(was)}. You made it {quoted(mine)}, "
                    f"and the export now has {quoted(theirs)}.",
                )
        return {column: text for column, text in row.items() if text}

    def settings(self, last: str, own: str, new: str, given: Sequence[str]) -> str:
        """Merge the settings into the user's file, whose comments and own values stay.

        A value that is `given` anew replaces the user's.
        """
        try:
            was, mine, theirs = (
                {name_key(key): (key, value) for key, value in tomllib.loads(text).items()}
                for text in (last, own, new)
            )
        except ValueError:
            raise UnusableError("is not valid TOML. ppc check shows where.") from None
        for key, (name, value) in theirs.items():
            if key in mine and mine[key][1] == value:
                continue
            if mine.get(key) != was.get(key) and name not in given:
                self._notes.assumed(f"Your own settings in {SETTINGS_FILE} are kept.", name)
            elif key in mine:
                line = setting_line(name, value).replace("\\", "\\\\")
                pattern = (
                    rf"(?m)^[ \t]*[\"']?{re.escape(mine[key][0])}[\"']?[ \t]*=[^#\n]*?(?=\s*(#|$))"
                )
                own = re.sub(pattern, line, own, count=1)
            else:
                own = f"{own.rstrip()}\n{setting_line(name, value)}\n"
        return own


def _likeness(order: Cells) -> tuple[str, ...]:
    """Item, due date and quantity, which the other system may have rounded up to two decimals."""
    hundredths = math.ceil(round(float(order.get("quantity", 0)) * 100, 6))
    return order.get("item", ""), order.get("due_date", ""), str(hundredths)


def _key(table: str, row: Cells) -> tuple[str, ...]:
    """Give the key by which a row is known from one import to the next.

    An order's line keeps its identity when its date moves. A forecast is known by its date.
    """
    key = tuple(row.get(column, "") for column in _KEYS[table])
    if table == "open_orders" and not key[1]:  # release 0.2 wrote the number as a note
        key = (key[0], row.get("note", ""))
    if table in ("demand", "open_orders") and not key[1]:
        return (*key, *(row.get(column, "") for column in _DATES))
    return key


def _cells(grid: Grid, table: Table, reading: Reading) -> tuple[list[str], list[Cells]]:
    """The header and rows in one spelling, so that saving in a spreadsheet changes nothing."""
    if not grid.rows:
        return [], []
    index = header_index(grid, table.columns)
    if index is None:
        raise UnusableError("has no header. ppc check says what it needs.")
    header, body = grid.rows[index].cells, grid.rows[index + 1 :]
    numbers = [row.number for row in body]
    findings = Findings()
    columns: dict[str, list[str]] = {}
    for position in range(max(len(row.cells) for row in grid.rows[index:])):
        cells = [row.cell(position) for row in body]
        name = "" if position >= len(header) else str(header[position]).strip()
        if not name and all(map(is_blank, cells)):
            continue
        column = table.columns.get(name_key(name))
        kind, scale = (column.kind, column.scale) if column else (Text(), 1)
        if column and column.field.endswith("_seconds"):
            name = column.field.replace("_seconds", "_minutes")
        elif column or name_key(name) == "note":
            name = name_key(name) if column is None else column.name
        if not name or name in columns:
            raise UnusableError("has a column with no name of its own. Give each one.")
        notation = Notation(reading, grid.separator == ",")
        values = read_column(name, kind, cells, numbers, grid.place, notation, findings)
        if bad := next((v for v in values if isinstance(v, BadValueError)), None):
            raise UnusableError(str(bad), numbers[values.index(bad)])
        if column and column.field.endswith("_seconds"):
            values = [v * scale / 60 if isinstance(v, float) else v for v in values]
        columns[name] = [cell_text(name, value) for value in values]
    rows = [
        {name: text for name, text in zip(columns, texts, strict=True) if text}
        for texts in zip(*columns.values(), strict=True)
    ]
    if table.name == "bom":  # an empty parent is the one above
        for above, row in itertools.pairwise(rows):
            row.setdefault("parent", above.get("parent", ""))
    return list(columns), rows
