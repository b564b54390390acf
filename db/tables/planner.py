"""What only a plan keeps: its load, its exceptions, its changes, and the answer to `--ask`."""

from db.planner_records import PlanChange, PlanException, WeekLoad
from db.plans import Promise
from db.tables.records import derived_table

LoadRow = derived_table("plan_load", {"id": int}, WeekLoad, key=["id"])
ExceptionRow = derived_table("exceptions", {"id": int}, PlanException, key=["id"])
AskRow = derived_table(
    "ask",
    {"id": int},
    Promise,
    {"extra_cost": float, "ship_day_without_overtime": int | None},
    key=["id"],
)
# A tuning has a table `changes` too, and two tables cannot share a name.
ChangeRow = derived_table("plan_changes", {"id": int}, PlanChange, key=["id"])

# One row if the plan came after another, with that one's start date.
AfterRow = derived_table("state_after", {"id": int, "start_date": str}, key=["id"])

TABLES = (LoadRow, ExceptionRow, AskRow, ChangeRow, AfterRow)
VIEWS = ("CREATE VIEW changes AS SELECT kind, subject, old, new, reason FROM plan_changes",)
