"""A tuning: what was asked for, each run that it tried, and the changes that it found."""

from db.figures import Cost, Service
from db.tables.metadata import PpcTable
from db.tables.records import cells_of, derived_table, or_null, prefixed
from db.tunings import Advice, Confirmation, ServiceLimit

# `keep`, `fill_rates`, `changes`, `diagnosis`, `old` and `new` are JSON.
AimRow = derived_table(
    "tuning_aim",
    {
        "version": str,
        "service": float,
        "runs": int,
        "keep": str,
        "output": str | None,
        "force": bool,
    },
    key=["version"],
)
TrialRow = derived_table(
    "trials",
    {"trial": int, "stage": str, "seed": int},
    or_null(cells_of(Service) | prefixed("cost_", Cost)),  # a failed run has a cause instead
    {"cause": str | None, "fill_rates": str, "changes": str, "diagnosis": str | None},
    key=["trial"],
)
# The rest is written when the tuning ends.
ChangeRow = derived_table(
    "tuning_changes",
    {
        "place": int,
        "table_name": str,
        "key": str | None,
        "column_name": str,
        "old": str,
        "new": str,
    },
    key=["place"],
)
AdviceRow = derived_table("advice", {"place": int}, Advice, key=["place"])
LimitRow = derived_table("limits", ServiceLimit, key=["item"])
ConfirmationRow = derived_table("tuning_confirmation", Confirmation, key=["seeds"])

TABLES: tuple[type[PpcTable], ...] = (
    AimRow,
    TrialRow,
    ChangeRow,
    AdviceRow,
    LimitRow,
    ConfirmationRow,
)
VIEWS = (
    'CREATE VIEW changes AS SELECT table_name AS "table", "key", column_name AS "column", '
    "json_extract(old, '$') AS old, json_extract(new, '$') AS new FROM tuning_changes "
    "ORDER BY place",
)
PUBLIC = ("changes", "advice", "limits", "trials")
