"""One week's finite plan, step by step. docs/models.md follows a lot through it."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property, partial
from operator import itemgetter

import numpy as np

from db.orders import Line
from db.plans import Hold, MasterPlan, Scope, Solve, WeekState
from db.units import Grains, grains
from planning.calendar import Floats
from planning.demand import DailyQuantities, Outlook
from planning.finite.capacity import Capacity
from planning.finite.draft import Draft
from planning.finite.explosion import Explosion
from planning.finite.late_lines import LateLines
from planning.finite.load import load_of
from planning.finite.material import Material
from planning.finite.position import Position, position_of
from planning.finite.resources import Resources
from planning.finite.schedule import Schedule, net_demand, safety_days
from planning.finite.trials import Trial, Trials
from planning.finite.week import FinitePlan
from planning.netting import Dated
from planning.planner import Planner

_NEGLIGIBLE_HOURS = 1e-6


class FiniteModel:
    scope = Scope(0, 10**6, floor=True)

    def __init__(self, planner: Planner, trial: Trial) -> None:
        self._planner, self._plant, self._trial = planner, planner.plant, trial
        self._resources = Resources(planner.plant, planner.calendar)
        self._explosion = Explosion(planner, self._resources)
        self._safety_stock = {
            row: grains(item.safety_stock)
            for row, item in enumerate(planner.plant.items)
            if item.safety_stock and not item.phantom
        }
        self._safety_days = safety_days(planner)
        self._net: tuple[Outlook, list[list[Grains]]] | None = None

    def plan(self, given: WeekState, outlook: Outlook) -> FinitePlan:
        week, state = given.week, given.plans
        planner, plant, resources = self._planner, self._plant, self._resources
        weeks = self._horizon(week)
        frozen = weeks[: plant.settings.frozen_weeks * (week > 1)]
        position = self._position(weeks, given, outlook)

        # The master schedule is the net demand, and MRP's lots are the load.
        before = [state.ledger.scheduled[row] for row in plant.product_rows]
        kept = {t: state.quantities[t] for t in frozen}
        schedule = Schedule(self._net_demand(outlook), weeks, before, kept)
        days = self._days_needed(position)
        safety, departures = self._safety_needs(position), list(schedule.departures())
        draft = self._draft(position, departures, days, safety)

        # What cannot be on time, even with all overtime, is planned late.
        overtime = {t: state.overtime_hours[t] for t in frozen}
        capacity = Capacity(planner, resources, position.days, overtime)
        lacking = draft.load.lacking(capacity.most_hours)
        overloaded = lacking.max(initial=0) > _NEGLIGIBLE_HOURS or draft.load.has_long_lot
        planned, holds = days, {}
        if overloaded or draft.material.is_short:
            late, planned = self._plan_late(position, capacity, draft, days, overloaded)
            restored = {
                item: late.plan_safety_stock(item, day) for item, [(day, _)] in safety.items()
            }
            if planned != days or restored != safety:
                safety = restored
                draft = self._draft(position, departures, planned, safety)
            if len({line.priority for line in position.lines}) > 1:
                holds = {line.number: Hold(line, planned[line.number]) for line in position.lines}

        # Buy overtime, load the lots on each day's hours, and let the floor try it.
        trials = Trials(
            planner,
            resources,
            self._explosion,
            self._trial,
            position,
            capacity,
            state.ledger,
            holds,
        )
        shares, nettings, purchases = trials.best(
            draft,
            planned,
            _in_time(position.lines, planned, overloaded) - self._frozen_out(position, departures),
            lambda sooner: self._draft(position, departures, sooner, safety),
        )
        master = MasterPlan(
            week,
            schedule.quantities,
            _by_week(weeks, shares * capacity.limit) | overtime,
            week + len(frozen),
            weeks[-1],
            _by_week(weeks, self._hours_short(lacking)),
            Solve("optimal", capacity.cost(shares), 0, 0.0),
        )
        orders = partial(purchases.added_to, nettings)
        return FinitePlan(planner, master, state.ledger, schedule, orders, position.receipts, holds)

    def _plan_late(
        self,
        position: Position,
        capacity: Capacity,
        draft: Draft,
        days: dict[int, int],
        overloaded: bool,
    ) -> tuple[LateLines, dict[int, int]]:
        """Safety stock is given up where the hours that would keep it can serve a customer."""
        given = self._planner, self._resources, position, capacity.most_hours
        tried = []
        for spares in (True, False):
            late = LateLines(*given, draft.material, draft.nettings, spares_safety_stock=spares)
            planned = late.plan_lines(days, overloaded)
            days_late = sum(max(planned[number] - day, 0) for number, day in days.items())
            tried.append((days_late, late, planned))
            if not (days_late and overloaded and self._safety_stock):
                break
        return min(tried, key=itemgetter(0))[1:]

    def _horizon(self, week: int) -> range:
        """It ends no sooner than an overload that it would end in, or run straight into."""
        stop = week + self._plant.settings.plan_weeks + self._planner.lead_weeks
        excess = self._excess_hours
        further = excess[:, stop - 1 : stop - 1 + self._plant.settings.horizon_weeks].cumsum(axis=1)
        overloaded = np.flatnonzero((further > _NEGLIGIBLE_HOURS).any(axis=0))
        return range(week, stop + (int(overloaded[-1]) + 1 if len(overloaded) else 0))

    @cached_property
    def _excess_hours(self) -> Floats:
        """[resource, week]: the load of the first forecast, less all hours but the reserve."""
        planner = self._planner
        position = self._position(range(1, planner.calendar.weeks + 1), None, planner.outlook)
        days, safety = self._days_needed(position), self._safety_needs(position)
        load = self._draft(position, [], days, safety).load
        hours = Capacity(planner, self._resources, position.days, {}).most_hours.cumsum(axis=1)
        usable = 1 - self._plant.settings.reserve
        excess: Floats = np.diff((load.due - usable * hours)[:, 6::7], prepend=0)
        return excess

    def _frozen_out(
        self, position: Position, departures: list[tuple[int, int, Grains]]
    ) -> set[int]:
        """The lines that frozen weeks leave short. To plan them sooner would undo the freeze."""
        changes: dict[int, list[Dated]] = defaultdict(list)
        for product, day, quantity in departures:
            changes[self._plant.product_rows[product]].append((day, quantity))
        return {
            line.number
            for line in position.lines
            if line.item in changes
            and sum(
                q for day, q in changes[line.item] if day <= max(line.due_day, position.days[0])
            )
            < -self._safety_stock.get(line.item, 0)
        }

    def _safety_needs(self, position: Position) -> dict[int, list[Dated]]:
        today, days = position.days.start, self._safety_days
        return {item: [(max(days[item], today), q)] for item, q in self._safety_stock.items()}

    def _position(self, weeks: range, state: WeekState | None, outlook: Outlook) -> Position:
        plant, mrp = self._plant, self._planner.mrp
        floor = state.floor if state and state.floor else self._planner.opening_state()
        unshipped = list(state.unshipped) if state else []
        days = range(7 * weeks.start - 6, 7 * weeks.stop - 6)
        return position_of(
            plant, self._resources, mrp.lead_times, days, floor, outlook.lines, unshipped
        )

    def _net_demand(self, outlook: Outlook) -> list[list[Grains]]:
        if self._net is None or self._net[0] is not outlook:
            self._net = outlook, net_demand(outlook, self._safety_days)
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
        departures: list[tuple[int, int, Grains]],
        days: Mapping[int, int],
        safety: Mapping[int, list[Dated]],
    ) -> Draft:
        planner, products = self._planner, self._plant.product_rows
        wanted: dict[int, DailyQuantities] = defaultdict(lambda: defaultdict(int))
        for item, day, quantity in (
            *((line.item, days[line.number], line.quantity) for line in position.lines),
            *((item, *need) for item, needs in safety.items() for need in needs),
            *((products[k], day, quantity) for k, day, quantity in departures),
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


def _in_time(lines: list[Line], planned: Mapping[int, int], overloaded: bool) -> set[int]:
    """The lines that are planned on time, and that can be kept so at no equal's expense.

    Where hours are short, those rank before every late line, or have a priority above one.
    """
    on_time = [line for line in lines if planned[line.number] <= line.due_day]
    late = [line.rank for line in lines if planned[line.number] > line.due_day]
    if late and overloaded:
        first, lowest_priority = min(late), max(late)[0]
        on_time = [line for line in on_time if line.rank < first or line.rank[0] < lowest_priority]
    return {line.number for line in on_time}


def _by_week(weeks: range, hours: Floats) -> dict[int, list[float]]:
    return dict(zip(weeks, (hours.T.round(6) + 0.0).tolist(), strict=True))
