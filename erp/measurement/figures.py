"""The figures of each day, and their summary over a run."""

from collections.abc import Sequence

import numpy as np

from db.figures import FIGURES, Summary, compared_quarters
from db.floor_state import Stock
from db.orders import Ledger, Release
from db.storage.database import Database
from db.tables.results import DailyKpis
from db.units import UNIT
from erp.measurement.steady_state import estimate, mser5_cut
from planning.planner import Planner


class DailyFigures:
    def __init__(self, planner: Planner) -> None:
        plant = self._plant = planner.plant
        self._demand = planner.demand
        self._held = [(row, c) for row, c in enumerate(map(plant.holding_cost, plant.items)) if c]
        self._setup_costs = [item.setup_cost for item in plant.items]

    def row(
        self,
        day: int,
        stock: Stock,
        ledger: Ledger,
        releases: Sequence[Release],
        overtime_hours: Sequence[float],
    ) -> tuple[float, ...]:
        """The row of `daily_kpis` at the day's end. Costs are rates per week."""
        plant = self._plant
        behind = in_stock = owed = 0
        for item, demand in zip(plant.product_rows, self._demand, strict=True):
            made_for_parents = max(stock.issued[item] - ledger.lent[item], 0)
            completed = max(stock.completed[item] - made_for_parents, 0)
            behind += max(ledger.scheduled[item] - completed, 0)
            in_stock += stock.on_hand[item]
            owed += demand.wanted[day] - stock.shipped[item]
        per_product = UNIT * len(self._demand)
        segments = zip(plant.segments, overtime_hours, strict=True)
        costs = (
            sum(segment.overtime_cost * hours for segment, hours in segments),
            sum([stock.on_hand[item] / UNIT * cost for item, cost in self._held]),
            7 * sum([self._setup_costs[release.item] for release in releases]),
        )
        return (
            day,
            behind / per_product,
            in_stock / per_product,
            owed / per_product,
            sum(overtime_hours) / len(overtime_hours),
            *costs,
            sum(costs),
        )


def summarise(database: Database, planner: Planner) -> Summary:
    settings = planner.plant.settings
    days = settings.days
    series = dict(zip(FIGURES, np.array(database.rows(DailyKpis)).T[1:], strict=True))
    warmup = settings.warmup_days
    if warmup is None:
        cuts = (mser5_cut(series[name]) for name in ("tardiness", "inventory", "overtime_hours"))
        warmup = min(max(cuts), days // 2)

    second_quarter, last_quarter = (series["tardiness"][part] for part in compared_quarters(days))
    daily_demand = sum(d.wanted[days] for d in planner.demand) / UNIT / len(planner.demand) / days
    steady = days < 4 or bool(last_quarter.mean() - second_quarter.mean() <= daily_demand)

    sql = "SELECT total(relaxation_hours) FROM overtime WHERE week <= ?"
    relaxation = round(database.query(sql, settings.weeks)[0][0], 6)
    figures = {name: estimate(values[warmup:]) for name, values in series.items()}
    return Summary(figures, warmup, steady, relaxation)
