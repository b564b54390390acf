"""The tables and views that each kind of database holds. A plan has those of a run."""

from collections.abc import Sequence

from db.storage.database import Database
from db.storage.schema import Model
from db.tables import floor, master_data, planner, plans, results

RUN_TABLES: tuple[Model, ...] = (
    *master_data.TABLES,
    plans.DailyDemand,
    *plans.TABLES,
    *planner.TABLES,
    *floor.TABLES,
    *results.TABLES,
)
RUN_VIEWS = (*floor.VIEWS, *planner.VIEWS)


def kind_of(database: Database) -> str:
    """Say what a database holds: a `run`, `plan`, `study`, `risk` or `tuning`.

    A risk is a study that has any of a risk's tables.
    """
    [(kind,)] = database.query("SELECT kind FROM job")
    if kind != "study":
        return str(kind)
    sql = "SELECT 1 FROM sqlite_master WHERE name IN ('risk_orders', 'risk_products', 'risk_days')"
    return "risk" if database.query(sql) else "study"


def tables_of(kind: str) -> tuple[Model, ...]:
    """Give the tables of this kind of database.

    A table's class is slow to make, so those of studies and tunings are imported only for them.
    """
    if kind in ("study", "risk"):
        from db.tables import studies

        odds = studies.RISK_TABLES if kind == "risk" else ()
        return (*master_data.TABLES, *studies.TABLES, *odds)
    if kind == "tuning":
        from db.tables import tunings

        return (*master_data.TABLES, *tunings.TABLES)
    return RUN_TABLES


def views_of(kind: str, varied: Sequence[str] = ()) -> Sequence[str]:
    """Give the SQL that makes this kind's views. A study's have a column for each of `varied`."""
    if kind in ("study", "risk"):
        from db.tables import studies

        return studies.views(varied)
    if kind == "tuning":
        from db.tables import tunings

        return tunings.VIEWS
    return RUN_VIEWS
