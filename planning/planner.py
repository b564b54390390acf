"""All that planning derives from a plant once, to use it week after week."""

import math
from collections.abc import Mapping, Sequence

from db.limits import MAX_HORIZON_WEEKS
from db.orders import Ledger
from db.plant import Plant
from db.units import Grains
from planning.bom import Bom
from planning.calendar import Calendar, regular_weekdays
from planning.daily_schedule import daily_schedule, spare_stock
from planning.demand import Outlook, ProductDemand
from planning.factors import static_scenario
from planning.lines import demand_book, lines_of
from planning.lot_sizing import LOT_RULES, LotRule
from planning.mrp import Horizon, Mrp


class Planner:
    def __init__(self, plant: Plant, lot_rules: Mapping[str, LotRule] = LOT_RULES) -> None:
        self.plant = plant
        self.bom = Bom(plant)
        # The finite model looks this far past the horizon, so that it can still buy for a peak.
        self.lead_weeks = 0
        if plant.settings.model == "finite":
            days = self.bom.cumulative_lead_days(len(regular_weekdays(plant)))
            self.lead_weeks = min(math.ceil(max(days) / 7), MAX_HORIZON_WEEKS)
        self.calendar = Calendar(plant, self.lead_weeks)
        self.static_scenario = static_scenario(self.bom, self.calendar)
        self.static_factors = self.static_scenario.mean
        self.book = demand_book(plant, self.calendar)
        self.lines = lines_of(plant, self.book.periods)
        self.outlook = Outlook(plant, self.calendar, self.lines)
        self.mrp = Mrp(self.bom, self.calendar, lot_rules)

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
        for k, row in enumerate(self.plant.product_rows):
            product, demand, lent = self.plant.items[row], products[k], ledger.lent[row]
            weekly = {week: by_product[k] for week, by_product in quantities.items()}
            schedules[row] = daily_schedule(
                product, demand, self.calendar.of(row), weekly, ledger.scheduled[row], lent
            )
            if row in self.mrp.spare_parts:
                spare[row] = spare_stock(product, demand, schedules[row], lent)
        return Horizon(schedules, spare, 7 * max(quantities))
