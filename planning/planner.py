"""All that planning derives from a plant once, to use it week after week."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from db.floor_state import FloorState
from db.limits import MAX_HORIZON_WEEKS, MAX_LEAD_TIME_DAYS
from db.orders import Ledger, Line
from db.plans import PlanningState, WeekState
from db.plant import Plant
from db.policies import OwnPolicies
from db.routing import Step, routings
from db.units import Grains, week_of
from planning.bom import Bom
from planning.calendar import Calendar
from planning.daily_schedule import DailySchedule, spare_stock
from planning.demand import Outlook, ProductDemand
from planning.factors import static_scenario
from planning.lead_times import lead_times
from planning.lines import DemandBook, demand_book, lines_of
from planning.lot_sizing import LOT_RULES, LotRule
from planning.mrp import Mrp, MrpHorizon
from planning.opening import opening_state


class Planner:
    """A plant with its BOM, calendar, demand and MRP, worked out once."""

    def __init__(
        self,
        plant: Plant,
        lot_rules: Mapping[str, LotRule] = LOT_RULES,
        policies: OwnPolicies | None = None,
        like: "Planner | None" = None,
    ) -> None:
        """`like` is that of a plant with the same calendar and demand, which are taken over."""
        if plant.settings.model == "finite":  # whose calendar depends on lead times
            like = None
        self.plant, self.policies = plant, policies or OwnPolicies()
        self.bom = Bom(plant)
        self.calendar: Calendar = like.calendar if like else Calendar(plant)
        self.lead_weeks = 0  # how far the finite model looks past `plan_weeks`, at least
        if plant.settings.model == "finite":
            self.lead_weeks = week_of(self._longest_lead_days())
            # Late work meets all entries of the calendar, however short the run is.
            entered = max(
                (week_of(plant.day_of(entry.date)) for entry in plant.calendar), default=0
            )
            further = self.lead_weeks + plant.settings.horizon_weeks
            self.calendar = Calendar(plant, max(further, min(entered, MAX_HORIZON_WEEKS)))
        self.static_scenario = static_scenario(self.bom, self.calendar)
        self.static_factors = self.static_scenario.mean
        self.book: DemandBook = like.book if like else demand_book(plant, self.calendar)
        self.lines: list[Line] = like.lines if like else lines_of(plant, self.book.periods)
        self.outlook: Outlook = Outlook(plant, self.calendar, self.lines)
        if like:
            self.outlook.take_totals(like.outlook)
        self.mrp = Mrp(self.bom, self.calendar, lot_rules)

    def _longest_lead_days(self) -> int:
        """From the first release through the BOM to a due day, with the routings' waits."""
        plant, offsets = self.plant, lead_times(self.plant, self.calendar)
        due, first = dict.fromkeys(plant.product_rows, 0), 0
        for item in filter(due.__contains__, self.bom.top_down):
            steps = plant.alternatives.get(plant.items[item].item, ())
            waits = int(sum(max(row.wait_hours for row in rows) for rows in steps) / 24)
            release_day, parts_day = offsets[item][due[item]]
            sooner = max(min(waits, MAX_LEAD_TIME_DAYS) - (due[item] - release_day), 0)
            first = min(first, release_day - sooner)
            for part, _ in self.bom.components[item]:
                due[part] = min(due.get(part, 0), parts_day - sooner)
        return 1 - first

    def opening_state(self) -> FloorState:
        """The floor as it stands before day 1: the plant's stock and its open orders."""
        return self._opening.copy()

    @cached_property
    def _opening(self) -> FloorState:
        return opening_state(self.mrp, self.calendar, self.routings, self.lines)

    def first_week(self) -> WeekState:
        """What a planning model is handed on day 1."""
        plans = PlanningState(Ledger.empty(len(self.plant.items)), {}, {})
        return WeekState(1, plans, self.opening_state())

    def as_known(self, floor: FloorState) -> FloorState:
        """Take out of a copy of the floor's state what only the future will show.

        Where times are random, a step that has begun has its planned time left, less the work done.
        """
        floor.failure_clocks = {}
        for order in floor.orders if self.plant.has_random_orders else ():
            if order.machine is None or order.run_left is None:
                continue
            way = self.routings[order.item][order.steps_done][order.way]
            if self.plant.own(way.row, "time_cv"):
                pace = self.plant.floor_machines[order.machine].efficiency
                setup, run = way.ticks(order.quantity, pace)
                if order.setup_left:
                    order.setup_left, order.run_left = max(setup - order.worked_ticks, 1), run
                else:
                    done = order.worked_ticks - (0 if order.setup_left is None else setup)
                    order.run_left = max(run - (done if order.release_day < 1 else max(done, 0)), 1)
        return floor

    @cached_property
    def routings(self) -> list[list[Step]]:
        """Each item's steps in working order, by its row."""
        return routings(self.plant)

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
        """Each end product's running totals of demand, as it is known on day 1."""
        return self.outlook.products

    def horizon(
        self,
        quantities: Mapping[int, Sequence[Grains]],
        ledger: Ledger,
        products: Sequence[ProductDemand] = (),
    ) -> MrpHorizon:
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
        return MrpHorizon(schedules, spare, 7 * max(quantities))
