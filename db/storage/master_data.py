"""Store a plant and the state of the work on it, and read them back."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, astuple
from typing import Any

from db.errors import DatabaseError
from db.jobs import Job as Job
from db.plant import Plant, Settings
from db.storage.database import Database, damaged
from db.storage.schema import columns_of
from db.tables import master_data as tables
from db.tables.records import cells_of


def write_job(database: Database, job: Job) -> None:
    """Store what the database holds, and how far the work has come."""
    database.insert(tables.JobRow, [astuple(job)], replace=True)


def read_job(database: Database) -> Job:
    """Read what the database holds, and how far the work has come."""
    kind, plant, finished, *progress = database.rows(tables.JobRow)[0]
    return Job(kind, plant, bool(finished), *progress)


def write_plant(database: Database, plant: Plant) -> None:
    """Store a plant's settings and all its tables in a new database."""
    write_settings(database, asdict(plant.settings) | {"start_date": plant.start_date})
    for name, model in tables.PLANT_TABLES.items():
        cells, records = cells_of(tables.RECORDS[name]), getattr(plant, name)
        columns = []
        for column in columns_of(model)[1:]:
            values, cell = [getattr(record, column) for record in records], cells[column]
            columns.append(list(map(cell.stored, values)) if cell.store else values)
        database.insert(model, zip(range(1, len(records) + 1), *columns, strict=True))


def write_settings(database: Database, settings: Mapping[str, Any]) -> None:
    """Add settings to the table `settings`, each as JSON."""
    rows = [(key, json.dumps(value)) for key, value in stored_settings(settings).items()]
    database.insert(tables.SettingRow, rows)


def read_plant(database: Database) -> Plant:
    """Read the stored plant. Its `start_date` is set, even if that had been left to the demand."""
    settings = _read_settings(database)
    parts: dict[str, Any] = {}
    for name, model in tables.PLANT_TABLES.items():
        record, columns = tables.RECORDS[name], columns_of(model)[1:]
        converted = [(column, cell) for column, cell in cells_of(record).items() if cell.load]
        rows = [dict(zip(columns, row[1:], strict=True)) for row in database.rows(model)]
        parts[name] = tuple(
            record(**row | {column: cell.loaded(row[column]) for column, cell in converted})
            for row in rows
        )
    return Plant(**parts, settings=settings, name=read_job(database).plant)


def _read_settings(database: Database) -> Settings:
    stored: dict[str, str] = dict(database.rows(tables.SettingRow))
    check_settings_known(database, stored)
    try:
        return Settings(**loaded_settings({key: json.loads(v) for key, v in stored.items()}))
    except (TypeError, ValueError) as error:
        raise damaged(database.path, "a setting cannot be read") from error


def stored_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings as JSON can hold them. Any other key, such as a cell's, stays as it is."""
    cells = cells_of(Settings)
    return {key: cells[key].stored(v) if key in cells else v for key, v in settings.items()}


def loaded_settings(stored: Mapping[str, Any]) -> dict[str, Any]:
    """Turn settings from JSON back into their own types, as the reverse of `stored_settings`."""
    cells = cells_of(Settings)
    return {key: cells[key].loaded(v) if key in cells else v for key, v in stored.items()}


def check_settings_known(database: Database, names: Iterable[str]) -> None:
    """Refuse a database that has a setting which this version of ppc does not know."""
    if unknown := [name for name in names if name not in cells_of(Settings)]:
        raise DatabaseError(
            f'{database.path} has the setting "{unknown[0]}", which this ppc does not know. '
            "A newer ppc may have written it: upgrade ppc."
        )
