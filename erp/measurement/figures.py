"""The figures of each day, and their summary over a run."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import fsum
from operator import add

import numpy as np

from db.figures import FIGURES, Summary, compared_quarters
from db.floor_state import Journal, Stock
from db.orders import Ledger, Release
from db.plant import Plant
from db.storage.database import Database
from db.tables.results import DailyKpis, TardinessState
from db.units import UNIT, Grains, grains
from erp.measurement.nervousness import measure_nervousness
from erp.measurement.service import measure_cost, measure_flow, measure_service
from erp.measurement.steady_state import estimate, mser5_cut
from planning.demand import Outlook
from planning.planner import Planner

_ISSUED_TO_UNFINISHED = (
    "SELECT m.item, m.hour, m.quantity, order_id FROM stock_movements m "
    "JOIN orders USING (order_id) WHERE finish_day IS NULL ORDER BY m.id"
)


class WipCost:
    """What it costs to hold the components that have been issued to unfinished orders."""

    def __init__(self, plant: Plant, database: Database) -> None:
        components = {line.component for line in plant.valid_bom}
        components.update(need.component for need in plant.open_needs)
        costs = {item.item: plant.holding_cost(item) for item in plant.items}
        self._costs = {item: costs[item] for item in components if costs[item]}
        self.has_costs = bool(self._costs)
        self._held: dict[int, float] = defaultdict(float)  # money a week, by order
        self._movements_read = self._finished_read = 0
        if self._costs:
            self._issue(database.query(_ISSUED_TO_UNFINISHED))

    def _issue(self, movements: Iterable[tuple[str, float, float, int | None]]) -> None:
        costs, held = self._costs, self._held
        for item, _, quantity, order_id in movements:
            if quantity < 0 and order_id is not None and item in costs:
                held[order_id] -= quantity * costs[item]

    def cost(self, journal: Journal) -> float:
        """Money a week for what is on the floor now."""
        if not self._costs:
            return 0.0
        movements, finished = journal.movements, journal.finished
        self._issue(movements[self._movements_read :])
        for order in finished[self._finished_read :]:
            self._held.pop(order.order_id, None)
        self._movements_read, self._finished_read = len(movements), len(finished)
        return fsum(self._held.values())  # exact, so a resumed run has the same sum

    def begin_week(self) -> None:
        """Read the journal from its start again, as it begins each week empty."""
        self._movements_read = self._finished_read = 0


class DailyFigures:
    """Measures each day, going on from the last one that the database holds."""

    def __init__(self, actual: Outlook, database: Database) -> None:
        plant = self._plant = actual.plant
        self._database = database
        self._wip = WipCost(plant, database)
        self.reads_movements = self._wip.has_costs  # of the journal
        self._quarters = compared_quarters(plant.settings.days)
        self._behind = _read_behind(database, plant)
        self._demand = actual.products
        self._held = [(row, c) for row, c in enumerate(map(plant.holding_cost, plant.items)) if c]
        self._free = [grains(item.on_hand) - grains(item.safety_stock) for item in plant.items]
        self._setup_costs = [item.setup_cost for item in plant.items]

    def row(
        self,
        day: int,
        stock: Stock,
        journal: Journal,
        ledger: Ledger,
        releases: Sequence[Release],
        overtime_hours: Sequence[float],
    ) -> tuple[float, ...]:
        """The row of `daily_kpis` at the day's end. Costs are rates per week."""
        plant, on_hand = self._plant, stock.on_hand
        behind = []
        in_stock = owed = 0
        for item, demand in zip(plant.product_rows, self._demand, strict=True):
            completed, lent = stock.completed[item], ledger.lent[item]
            if stock.issued[item] > lent:
                # Parents may borrow unsold stock, which MRP replaces by the customers' day.
                unsold = self._free[item] + demand.open_orders[day] - demand.planned[day]
                completed -= max(stock.issued[item] - max(lent, unsold), 0)
            lacking = ledger.scheduled[item] - (completed if completed > 0 else 0)
            behind.append(lacking if lacking > 0 else 0)
            in_stock += on_hand[item]
            owed += demand.wanted[day] - stock.shipped[item]
        for quarter, totals in zip(self._quarters, self._behind, strict=False):
            if quarter.start < day <= quarter.stop:
                totals[:] = map(add, totals, behind)
        per_product = UNIT * len(self._demand)
        segments = zip(plant.segments, overtime_hours, strict=True)
        costs = (
            sum(segment.overtime_cost * hours for segment, hours in segments),
            sum([on_hand[item] / UNIT * cost for item, cost in self._held if on_hand[item] > 0]),
            7 * sum([self._setup_costs[release.item] for release in releases]),
        )
        return (
            day,
            sum(behind) / per_product,
            in_stock / per_product,
            owed / per_product,
            sum(overtime_hours) / max(len(overtime_hours), 1),
            *costs,
            sum(costs),
            self._wip.cost(journal),
            *journal.flow[-1],
        )

    def store(self, rows: Sequence[tuple[float, ...]]) -> None:
        """Write the rows of one or more weeks, and end the last."""
        self._database.insert(DailyKpis, rows)
        if self._behind:
            names = (product.item for product in self._plant.end_products)
            totals = zip(names, *(map(str, quarter) for quarter in self._behind), strict=True)
            self._database.refresh(TardinessState, totals)
        self.end_week()

    def end_week(self) -> None:
        """End the week, just before the floor's journal is cleared."""
        self._wip.begin_week()


