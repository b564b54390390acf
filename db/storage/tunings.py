"""Store a tuning's aim, its runs and its result, and read them back."""

import json
from dataclasses import replace

from db.errors import DatabaseError
from db.figures import Cost, Service
from db.plant import Plant
from db.storage.database import Database, damaged
from db.storage.layout import tables_of
from db.storage.master_data import Job, read_job, write_job, write_plant
from db.tables import tunings as tables
from db.tunings import (
    Advice,
    Aim,
    CellChange,
    Confirmation,
    Diagnosis,
    Measured,
    ServiceLimit,
    TuningResult,
    TuningRun,
)

_SERVICE, _COST = len(Service._fields), len(Cost._fields)


def new_tuning(plant: Plant, aim: Aim) -> Database:
    """Make a tuning's database in memory, with its plant and its aim."""
    database = Database.in_memory(tables_of("tuning"), tables.VIEWS)
    with database.transaction():
        write_job(database, Job("tuning", plant.name))
        write_plant(database, plant)
        database.insert(tables.AimRow, [(*aim[:3], json.dumps(aim.keep), *aim[4:])])
    return database


def read_aim(database: Database) -> Aim:
    """Read what a tuning was asked to do. A database that holds no tuning is refused."""
    kind = read_job(database).kind
    if kind != "tuning":
        raise DatabaseError(f"{database.path} is a {kind}. Name a database that ppc tune wrote.")
    rows = database.rows(tables.AimRow)
    if len(rows) != 1:
        raise damaged(database.path, "it does not say what was tuned for")
    version, service, runs, keep, output, force = rows[0]
    return Aim(version, service, runs, tuple(json.loads(keep)), output, bool(force))


def write_trial(database: Database, trial: TuningRun) -> None:
    """Store one run of a tuning, in place of an earlier try."""
    service, cost, fill_rates, cause, diagnosis = trial.measured
    figures = (*(service or [None] * _SERVICE), *(cost or [None] * _COST))
    row = (*trial[:2], trial.seed, *figures, cause, json.dumps(fill_rates), trial.changes)
    with database.transaction():
        database.insert(
            tables.TrialRow, [(*row, diagnosis and json.dumps(diagnosis._asdict()))], replace=True
        )


def read_trials(database: Database) -> list[TuningRun]:
    """Read all runs that a tuning has stored."""
    found = []
    for row in database.rows(tables.TrialRow):
        number, stage, seed, *figures, cause, rates, changes, why = row
        service = None if cause else Service(*figures[:_SERVICE])
        cost = None if cause else Cost(*figures[_SERVICE:])
        measured = Measured(
            service, cost, json.loads(rates), cause, why and Diagnosis(**json.loads(why))
        )
        found.append(TuningRun(number, stage, changes, seed, measured))
    return found


def write_result(database: Database, result: TuningResult) -> None:
    """Store what a tuning has found, and mark it as finished."""
    changes = [(*c[:3], json.dumps(c.old), json.dumps(c.new)) for c in result.changes]
    with database.transaction():
        database.insert(tables.ChangeRow, ((n, *row) for n, row in enumerate(changes, 1)))
        database.insert(tables.AdviceRow, ((n, *row) for n, row in enumerate(result.advice, 1)))
        database.insert(tables.LimitRow, result.limits)
        database.insert(tables.ConfirmationRow, filter(None, [result.confirmation]))
        write_job(database, replace(read_job(database), finished=True))


def read_result(database: Database) -> TuningResult:
    """Read what a tuning has found, which is empty until it has ended."""
    return TuningResult(
        [
            CellChange(table, key, column, json.loads(old), json.loads(new))
            for _, table, key, column, old, new in database.rows(tables.ChangeRow)
        ],
        [Advice(*row[1:]) for row in database.rows(tables.AdviceRow)],
        [ServiceLimit(*row) for row in database.rows(tables.LimitRow)],
        next(map(Confirmation._make, database.rows(tables.ConfirmationRow)), None),
    )
