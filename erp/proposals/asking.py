"""The first day on which a new order could ship without making another line later."""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import replace

from db.plans import Promise, Quote
from db.plant import Demand
from db.schedule import Precedent
from erp.results.delays import Cause
from planning.lot_sizing import LotRule
from planning.planner import Planner
from planning.schedule.attempt import Attempt, Brief
from planning.schedule.network.position import Owed, owed_lines
from planning.schedule.outcome.chains import Chains
from planning.schedule.outcome.costs import cost_of
from planning.schedule.outcome.supplies import Supplies
from planning.schedule.scheduler import Scheduler


def quote(
    planner: Planner,
    lot_rules: Mapping[str, LotRule],
    precedent: Precedent,
    cost: float,
    order: Demand,
) -> Quote:
    """Fit the order into the plan, after all other lines. `cost` is the plan's own.

    A plan that is later given this order, with that day or a later one, does the same first. So
    the day holds.
    """
    enquiry = _Enquiry(planner, lot_rules, precedent, order)
    day, supplies, line = enquiry.soonest(overtime=True)
    plain = day
    before = sum(ticks for _, _, ticks in precedent.overtime)
    if sum(supplies.solution.overtime.values()) > before:
        plain, other, its_line = enquiry.soonest(overtime=False)
        if plain is not None and plain <= (day or plain):
            day, supplies, line = plain, other, its_line
    limit = str(Cause(*Chains(supplies).limit(line))) if day != 1 else None
    extra = cost_of(planner.plant, supplies.schedule, supplies.solution.position.stock).total - cost
    return Quote(
        Promise(None, order.item, order.quantity, day, day, limit), max(round(extra, 2), 0.0), plain
    )


class _Enquiry:
    def __init__(
        self,
        planner: Planner,
        lot_rules: Mapping[str, LotRule],
        precedent: Precedent,
        order: Demand,
    ) -> None:
        self._planner, self._lot_rules, self._precedent, self._order = (
            planner,
            lot_rules,
            precedent,
            order,
        )

    def soonest(self, *, overtime: bool) -> tuple[int | None, Supplies, int]:
        """The day, the plan with the order in it, and the number of its line.

        In a period with a forecast, the order takes that forecast's place, and may so ship sooner.
        """
        planner = self._planner
        found = self._fitted(7 * planner.calendar.weeks + 400, overtime)
        item = planner.plant.item_rows[self._order.item]
        periods = sorted(
            {
                own.days
                for own in planner.book.periods
                if own.line.item == item
                and own.line.quantity
                and not own.line.dated
                and own.line.customer_order is None
                and own.days[0] < (found[0] or self._precedent.days)
            },
            key=lambda days: days[-1],
        )
        tried: dict[tuple[int, ...], tuple[int | None, Supplies, int]] = {}

        def holds(days: tuple[int, ...]) -> bool:
            day, _, _ = tried[days] = self._fitted(days[-1], overtime)
            return day is not None and day <= days[-1]

        if (place := bisect_left(periods, True, key=holds)) < len(periods):
            day, supplies, line = tried[periods[place]]
            if day and (day := max(day, periods[place][0])) <= (found[0] or day):
                return day, supplies, line
        return found

    def _fitted(self, due_day: int, overtime: bool) -> tuple[int | None, Supplies, int]:
        """`due_day` decides only which forecast the order consumes."""
        plant = self._planner.plant
        demand = (*plant.demand, replace(self._order, date=plant.date_of(due_day)))
        settings = replace(plant.settings, start_date=plant.start_date)
        planner = Planner(replace(plant, demand=demand, settings=settings), self._lot_rules)
        scheduler, line = Scheduler(planner), planner.lines[-1]._replace(due_day=1)
        days = range(1, 7 * scheduler.weeks(1, self._precedent).stop - 6)
        owed = [
            *owed_lines(planner.lines[:-1], (), days, planner.book.promised),
            Owed(line, line.quantity, 1),
        ]
        attempt = Attempt(
            scheduler.works, Brief(days, planner.opening_state(), owed, self._precedent)
        )
        supplies = attempt.soonest({line.number}, overtime=overtime)
        return supplies.shipments[-1].ship_day, supplies, line.number
