"""A plant as the tables and settings that load to it again."""

import json
from typing import Any

from db.plant import Plant
from erp.importing.cells.periods import format_week
from erp.importing.cells.workdays import format_workdays
from erp.importing.tables.schema import TABLES


def plant_tables(plant: Plant) -> dict[str, tuple[list[str], list[tuple[Any, ...]]]]:
    """Each input table's header and rows. Cells are text, numbers, dates, booleans or `None`."""
    tables = {}
    for name, table in TABLES.items():
        header = [column for column in table.kinds if column != "calendar_week"]
        rows = [
            tuple(_cell(record, column) for column in header) for record in getattr(plant, name)
        ]
        tables[name] = (header, rows)
    return tables


def _cell(record: Any, column: str) -> object:
    value = getattr(record, column)
    if column == "week" and getattr(record, "calendar_week", None):
        return format_week(record.calendar_week)
    if column == "month" and value:
        return f"{value:%Y-%m}"
    return format_workdays(value) if column == "workdays" else value


def settings_values(plant: Plant) -> dict[str, Any]:
    """The settings that have a value. One left to be found, as the warm-up can be, has none.

    `strict` is among them, as no column of `plant_tables` is a user's own.
    """
    return {
        name: format_workdays(value) if isinstance(value, tuple) else value
        for name, value in (vars(plant.settings) | {"strict": True}).items()
        if value is not None
    }


def settings_toml(plant: Plant) -> str:
    """Write a plant's settings as the text of a plant.toml."""
    return "".join(
        f"{name} = {json.dumps(value) if isinstance(value, str | bool) else value}\n"
        for name, value in settings_values(plant).items()
    )
