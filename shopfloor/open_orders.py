"""Which of the plant's open orders have time in hand, and so give way to what is due sooner."""

from db.floor_state import Order
from db.plant import Plant
from db.units import DAY, Ticks
from shopfloor.operations import Step
from shopfloor.shifts import Calendar, Shifts


class TimeInHand:
    def __init__(
        self, plant: Plant, routings: list[list[Step]], calendar: Calendar, shifts: Shifts
    ) -> None:
        self._plant, self._routings, self._calendar, self._shifts = (
            plant,
            routings,
            calendar,
            shifts,
        )

    def start_tick(self, order: Order) -> Ticks:
        """When MRP would have released it."""
        days = self._plant.lead_time_days(self._plant.items[order.item])
        return (self._calendar.of(order.item).shift(order.due_day, 1 - days) - 1) * DAY

    def can_wait(self, order: Order, day: int) -> bool:
        """Whether the rest of its work, set up anew, fits between tomorrow and its due day."""
        now, finish = max(day * DAY, order.wait_until or 0), self._shifts.finish
        for place, step in enumerate(self._routings[order.item][order.steps_done :]):
            ends = []
            for option in step.options if place else step.options_for(order):
                work = step.run_ticks(option, order.quantity)
                if not place:
                    work -= min(max(order.worked_ticks - option.setup_ticks, 0), work)
                work += max([option.setup_ticks, *option.changeovers.values()])
                ends.append(finish(option.machine, now, work) + option.wait_ticks)
            now = min(ends)
        return now <= order.due_day * DAY