def _read_behind(database: Database, plant: Plant) -> list[list[Grains]]:
    """By quarter and product. Release 0.1 kept none, so a run that it began goes without."""
    if not database.query("SELECT 1 FROM daily_kpis LIMIT 1"):
        return [[0] * len(plant.end_products) for _ in range(2)]
    columns = list(zip(*database.rows(TardinessState), strict=True))[1:]
    return [[int(text) for text in column] for column in columns]


def unsteady_products(database: Database, plant: Plant) -> list[str]:
    """Name a finished run's products whose tardiness grew by more than a day of their demand."""
    days = plant.settings.days
    if days < 4:
        return []
    second, last = (part.stop - part.start for part in compared_quarters(days))
    sql = "SELECT item, total(quantity) FROM daily_demand WHERE day <= ? GROUP BY item"
    demand: dict[str, float] = dict(database.query(sql, days))
    return [
        item
        for item, before, after in database.rows(TardinessState)
        if (int(after) / last - int(before) / second) / UNIT > demand.get(item, 0) / days
    ]


def summarise(database: Database, planner: Planner) -> Summary:
    """Work out a finished simulation's warm-up, figures, service and cost from its tables."""
    plant, settings = planner.plant, planner.plant.settings
    days = settings.days
    rows = database.query(f"SELECT {', '.join(FIGURES)} FROM daily_kpis ORDER BY day")
    series = dict(zip(FIGURES, np.array(rows).T, strict=True))
    warmup = settings.warmup_days
    if warmup is None:
        cuts = (mser5_cut(series[name]) for name in ("tardiness", "inventory", "overtime_hours"))
        warmup = min(max(cuts), days // 2)

    second_quarter, last_quarter = (series["tardiness"][part] for part in compared_quarters(days))
    [(demand,)] = database.query("SELECT total(quantity) FROM daily_demand WHERE day <= ?", days)
    daily_demand = demand / len(plant.end_products) / days
    steady = days < 4 or bool(last_quarter.mean() - second_quarter.mean() <= daily_demand)

    [(relaxation, overload)] = database.query(
        "SELECT total(relaxation_hours), total(relaxation_hours * overloaded) FROM overtime "
        "WHERE week <= ?",
        settings.weeks,
    )
    return Summary(
        {name: estimate(values[warmup:]) for name, values in series.items()},
        warmup,
        steady and not unsteady_products(database, plant),
        round(relaxation, 6),
        measure_service(database, plant),
        measure_cost(database, plant),
        estimate(series["tardiness"][settings.warmup_days or 0 :]),
        round(overload, 6),
        measure_nervousness(database, plant),
        measure_flow(database, plant),
    )
