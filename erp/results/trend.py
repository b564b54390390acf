"""What it means that a run is not steady."""

from db.figures import compared_quarters
from db.storage.database import Database


def falling_behind(database: Database) -> str:
    """The rule for `steady` compares two quarters, so one late peak of demand can trip it too."""
    behind = [units for (units,) in database.query("SELECT tardiness FROM daily_kpis ORDER BY day")]
    second, last = compared_quarters(len(behind))
    level = sum(behind[second]) / len(behind[second])
    level_days = [day + 1 for day in range(last.start, last.stop) if behind[day] <= level]
    if not level_days:
        return "The floor keeps falling behind, so these means would grow with a longer run."
    return (
        "The floor keeps falling behind, going by the run's last quarter. But on day "
        f"{level_days[-1]} it was no further behind than in the second quarter, so this may be a "
        "passing peak. A longer run would tell."
    )
