"""Store a tuning's aim, its runs and its result, and read them back."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from db.errors import DatabaseError
from db.figures import Cost, Service
from db.plant import Plant
from db.storage.database import Database, damaged
from db.storage.layout import tables_of
from db.storage.master_data import Job, read_job, write_job, write_plant
from db.tables import tunings as tables

_SERVICE, _COST = len(Service._fields), len(Cost._fields)


class Aim(NamedTuple):
    version: str
    service: float
    runs: int
    keep: tuple[str, ...] = ()
    output: str | None = None
    force: bool = False


class Measured(NamedTuple):
    """One run's figures, or the cause of its failure."""

    service: Service | None
    cost: Cost | None
    fill_rates: Mapping[str, float]
    cause: str | None = None


class TuningRun(NamedTuple):
    """`changes` is JSON: the settings and cells that differ from the plant's."""

    trial: int
    stage: str
    changes: str
    seed: int
    measured: Measured


class CellChange(NamedTuple):
    """A setting has the table `settings` and no key. `old` is None for an empty cell."""

    table: str
    key: str | None
    column: str
    old: Any
    new: Any


class Advice(NamedTuple):
    """The figures compare the tuned plant with itself without this change."""

    words: str
    worst_fill_rate_gain: float | None
    saving: float | None


class ServiceLimit(NamedTuple):
    item: str
    fill_rate: float
    cause_kind: str
    cause_name: str
    words: str


class TuningResult(NamedTuple):
    changes: Sequence[CellChange]
    advice: Sequence[Advice]
    limits: Sequence[ServiceLimit]


def new_tuning(plant: Plant, aim: Aim) -> Database:
    """In memory."""
    database = Database.in_memory(tables_of("tuning"), tables.VIEWS)
    with database.transaction():
        write_job(database, Job("tuning", plant.name))
        write_plant(database, plant)
        database.insert(tables.AimRow, [(*aim[:3], json.dumps(aim.keep), *aim[4:])])
    return database


def read_aim(database: Database) -> Aim:
    kind = read_job(database).kind
    if kind != "tuning":
        raise DatabaseError(f"{database.path} is a {kind}. Name a database that ppc tune wrote.")
    rows = database.rows(tables.AimRow)
    if len(rows) != 1:
        raise damaged(database.path, "it does not say what was tuned for")
    version, service, runs, keep, output, force = rows[0]
    return Aim(version, service, runs, tuple(json.loads(keep)), output, bool(force))


def write_trial(database: Database, trial: TuningRun) -> None:
    service, cost, fill_rates, cause = trial.measured
    figures = (*(service or [None] * _SERVICE), *(cost or [None] * _COST))
    row = (*trial[:2], trial.seed, *figures, cause, json.dumps(fill_rates), trial.changes)
    with database.transaction():
        database.insert(tables.TrialRow, [row], replace=True)


def read_trials(database: Database) -> list[TuningRun]:
    found = []
    for number, stage, seed, *figures, cause, rates, changes in database.rows(tables.TrialRow):
        service = None if cause else Service(*figures[:_SERVICE])
        cost = None if cause else Cost(*figures[_SERVICE:])
        measured = Measured(service, cost, json.loads(rates), cause)
        found.append(TuningRun(number, stage, changes, seed, measured))
    return found


def write_result(database: Database, result: TuningResult) -> None:
    changes = [(*c[:3], json.dumps(c.old), json.dumps(c.new)) for c in result.changes]
    with database.transaction():
        database.insert(tables.ChangeRow, ((n, *row) for n, row in enumerate(changes, 1)))
        database.insert(tables.AdviceRow, ((n, *row) for n, row in enumerate(result.advice, 1)))
        database.insert(tables.LimitRow, result.limits)
        write_job(database, replace(read_job(database), finished=True))


def read_result(database: Database) -> TuningResult:
    return TuningResult(
        [
            CellChange(table, key, column, json.loads(old), json.loads(new))
            for _, table, key, column, old, new in database.rows(tables.ChangeRow)
        ],
        [Advice(*row[1:]) for row in database.rows(tables.AdviceRow)],
        [ServiceLimit(*row) for row in database.rows(tables.LimitRow)],
    )
