"""Where a plan asked for units too late because it could not know: forecasts, scrap, delays."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from functools import cached_property
from itertools import accumulate
from operator import itemgetter

from db.units import week_of
from erp.results.delays import Cause
from erp.results.history import History
from erp.results.stock import StockFlow, read_stock_flows
from planning.bom import Bom
from planning.calendar import regular_weekdays

_WEEKEND_DAYS = 3


class Surprises:
    """Finds the delays of a run that came from what its plans could not know."""

    def __init__(self, history: History) -> None:
        self._history, self._plant = history, history.plant
        self._unforeseen: dict[tuple[str, int, int], float] = {}

    def cause(self, product: str, ordered: str, due_day: int, there: int) -> Cause | None:
        """Name the surprise, if any, for which the item `ordered` was ordered too late.

        The line for `product` was due on `due_day`, and its units were in stock on the day `there`.
        """
        plant = self._plant
        if not plant.is_uncertain:
            return None
        start = due_day - round(self._lead_days[plant.item_rows[product]])
        if overtaken := self.supplier(product, ordered, due_day):
            return overtaken
        if self._uncovered(product, due_day):
            return Cause("forecast", product)
        days = self._short_days.get(ordered, [])
        if bisect_left(days, start - _WEEKEND_DAYS) < bisect_right(days, there):
            return Cause("scrap", ordered)
        return None

    def forecast_share(self, product: str, due_day: int) -> float:
        """How much of that evening's backlog no capacity would have prevented."""
        if not (units := self._uncovered(product, due_day)):
            return 0.0
        return units / max(float(self._flows[product].backlog[due_day - 1]), units)

    def _uncovered(self, product: str, due_day: int) -> float:
        """Demand that came after the day's week was fixed, beyond the forecast and safety stock.

        A week begins with what the one before it lacked.
        """
        plant, row = self._plant, self._plant.item_rows[product]
        if row not in plant.forecast_errors:
            return 0.0
        week, start = week_of(due_day), due_day - round(self._lead_days[row])
        fixed_in = min(week - plant.settings.frozen_weeks, week_of(start + 1))
        excess = max(self._excess(product, max(fixed_in - n, 1), week - n) for n in (0, 1))
        return max(round(excess - plant.items[row].safety_stock, 6), 0.0)

    @cached_property
    def _flows(self) -> dict[str, StockFlow]:
        return read_stock_flows(self._history, [item.item for item in self._plant.end_products])

    def supplier(self, product: str, bought: str, due_day: int) -> Cause | None:
        """Blame the supplier if a purchase of `bought` was overdue while the line needed it.

        That catches a purchase which was on time itself, but has overtaken a late one.
        """
        if not (delays := self._delays.get(bought)):
            return None
        start = due_day - round(self._lead_days[self._plant.item_rows[product]])
        place = bisect_right(delays, due_day, key=itemgetter(0))
        return Cause("supplier", bought) if place and delays[place - 1][1] > start else None

    def remake(self, order_id: int) -> Cause | None:
        """Blame scrap for a late purchase that was placed in the week after a loss."""
        if not self._plant.is_uncertain:
            return None
        chain = [self._history.timelines[own] for own in self._history.chain(order_id)]
        placed = chain[-1].release_day
        for order in chain:
            days = self._short_days.get(order.item, [])
            if bisect_left(days, placed - 7) < bisect_left(days, placed):
                return Cause("scrap", order.item)
        return None

    @cached_property
    def _delays(self) -> dict[str, list[tuple[int, int]]]:
        """By item, each late purchase's promised day, and the last arrival of those up to it."""
        plant, delays = self._plant, defaultdict[str, list[tuple[int, int]]](list)
        for item, release_day, due_day, arrival in self._history.database.query(
            "SELECT item, release_day, due_day, coalesce(finish_day, ?) FROM purchase_orders",
            self._history.last_day + 1,
        ):
            if (row := plant.item_rows[item]) in plant.late_purchases:
                promised = release_day + plant.lead_time_days(plant.items[row]) - 1
                if arrival > (promised := max(promised if release_day >= 1 else due_day, 1)):
                    delays[item].append((promised, arrival))
        return {
            item: list(accumulate(sorted(own), lambda a, b: (b[0], max(a[1], b[1]))))
            for item, own in delays.items()
        }

    def _excess(self, item: str, first: int, last: int) -> float:
        """These weeks' demand, beyond what the plan of the first one saw."""
        if (item, first, last) not in self._unforeseen:
            [(seen,)] = self._history.database.query(
                "SELECT total(quantity) FROM forecasts "
                "WHERE week = ? AND item = ? AND for_week <= ?",
                *(first, item, last),
            )
            last_seen = min(last, first + self._plant.settings.plan_weeks - 1)
            demand = sum(self._demand.get((item, week), 0) for week in range(first, last_seen + 1))
            self._unforeseen[item, first, last] = demand - seen
        return self._unforeseen[item, first, last]

    @cached_property
    def _demand(self) -> dict[tuple[str, int], float]:
        sql = "SELECT item, (day + 6) / 7, total(quantity) FROM daily_demand GROUP BY 1, 2"
        return {(item, week): units for item, week, units in self._history.database.query(sql)}

    @cached_property
    def _lead_days(self) -> list[float]:
        return Bom(self._plant).cumulative_lead_days(len(regular_weekdays(self._plant)))

    @cached_property
    def _short_days(self) -> dict[str, list[int]]:
        """By item, the days on which an order brought less than was planned."""
        days = defaultdict(list)
        for item, day, ordered, received in self._history.database.query(
            "SELECT item, finish_day, o.quantity, m.quantity FROM orders o "
            "JOIN stock_movements m USING (order_id, item) ORDER BY finish_day"
        ):
            if received < ordered * self._history.usable_share(item) - 1e-6:
                days[item].append(day)
        return days
