"""When lines ship if a dispatch rule, and not the schedule, decides the sequence."""

from db.orders import DispatchRule
from db.schedule import Schedule, Shipment
from db.units import week_of
from planning.dispatch import ranking_of
from planning.planner import Planner
from planning.schedule.week import holds_of, releases_of
from shopfloor.floor import ShopFloor
from shopfloor.order_book import OrderBook

# Work that a rule has not got through by then, after the schedule's own end, gets no day.
_MOST_DAYS_BEHIND = 3650


def shipments_by_rule(
    planner: Planner, dispatch: DispatchRule, schedule: Schedule
) -> list[Shipment]:
    """Work the releases and overtime of day 1's schedule on the floor's model, with nothing random.

    The lines are those of `schedule.shipments`, in the same order.
    """
    calendar, lines = planner.calendar, [shipment.line for shipment in schedule.shipments]
    floor = ShopFloor(planner.plant.without_randomness(), calendar, dispatch, ranking_of(dispatch))
    floor.open(planner.opening_state())
    book, releases = OrderBook(lines, 1, (), calendar.office), releases_of(schedule)
    book.hold(holds_of(schedule))
    served = {line.number: Shipment(line, None, 0) for line in lines}
    planned = [shipment.ship_day or 0 for shipment in schedule.shipments]
    last_day, owed = max([schedule.last_day, *planned]), len(lines)
    while owed and floor.day <= last_day + _MOST_DAYS_BEHIND:
        if floor.day > last_day + 7 and not floor.orders:
            break
        for hours in calendar.scheduled_hours(week_of(floor.day), schedule.overtime).T.tolist():
            floor.run_day(releases.get(floor.day, ()), hours, book)
        floor.journal.clear()
        for delivery in book.take_changes():
            served[delivery.line.number] = Shipment(
                delivery.line, delivery.ship_day, delivery.on_time
            )
            owed -= delivery.ship_day is not None
    return list(served.values())
