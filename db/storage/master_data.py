"""Store a plant and the state of the work on it, and read them back."""

import datetime as dt
import json
from collections.abc import Iterable
from dataclasses import asdict, astuple, dataclass, fields
from typing import Any

from db import plant as records
from db.errors import DatabaseError
from db.plant import WEEKDAY_NAMES, Plant, Settings
from db.storage.database import Database, damaged
from db.storage.schema import Model, columns_of
from db.tables import master_data as tables

_PARTS: tuple[tuple[str, Model, type], ...] = (
    ("segments", tables.SegmentRow, records.Segment),
    ("machines", tables.MachineRow, records.Machine),
    ("items", tables.ItemRow, records.Item),
    ("bom", tables.BomRow, records.BomLine),
    ("routings", tables.RoutingRow, records.RoutingStep),
    ("demand", tables.DemandRow, records.Demand),
    ("calendar", tables.CalendarRow, records.CalendarEntry),
    ("open_orders", tables.OpenOrderRow, records.OpenOrder),
    ("changeovers", tables.ChangeoverRow, records.Changeover),
    ("crews", tables.CrewRow, records.Crew),
)
RECORDS = {model: record for _, model, record in _PARTS}
_FLAGS = {"phantom", "divisible", "random_scrap"}
_DATES = {"date", "start_date", "due_date", "valid_from", "valid_to", "month", "calendar_week"}


@dataclass(frozen=True)
class Job:
    """What a database holds (`run`, `plan`, `study` or `tuning`), and how far it has come."""

    kind: str
    plant: str
    finished: bool = False
    iteration: int = 0
    weeks_done: int = 0
    given_scenarios: int = 0
    stop: str | None = None


def write_job(database: Database, job: Job) -> None:
    database.insert(tables.Job, [astuple(job)], replace=True)


def read_job(database: Database) -> Job:
    kind, plant, finished, *progress = database.rows(tables.Job)[0]
    return Job(kind, plant, bool(finished), *progress)


def write_plant(database: Database, plant: Plant) -> None:
    settings = asdict(plant.settings) | {"start_date": plant.start_date.isoformat()}
    database.insert(tables.Setting, [(key, json.dumps(value)) for key, value in settings.items()])
    for name, model, _ in _PARTS:
        columns = columns_of(model)[1:]
        rows = (
            (row, *(_stored(getattr(record, column)) for column in columns))
            for row, record in enumerate(getattr(plant, name), 1)
        )
        database.insert(model, rows)


def read_plant(database: Database) -> Plant:
    """The plant as it was stored, with `start_date` set even if it had been left to the demand."""
    settings = _read_settings(database)
    parts: dict[str, Any] = {}
    for name, model, record in _PARTS:
        columns = columns_of(model)[1:]
        parts[name] = tuple(
            record(**{c: _loaded(c, value) for c, value in zip(columns, row[1:], strict=True)})
            for row in database.rows(model)
        )
    return Plant(**parts, settings=settings, name=read_job(database).plant)


def _read_settings(database: Database) -> Settings:
    stored: dict[str, str] = dict(database.rows(tables.Setting))
    check_settings_known(database, stored)
    try:
        return Settings(**{key: _loaded(key, json.loads(text)) for key, text in stored.items()})
    except (TypeError, ValueError) as error:
        raise damaged(database.path, "a setting cannot be read") from error


def check_settings_known(database: Database, names: Iterable[str]) -> None:
    known = {field.name for field in fields(Settings)}
    if unknown := [name for name in names if name not in known]:
        raise DatabaseError(
            f'{database.path} has the setting "{unknown[0]}", which this ppc does not know. '
            "A newer ppc may have written it: upgrade ppc."
        )


def _stored(value: object) -> object:
    if isinstance(value, dt.date):
        return value.isoformat()
    if isinstance(value, tuple):
        return ",".join(WEEKDAY_NAMES[day] for day in value)
    return value


def _loaded(column: str, value: Any) -> Any:
    if value is not None and column in _DATES:
        return dt.date.fromisoformat(value)
    if column == "workdays":
        return tuple(WEEKDAY_NAMES.index(day) for day in value.split(","))
    return bool(value) if value is not None and column in _FLAGS else value
