"""Which of the plant's open orders have time in hand, and so give way to what is due sooner."""

from collections.abc import Sequence

from db.floor_state import Order
from db.units import DAY
from shopfloor.operations import FloorStep, Option
from shopfloor.shifts import Shifts


def can_give_way(order: Order, routing: Sequence[FloorStep], shifts: Shifts, day: int) -> bool:
    """Whether breaking an order off costs no setup, or its rest would be on time from tomorrow."""
    steps = routing[order.steps_done :]
    if not any(_longest_setup(option) for step in steps for option in step.options):
        return bool(steps)
    now = max(day * DAY, order.wait_until or 0)
    for place, step in enumerate(steps):
        ends = []
        for option in step.options if place else step.options_for(order):
            run = step.run_ticks(option, order.quantity)
            if not place:
                run -= min(max(order.worked_ticks - _longest_setup(option), 0), run)
            end = shifts.finish(option.machine, now, _longest_setup(option) + run)
            ends.append(end + option.wait_ticks)
        now = min(ends)
    return now <= order.due_day * DAY


def _longest_setup(option: Option) -> int:
    return max([option.setup_ticks, *option.changeovers.values()])
