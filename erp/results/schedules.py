"""The master schedule, the overtime and the proposals that a database holds."""

from collections import defaultdict
from typing import NamedTuple

from db.plant import Plant
from db.storage.database import Database


class OvertimeWeek(NamedTuple):
    """A segment's overtime in one week, with its regular hours and those that it lacked."""

    hours: float
    regular_hours: float
    relaxation_hours: float
    overloaded: bool


class Shortfall(NamedTuple):
    """A segment's weeks in which no master schedule fitted its corrected capacity."""

    segment: str
    weeks: int
    first_week: int
    last_week: int
    hours: float
    real_hours: float  # regular and overtime, in those weeks


def read_schedule(database: Database) -> dict[str, list[float]]:
    """Each end product's quantities, from week 1."""
    quantities = defaultdict(list)
    for item, quantity in database.query(
        "SELECT item, quantity FROM master_schedule ORDER BY week, rowid"
    ):
        quantities[item].append(quantity)
    return dict(quantities)


def read_overtime(database: Database) -> dict[str, list[OvertimeWeek]]:
    """Each segment's weeks, from week 1."""
    weeks = defaultdict(list)
    for segment, hours, regular, relaxation, overloaded in database.query(
        "SELECT segment, hours, regular_hours, relaxation_hours, overloaded FROM overtime "
        "ORDER BY week, rowid"
    ):
        weeks[segment].append(OvertimeWeek(hours, regular, relaxation, bool(overloaded)))
    return dict(weeks)


def read_shortfalls(database: Database, plant: Plant) -> list[Shortfall]:
    """Read each segment's shortfall within the run's weeks, if it has one."""
    rows = database.query(
        "SELECT segment, count(*), min(week), max(week), total(relaxation_hours), "
        "total(regular_hours + hours) FROM overtime WHERE overloaded AND week <= ? GROUP BY 1",
        plant.settings.weeks,
    )
    return sorted((Shortfall(*row) for row in rows), key=lambda s: plant.segment_rows[s.segment])


def last_planned_week(database: Database) -> int:
    """Give the last week of the stored master schedule, or 0 if nothing is planned yet."""
    return int(database.query("SELECT coalesce(max(week), 0) FROM master_schedule")[0][0])
