"""What it means that a run is not steady."""

from db.figures import compared_quarters
from db.plant import Plant
from db.storage.database import Database
from erp.wording import listed

_NAMED_PRODUCTS = 3


def falling_behind(database: Database, plant: Plant) -> str:
    """The rule for `steady` compares two quarters, so one late peak of demand can trip it too."""
    from erp.measurement.figures import unsteady_products  # it brings planning and SciPy along

    items = unsteady_products(database, plant)
    if items and len(items) < len(plant.end_products):
        names = [f'"{item}"' for item in items[:_NAMED_PRODUCTS]]
        names += [f"{len(items) - _NAMED_PRODUCTS} more"] * (len(items) > _NAMED_PRODUCTS)
        return (
            f"The floor keeps falling behind on {listed(names)}, going by the run's last quarter. "
            "A longer run would tell whether that passes."
        )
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
