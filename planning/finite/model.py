"""One week's finite plan, step by step. docs/finite.md follows a lot through it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from db.floor_state import FloorState, Order, Stock
from db.orders import Ledger, Proposal, Release
from db.plans import Hold, MasterPlan, Solve
from db.storage.database import Database
from db.storage.deliveries import read_unshipped
from db.storage.floor import read_floor
from db.storage.plans import read_planning_state
from db.units import Grains, grains
from planning.calendar import Floats
from planning.demand import DailyQuantities, Outlook
from planning.finite.backwards import BackwardLoader
from planning.finite.capacity import Capacity
from planning.finite.explosion import Explosion
from planning.finite.late_lines import LateLines
from planning.finite.load import Load, load_of
from planning.finite.material import Material
from planning.finite.position import Position, position_of
from planning.finite.resources import Resources
from planning.finite.schedule import Schedule, net_demand
from planning.finite.shortfalls import Shortfalls
from planning.mrp import Horizon, Netting
from planning.netting import Dated
from planning.planner import Planner

_NEGLIGIBLE_HOURS = 1e-6


class Draft(NamedTuple):
    """MRP with no limit on capacity, and what follows from it."""

    wanted: dict[int, DailyQuantities]
    nettings: list[Netting]
    material: Material
    load: Load


class FiniteModel:
    def __init__(self, planner: Planner) -> None:
        self._planner, self._plant = planner, planner.plant
        self._resources = Resources(planner.plant, planner.calendar)
        self._explosion = Explosion(planner, self._resources)
        self._safety_stock = {
            row: grains(item.safety_stock)
            for row, item in enumerate(planner.plant.items)
            if item.safety_stock and not item.phantom
        }
        self._net: tuple[Outlook, list[list[Grains]]] | None = None

    def plan(self, week: int, database: Database, outlook: Outlook) -> "FinitePlan":
        planner, plant, resources = self._planner, self._plant, self._resources
        weeks = range(week, week + plant.settings.plan_weeks + planner.lead_weeks)
        frozen = weeks[: plant.settings.frozen_weeks * (week > 1)]
        state = read_planning_state(database, plant, week)
        position = self._position(weeks, database, outlook)

        # The master schedule is the net demand, and MRP's lots are the load.
        before = [state.ledger.scheduled[row] for row in plant.product_rows]
        kept = {t: state.quantities[t] for t in frozen}
        schedule = Schedule(self._net_demand(outlook), weeks, before, kept)
        days = self._days_needed(position)
        safety = {item: [(position.days.start, q)] for item, q in self._safety_stock.items()}
        draft = self._draft(position, schedule, days, safety)

        # What cannot be on time, even with all overtime, is planned late.
        overtime = {t: state.overtime_hours[t] for t in frozen}
        capacity = Capacity(planner, resources, position.days, overtime)
        lacking = draft.load.lacking(capacity.most_hours)
        overloaded = bool(lacking.max(initial=0) > _NEGLIGIBLE_HOURS)
        holds = {}
        if overloaded or draft.material.is_short:
            late = LateLines(
                planner, resources, position, capacity.most_hours, draft.material, draft.nettings
            )
            planned = late.plan_lines(days, overloaded)
            restored = {item: late.plan_safety_stock(item) for item in safety}
            if planned != days or restored != safety:
                draft = self._draft(position, schedule, planned, restored)
            if len({line.priority for line in position.lines}) > 1:
                holds = {line.number: Hold(line, planned[line.number]) for line in position.lines}

        # Buy overtime, then load the lots on each day's hours.
        shares = capacity.choose_overtime(draft.load)
        machine_hours = resources.machine_hours(position.days, shares)
        loader = BackwardLoader(
            planner, resources, position, machine_hours, draft.load, draft.material, draft.nettings
        )
        nettings = self._explosion.net(position, draft.wanted, loader.start_days)

        master = MasterPlan(
            week,
            schedule.quantities,
            _by_week(weeks, shares * capacity.limit) | overtime,
            week + len(frozen),
            weeks[-1],
            _by_week(weeks, self._hours_short(lacking)),
            Solve("optimal", capacity.cost(shares), 0, 0.0),
        )
        shortfalls = Shortfalls(planner, nettings, position.receipts)
        return FinitePlan(planner, master, state.ledger, schedule, nettings, shortfalls, holds)

    def _position(self, weeks: range, database: Database, outlook: Outlook) -> Position:
        plant, mrp = self._plant, self._planner.mrp
        if weeks.start > 1:
            floor = read_floor(database, plant)
        else:
            stock = Stock([grains(item.on_hand) for item in plant.items], [], [], [])
            floor = FloorState(stock, list(map(Order, mrp.open_orders())), [], {}, 0)
        days = range(7 * weeks.start - 6, 7 * weeks.stop - 6)
        unshipped = read_unshipped(database, plant, outlook.lines)
        return position_of(
            plant, self._resources, mrp.lead_times, days, floor, outlook.lines, unshipped
        )

    def _net_demand(self, outlook: Outlook) -> list[list[Grains]]:
        if self._net is None or self._net[0] is not outlook:
            self._net = outlook, net_demand(outlook)
        return self._net[1]

    def _days_needed(self, position: Position) -> dict[int, int]:
        """By line number, the working day by which it must be made, or today."""
        today, calendar = position.days.start, self._planner.calendar
        return {
            line.number: max(calendar.of(line.item).shift(line.due_day, 0), today)
            for line in position.lines
        }

    def _draft(
        self,
        position: Position,
        schedule: Schedule,
        days: Mapping[int, int],
        safety: Mapping[int, list[Dated]],
    ) -> Draft:
        planner, products = self._planner, self._plant.product_rows
        wanted: dict[int, DailyQuantities] = defaultdict(lambda: defaultdict(int))
        for item, day, quantity in (
            *((line.item, days[line.number], line.quantity) for line in position.lines),
            *((item, *need) for item, needs in safety.items() for need in needs),
            *((products[k], day, quantity) for k, day, quantity in schedule.departures()),
        ):
            if day < position.days.stop:
                wanted[item][day] += quantity
        nettings = self._explosion.net(position, wanted, self._explosion.unlimited)
        material = Material(planner, self._resources, position, nettings)
        load = load_of(planner, self._resources, position, nettings, material)
        return Draft(wanted, nettings, material, load)

    def _hours_short(self, lacking: Floats) -> Floats:
        """[segment, week]: by how much the hours that no overtime can cover grow in the week."""
        growth = np.diff(np.maximum.accumulate(lacking, axis=1)[:, 6::7], prepend=0)
        short = np.zeros((len(self._plant.segments), growth.shape[1]))
        for hours, segments in zip(growth, self._resources.segments, strict=True):
            short[segments[0]] = np.maximum(short[segments[0]], hours)
        return short


def _by_week(weeks: range, hours: Floats) -> dict[int, list[float]]:
    return dict(zip(weeks, (hours.T.round(6) + 0.0).tolist(), strict=True))


class FinitePlan:
    def __init__(
        self,
        planner: Planner,
        master: MasterPlan,
        ledger: Ledger,
        schedule: Schedule,
        nettings: list[Netting],
        shortfalls: Shortfalls,
        holds: Mapping[int, Hold],
    ) -> None:
        self.master, self.ledger, self.holds = master, ledger, holds
        self._planner, self._schedule, self._nettings = planner, schedule, nettings
        self._shortfalls = shortfalls
        self._today, last_day = 7 * master.week - 6, 7 * master.week
        self._by_day: dict[int, list[Proposal]] = defaultdict(list)
        for netting in nettings:
            for proposal in netting.proposals:
                if proposal.planned_release_day > last_day:
                    break
                self._by_day[max(proposal.planned_release_day, self._today)].append(proposal)

    def release(self, day: int, last_order_id: int) -> list[Release]:
        """Components go to orders by their numbers, so the first due is numbered first."""
        releases: list[Release] = []
        horizon = Horizon({}, {}, day)
        for proposal in sorted(self._by_day[day], key=lambda order: (order.due_day, order.item)):
            number = last_order_id + len(releases)
            releases += self._planner.mrp.release(day, [proposal], horizon, self.ledger, number)
        for proposal in self._shortfalls.orders(day):
            number = last_order_id + len(releases)
            releases += self._planner.mrp.release(day, [proposal], horizon, self.ledger, number)
            self._shortfalls.book_release(releases[-1])
        products = self._planner.plant.product_rows
        for item, total in zip(products, self._schedule.due_by(day), strict=True):
            self.ledger.scheduled[item] = total
        return releases

    def book_yields(self, differences: Sequence[tuple[int, Grains]]) -> None:
        self.ledger.correct(differences)
        self._shortfalls.book(differences)

    def nettings(self, day: int) -> Iterator[Netting]:
        for item in self._planner.bom.top_down:
            n = self._nettings[item]
            coming = [p for p in n.proposals if max(p.planned_release_day, self._today) >= day]
            yield Netting(item, n.gross, n.available, n.net, coming)
