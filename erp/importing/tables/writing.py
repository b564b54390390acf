"""A plant as the tables and settings that load to it again."""

import json
from typing import Any

from db.plant import Plant
from erp.importing.cells.workdays import format_workdays
from erp.importing.tables.schema import TABLES


def plant_tables(plant: Plant) -> dict[str, tuple[list[str], list[tuple[Any, ...]]]]:
    """Each input table's header and rows. Cells are text, numbers, dates, booleans or `None`."""
    tables = {}
    for name, table in TABLES.items():
        rows = [
            tuple(_cell(getattr(record, column)) for column in table.kinds)
            for record in getattr(plant, name)
        ]
        tables[name] = (list(table.kinds), rows)
    return tables


def _cell(value: object) -> object:
    return format_workdays(value) if isinstance(value, tuple) else value


def settings_values(plant: Plant) -> dict[str, Any]:
    """The settings that have a value. One left to be found, as the warm-up can be, has none."""
    return {name: value for name, value in vars(plant.settings).items() if value is not None}


def settings_toml(plant: Plant) -> str:
    return "".join(
        f"{name} = {json.dumps(value) if isinstance(value, str | bool) else value}\n"
        for name, value in settings_values(plant).items()
    )
