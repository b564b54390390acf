"""The tables and views that each kind of database holds. A plan has those of a run."""

from db.storage.schema import Model
from db.tables import floor, master_data, plans, results

RUN_TABLES: tuple[Model, ...] = (
    *master_data.TABLES,
    plans.DailyDemand,
    *plans.TABLES,
    *floor.TABLES,
    *results.TABLES,
)
RUN_VIEWS = floor.VIEWS


def tables_of(kind: str) -> tuple[Model, ...]:
    """A table's class is slow to make, so a run or a plan goes without those of the others."""
    if kind == "study":
        from db.tables import studies

        return (*master_data.TABLES, *studies.TABLES)
    if kind == "tuning":
        from db.tables import tunings

        return (*master_data.TABLES, *tunings.TABLES)
    return RUN_TABLES
