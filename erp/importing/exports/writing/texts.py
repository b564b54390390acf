"""Tables and settings as the text of a plant's files."""

import csv
import datetime as dt
import io
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from erp.importing.cells.grid import Grid, Row
from erp.importing.cells.periods import format_week
from erp.importing.cells.workdays import format_workdays
from erp.importing.faults import Place
from erp.importing.files.csv_guard import guard_text, unguard_text
from erp.importing.tables.schema import TABLES

SETTINGS_FILE = "plant.toml"
_TO_FILL_IN = {
    "demand": ["item", "quantity", "date", "week", "customer_order"],
    "routings": ["item", "step", "segment", "setup_minutes", "unit_minutes"],
}


def cell_text(column: str, value: object) -> str:
    """Write a value so that it reads back the same under any `decimal_mark` or `date_order`."""
    if isinstance(value, str):
        return guard_text(value)
    if isinstance(value, float):
        text = f"{value + 0.0:.14g}"
        return f"{text}0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
    if isinstance(value, dt.date) and column.endswith(("week", "month")):
        return f"{value:%Y-%m}" if column == "month" else format_week(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return format_workdays(value)
    return "" if value is None else str(value)


def csv_text(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A CSV file with commas, which Excel and ppc both read as UTF-8."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *rows])
    content = text.getvalue()
    return content if content.isascii() else f"\ufeff{content}"  # else Excel garbles accents


def text_grid(text: str, place: Place) -> Grid:
    """The cells of a text that `csv_text` wrote."""
    rows = csv.reader(io.StringIO(text.removeprefix("\ufeff"), newline=""))
    return Grid(place, [Row(n, list(map(unguard_text, r))) for n, r in enumerate(rows, 1)], ",")


def table_text(name: str, rows: Sequence[Mapping[str, Any]]) -> str:
    """Write a table with the columns that have a value. Times are in minutes, as planners like."""
    table = TABLES[name]
    if not rows:
        return csv_text(_TO_FILL_IN[name], [])
    fields = set().union(*rows)
    columns: dict[str, list[str]] = {}
    for field in (*table.kinds, "note"):
        if field not in fields and field not in table.required:
            continue
        values = [row.get(field) for row in rows]
        if field in table.required or values.count(None) < len(values):
            if field.endswith("_seconds"):
                field = field.replace("_seconds", "_minutes")
                values = [value and value / 60 for value in values]
            texts = {value: cell_text(field, value) for value in set(values)}
            columns[field] = [texts[value] for value in values]
    return csv_text(list(columns), zip(*columns.values(), strict=True))


def setting_line(name: str, value: object) -> str:
    """One line of plant.toml."""
    return f"{name} = {json.dumps(value) if isinstance(value, str | bool) else value}"


def plant_texts(
    tables: Mapping[str, Sequence[Mapping[str, Any]]], settings: Mapping[str, object]
) -> dict[str, str]:
    """Write each of a plant's files as text, by file name.

    A table that the plant needs and the export lacks is there too, for the user to fill in.
    """
    to_fill_in = ["demand", "routings"] if tables["machines"] else ["demand"]
    names = [name for name in TABLES if tables[name] or name in to_fill_in]
    texts = {f"{name}.csv": table_text(name, tables[name]) for name in names}
    lines = (setting_line(name, value) for name, value in settings.items() if value is not None)
    return texts | {SETTINGS_FILE: "".join(f"{line}\n" for line in lines)}
