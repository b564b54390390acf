"""How the plans change from week to week, and how well their forecasts held."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from operator import sub
from typing import NamedTuple

from db.plans import MasterPlan
from db.plant import Plant
from db.storage.database import Database
from db.storage.plans import read_planning_state
from db.tables.plans import Forecast, Nervousness
from db.units import UNIT, Grains, week_of
from erp.measurement.service import scored_days
from planning.demand import Outlook


def plan_changes(
    earlier: Mapping[int, Sequence[Grains]], plans: Iterable[MasterPlan]
) -> Iterator[tuple[int, float, float]]:
    """The rows of `nervousness` for successive plans. `earlier` has the quantities before them."""
    for plan in plans:
        weeks = plan.quantities.keys() & earlier.keys()
        if before := list(chain.from_iterable(earlier[week] for week in weeks)):
            now = chain.from_iterable(plan.quantities[week] for week in weeks)
            yield plan.week, sum(map(abs, map(sub, now, before))) / UNIT, sum(before) / UNIT
        earlier = plan.quantities


class PlanHistory:
    """Keeps what each plan saw and changed, going on from the last that the database holds."""

    def __init__(self, database: Database, plant: Plant, next_week: int) -> None:
        self._database, self._plant = database, plant
        self._before = read_planning_state(database, plant, next_week).quantities

    def store(self, plan: MasterPlan, outlook: Outlook) -> None:
        """Write how a plan differs from the one before and, where forecasts err, what it saw."""
        self._database.insert(Nervousness, plan_changes(self._before, [plan]))
        self._before = plan.quantities
        if self._plant.forecast_errors:
            rows = [
                (plan.week, product.item, t, (own.wanted[7 * t] - own.wanted[7 * t - 7]) / UNIT)
                for product, own in zip(self._plant.end_products, outlook.products, strict=True)
                for t in plan.quantities
            ]
            self._database.insert(Forecast, rows)


def measure_nervousness(database: Database, plant: Plant) -> float | None:
    """Give the plans' change as a share of their quantity, from the first scored week on.

    It is None if none of those plans had a quantity before.
    """
    [(share,)] = database.query(
        "SELECT sum(change) / sum(quantity) FROM nervousness WHERE week >= ?",
        week_of(scored_days(database, plant).start),
    )
    return None if share is None else float(share)


class ForecastAccuracy(NamedTuple):
    """True demand less what the plans saw, as shares of the latter, over all end products."""

    weeks_ahead: int  # 0 is the week that was about to begin
    bias: float
    error: float  # the standard deviation around the bias


def forecast_accuracy(database: Database, plant: Plant) -> list[ForecastAccuracy]:
    """Measure the forecasts' bias and error in the simulated weeks, by how far ahead they were.

    Products and weeks weigh by their quantities.
    """
    if not plant.forecast_errors:
        return []
    sums = database.query(
        "WITH truth AS (SELECT item, (day + 6) / 7 AS for_week, total(quantity) AS demand "
        "FROM daily_demand GROUP BY 1, 2), "
        "misses AS (SELECT for_week - week AS ahead, quantity AS seen, "
        "coalesce(demand, 0) - quantity AS miss FROM forecasts LEFT JOIN truth "
        "USING (item, for_week) WHERE for_week <= (SELECT max(week) FROM forecasts)) "
        "SELECT ahead, total(seen), total(miss), total(seen * seen), total(seen * miss), "
        "total(miss * miss) FROM misses GROUP BY 1 HAVING total(seen) > 0 ORDER BY 1"
    )
    found = []
    for ahead, seen, miss, seen_seen, seen_miss, miss_miss in sums:
        bias = miss / seen
        variance = (miss_miss - 2 * bias * seen_miss) / seen_seen + bias**2
        found.append(ForecastAccuracy(ahead, bias, math.sqrt(max(variance, 0))))
    return found
