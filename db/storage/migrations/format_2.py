"""From format 1, which release 0.1 wrote, to format 2."""

import json
from dataclasses import asdict

from db.errors import DatabaseError
from db.plant import Settings
from db.storage import schema
from db.storage.database import Database, damaged
from db.storage.layout import RUN_VIEWS, tables_of
from db.storage.migrations.conforming import conform
from db.tables import master_data, studies

_FORMAT_1 = {
    "job", "settings", "segments", "machines", "items", "bom", "routings", "demand", "calendar",
    "open_orders", "daily_demand", "master_schedule", "overtime", "mps_solves", "planned_orders",
    "state_ledger", "orders", "work_log", "stock_movements", "breakdowns", "shortages",
    "state_stock", "state_orders", "state_machines", "daily_kpis", "load_trace", "load_factors",
    "mean_load_factors", "iterations", "figures", "study_design", "study_points", "study_runs",
    "study_iterations", "study_figures", "study_point_summaries", "study_point_figures",
    "study_frontier",
}  # fmt: skip


def upgrade(database: Database) -> None:
    is_study = database.query("SELECT kind FROM job") == [("study",)]
    present: dict[str, str] = dict(database.query("SELECT lower(name), type FROM sqlite_master"))
    for model in tables_of("study" if is_study else "run"):
        name = schema.table_of(model).name
        if name in _FORMAT_1:
            if present.get(name) != "table":
                raise damaged(database.path, f"the table {name} is missing or altered")
            conform(database, model)
            continue
        if present.get(name) == "table":
            database.query(f"ALTER TABLE {name} RENAME TO own_{name}")
        elif name in present:
            raise DatabaseError(
                f'{database.path} has a {present[name]} "{name}", and ppc now needs that name. '
                "Drop it, or make it again under another."
            )
        database.query(schema.create_statement(model))
    for view in _study_views(database) if is_study else RUN_VIEWS:
        database.query(f"DROP VIEW IF EXISTS {view.split()[2]}")
        database.query(view)

    with database.transaction():
        stored: dict[str, str] = dict(database.rows(master_data.Setting))
        added = [(k, json.dumps(v)) for k, v in asdict(Settings()).items() if k not in stored]
        database.insert(master_data.Setting, added)


def _study_views(database: Database) -> list[str]:
    designs = database.query("SELECT varied FROM study_design")
    varied = json.loads(designs[0][0]) if designs else []
    return studies.views([name for name in varied if name in asdict(Settings())])
