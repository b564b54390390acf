"""Store a finite plan's schedule: its operations, proposals, pegging and overtime."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from db.figures import Cost
from db.floor_state import Order
from db.plant import Plant
from db.schedule import Link, Schedule
from db.storage.database import Database, Row
from db.storage.floor import order_rows
from db.tables import plans as tables
from db.tables.floor import OrderRow
from db.units import DAY, HOUR, UNIT, Ticks

# Further ahead, what is left of a setup or a run is one row, however many shifts it takes.
_SPLIT_DAYS = 1100


def write_schedule(
    database: Database, plant: Plant, hours: NDArray[np.float64], schedule: Schedule
) -> None:
    """Replace the stored schedule. `hours` are the regular ones by machine and day, from day 1.

    Overtime of the days before `schedule.today` stays, as it has been worked.
    """
    items, machines = list(plant.item_rows), list(plant.machine_rows)
    database.clear(tables.PlannedOrder, tables.ScheduleRow, tables.PeggingRow)
    database.insert(
        tables.PlannedOrder,
        (
            (
                items[o.item],
                o.quantity / UNIT,
                o.release_day,
                o.due_day,
                o.planned_release_day,
                o.order_id,
                max(_day_until(o.finish), o.release_day),
            )
            for o in schedule.orders
            if o.proposed
        ),
    )
    database.insert(tables.ScheduleRow, _stretches(plant, hours, schedule))
    database.insert(
        tables.PeggingRow,
        ((items[item], quantity / UNIT, *ends) for item, quantity, *ends in schedule.pegs),
    )
    write_overtime_days(database, machines, schedule)


def write_overtime_days(database: Database, machines: list[str], schedule: Schedule) -> None:
    """Replace the overtime from `schedule.today` on."""
    database.connection.execute("DELETE FROM overtime_days WHERE day >= ?", (schedule.today,))
    database.insert(
        tables.OvertimeDayRow,
        (
            (day, machines[machine], ticks / HOUR)
            for (day, machine), ticks in sorted(schedule.overtime.items())
            if ticks and day >= schedule.today
        ),
    )


def write_open_orders(
    database: Database, plant: Plant, orders: Iterable[Order], schedule: Schedule
) -> None:
    """Store a plan's open orders as they stand on day 1, with the finish that it gives each."""
    database.insert(OrderRow, order_rows(plant, list(orders)))
    database.connection.executemany(
        "UPDATE orders SET finish_day = ?, finish_hour = ? WHERE order_id = ?",
        [
            (_day_until(o.finish), o.finish / HOUR, o.order_id)
            for o in schedule.orders
            if not o.proposed
        ],
    )


def write_chains(database: Database, plant: Plant, chains: Mapping[int, Sequence[Link]]) -> None:
    """Store, for each of these lines, the chain of work that sets its day."""
    items, machines = list(plant.item_rows), list(plant.machine_rows)
    database.insert(
        tables.ChainRow,
        (
            (
                line,
                place,
                kind,
                items[item],
                order,
                step,
                None if machine is None else machines[machine],
                start / HOUR,
                end / HOUR,
            )
            for line, links in chains.items()
            for place, (kind, item, order, step, machine, start, end) in enumerate(links, 1)
        ),
    )


def write_cost(database: Database, cost: Cost) -> None:
    """Store what the plan costs over its horizon."""
    database.insert(tables.CostRow, [cost])


def _day_until(tick: Ticks) -> int:
    return max(-(-tick // DAY), 1)


def _stretches(plant: Plant, hours: NDArray[np.float64], schedule: Schedule) -> Iterator[Row]:
    @cache
    def shift_end(day: int, machine: int) -> Ticks:
        """Past the calendar's end a machine works its regular week."""
        if day <= hours.shape[1]:
            regular = float(hours[machine, day - 1])
        else:
            weekday = (plant.start_date.weekday() + day - 1) % 7
            regular = plant.floor_machines[machine].weekday_hours[weekday]
        return (day - 1) * DAY + round(regular * HOUR) + schedule.overtime.get((day, machine), 0)

    for order in schedule.orders:
        item = plant.items[order.item].item
        for work in order.operations:
            machine, tick = plant.floor_machines[work.machine], work.start
            head = (
                order.order_id,
                plant.steps[item][work.place].step,
                machine.segment,
                machine.machine,
            )
            for kind, left in (("setup", work.setup_ticks), ("run", work.run_ticks)):
                while left > 0:
                    day = tick // DAY + 1
                    if day > schedule.today + _SPLIT_DAYS:
                        end = work.end if kind == "run" or not work.run_ticks else tick + left
                    else:
                        end = min(shift_end(day, work.machine), tick + left)
                    if end > tick:
                        yield *head, kind, tick / HOUR, end / HOUR, item
                        left, tick = left - (end - tick), end
                    if left > 0:
                        tick = day * DAY
                    if day > schedule.today + _SPLIT_DAYS:
                        break
