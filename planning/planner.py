"""All that planning derives from a plant once, to use it week after week."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from db.orders import Ledger
from db.plant import Plant
from db.units import Grains, week_of
from planning.bom import Bom
from planning.calendar import Calendar
from planning.daily_schedule import DailySchedule, spare_stock
from planning.demand import Outlook, ProductDemand
from planning.factors import static_scenario
from planning.lead_times import first_release, lead_times
from planning.lines import demand_book, lines_of
from planning.lot_sizing import LOT_RULES, LotRule
from planning.mrp import Horizon, Mrp


class Planner:
    def __init__(self, plant: Plant, lot_rules: Mapping[str, LotRule] = LOT_RULES) -> None:
        self.plant = plant
        self.bom = Bom(plant)
        self.calendar = Calendar(plant)
        self.lead_weeks = 0  # how far the finite model looks past `plan_weeks`, at least
        if plant.settings.model == "finite":
            offsets, due = lead_times(plant, self.calendar), dict.fromkeys(plant.product_rows, 0)
            self.lead_weeks = week_of(1 - first_release(self.bom, offsets, due)[0])
            self.calendar = Calendar(plant, self.lead_weeks + plant.settings.horizon_weeks)
        self.static_scenario = static_scenario(self.bom, self.calendar)
        self.static_factors = self.static_scenario.mean
        self.book = demand_book(plant, self.calendar)
        self.lines = lines_of(plant, self.book.periods)
        self.outlook = Outlook(plant, self.calendar, self.lines)
        self.mrp = Mrp(self.bom, self.calendar, lot_rules)

    @cached_property
    def days_to_customer(self) -> list[int]:
        """By item row, the longest lead time of what it goes into, in calendar days."""
        days = [0] * len(self.plant.items)
        for item in self.bom.top_down:
            own = -self.mrp.lead_times[item][0][1]
            for part, _ in self.bom.components[item]:
                days[part] = max(days[part], days[item] + own)
        return days

    @property
    def demand(self) -> list[ProductDemand]:
        return self.outlook.products

    def horizon(
        self,
        quantities: Mapping[int, Sequence[Grains]],
        ledger: Ledger,
        products: Sequence[ProductDemand] = (),
    ) -> Horizon:
        """Break a master schedule down for MRP. The ledger is as it stood before its first week."""
        schedules, spare, products = {}, {}, products or self.demand
        first = min(quantities)
        weekly = list(zip(*(quantities[week] for week in sorted(quantities)), strict=True))
        for k, row in enumerate(self.plant.product_rows):
            product, demand, lent = self.plant.items[row], products[k], ledger.lent[row]
            calendar, before = self.calendar.of(row), ledger.scheduled[row]
            schedules[row] = DailySchedule(
                product, demand, calendar, first, weekly[k], before, lent
            )
            if row in self.mrp.spare_parts:
                spare[row] = spare_stock(product, demand, schedules[row], lent)
        return Horizon(schedules, spare, 7 * max(quantities))
