"""From a planner's files to a valid plant."""

import csv
import dataclasses
import datetime as dt
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import scenarios
from db import plant as records
from db.plant import WEEKDAY_NAMES, Plant, Settings
from erp.importing.faults import Fault, PlantError

__all__ = ["Fault", "PlantError", "load_plant", "parse_settings", "read_plant"]

_TABLES: dict[str, Any] = {
    "segments": records.Segment,
    "machines": records.Machine,
    "items": records.Item,
    "routings": records.RoutingStep,
    "demand": records.Demand,
    "bom": records.BomLine,
    "calendar": records.CalendarEntry,
    "open_orders": records.OpenOrder,
}


def _typed(record: Any, values: Mapping[str, object]) -> dict[str, Any]:
    types = {field.name: str(field.type) for field in dataclasses.fields(record)}
    result: dict[str, Any] = {}
    for key, value in values.items():
        if not isinstance(value, str):
            result[key] = value
        elif value in ("", "*"):
            continue
        elif key.endswith(("_minutes", "_hours")) and key not in types:
            stem, unit = key.split("_")
            result[f"{stem}_seconds"] = round(float(value) * (60 if unit == "minutes" else 3600), 9)
        elif key == "workdays":
            first, last = map(WEEKDAY_NAMES.index, value.split("-"))
            result[key] = tuple(range(first, last + 1))
        elif "date" in types[key]:
            result[key] = dt.date.fromisoformat(value)
        elif "bool" in types[key]:
            result[key] = value.lower() in ("true", "yes", "1", "x")
        else:
            kind = float if "float" in types[key] else int if "int" in types[key] else str
            result[key] = kind(value)
    return result


def parse_settings(values: Mapping[str, object]) -> dict[str, object]:
    return _typed(Settings, values)


def read_plant(
    source: str | os.PathLike[str] | Plant, settings: Mapping[str, object] | None = None
) -> tuple[Plant, list[Fault]]:
    changes = _typed(Settings, settings or {})
    if isinstance(source, Plant):
        changed = dataclasses.replace(source.settings, **changes)
        return dataclasses.replace(source, settings=changed), []
    folder = Path(source) if Path(source).exists() else scenarios.FOLDER / source
    tables: dict[str, Any] = {}
    for name, record in _TABLES.items():
        if (folder / f"{name}.csv").exists():
            with (folder / f"{name}.csv").open(newline="", encoding="utf-8") as file:
                tables[name] = tuple(record(**_typed(record, r)) for r in csv.DictReader(file))
    toml = folder / "plant.toml"
    own = tomllib.loads(toml.read_text("utf-8")) if toml.exists() else {}
    return Plant(**tables, settings=Settings(**own | changes), name=folder.name), []


def load_plant(
    source: str | os.PathLike[str] | Plant, settings: Mapping[str, object] | None = None
) -> Plant:
    return read_plant(source, settings)[0]
