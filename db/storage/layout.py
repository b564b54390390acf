"""The tables and views that each kind of database holds. A plan has those of a run."""

from db.storage.schema import Model
from db.tables import floor, master_data, plans, results, studies, tunings

RUN_TABLES: tuple[Model, ...] = (
    *master_data.TABLES,
    plans.DailyDemand,
    *plans.TABLES,
    *floor.TABLES,
    *results.TABLES,
)
RUN_VIEWS = floor.VIEWS
STUDY_TABLES: tuple[Model, ...] = (*master_data.TABLES, *studies.TABLES)
TUNING_TABLES: tuple[Model, ...] = (*master_data.TABLES, *tunings.TABLES)
