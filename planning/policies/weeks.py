"""A week's state under the user's identifiers, and the lead times that orders have taken."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from db.floor_state import FloorState, Journal
from db.plans import WeekState
from db.policies import MasterSchedule, Week
from db.units import DAY, HOUR, UNIT, Grains, Ticks, grains, week_of
from planning.demand import Outlook
from planning.planner import Planner


class FlowTimes:
    """The days that finished orders took, counted as their items' lead times are.

    A made order counts from the day on which it held its components, and a purchase from its own.
    The plant's open orders are left out, as they began before day 1.
    """

    def __init__(self, planner: Planner) -> None:
        self._planner = planner
        self._days: Counter[int] = Counter()
        self._orders: Counter[int] = Counter()
        self._journal = Journal()

    def watch(
        self, journal: Journal, earlier: Iterable[tuple[int, int, Ticks | None, int]]
    ) -> None:
        """Follow a floor from now on. `earlier` has `_add`'s arguments for each order so far."""
        self._journal = journal
        for order in earlier:
            self._add(*order)

    def note_day(self, day: int) -> None:
        """Count the orders that were finished on a day that has just ended."""
        for order in reversed(self._journal.finished):
            if order.finish_day != day:
                break
            self._add(order.item, order.release_day, order.ready_tick, day)

    def _add(self, item: int, release_day: int, ready: Ticks | None, finish_day: int) -> None:
        if release_day < 1:
            return
        self._orders[item] += 1
        if ready is None:
            self._days[item] += finish_day - release_day + 1
        else:
            worked = self._planner.calendar.of(item).includes
            self._days[item] += max(sum(map(worked, range(ready // DAY + 1, finish_day + 1))), 1)

    def means(self) -> dict[str, float]:
        """Give the mean days of each item that has finished orders, by its identifier."""
        items = self._planner.plant.items
        return {items[row].item: self._days[row] / n for row, n in sorted(self._orders.items())}


def week_view(
    planner: Planner, state: WeekState, outlook: Outlook, flow_days: dict[str, float]
) -> Week:
    """What a user's model is shown. `state` has the floor, and the whole plan before."""
    plant, settings, calendar = planner.plant, planner.plant.settings, planner.calendar
    week, count, ledger, floor = state.week, settings.plan_weeks, state.plans.ledger, state.floor
    assert floor is not None
    names, segments = list(plant.item_rows), list(plant.segment_rows)
    products = dict(zip(plant.product_rows, outlook.products, strict=True))
    horizon = slice(week - 1, week - 1 + count)

    def weekly(totals: list[Grains]) -> list[float]:
        ends = totals[7 * (week - 1) : 7 * (week - 1 + count) + 1 : 7]
        return [(after - before) / UNIT for before, after in pairwise(ends)]

    backlog = dict.fromkeys(products, 0)
    for delivery in state.unshipped:
        backlog[delivery.line.item] += delivery.line.quantity - delivery.shipped
    planned = {
        row: grains(plant.items[row].on_hand)
        + ledger.scheduled[row]
        - ledger.lent[row]
        - own.net_by_week[week - 1]
        for row, own in products.items()
    }
    return Week(
        number=week,
        start_date=plant.date_of(7 * week - 6),
        weeks=count,
        frozen_weeks=settings.frozen_weeks if week > 1 else 0,
        demand={names[row]: weekly(own.planned) for row, own in products.items()},
        open_orders={names[row]: weekly(own.open_orders) for row, own in products.items()},
        planned_stock={names[row]: quantity / UNIT for row, quantity in planned.items()},
        backlog={names[row]: quantity / UNIT for row, quantity in backlog.items()},
        load_factors={
            names[row]: dict(zip(segments, planner.static_factors[:, k].tolist(), strict=True))
            for k, row in enumerate(products)
        },
        stock={name: q / UNIT for name, q in zip(names, floor.stock.on_hand, strict=True)},
        released=_released(planner, floor, week),
        safety_stock={item.item: item.safety_stock for item in plant.items},
        holding_cost={item.item: plant.holding_cost(item) for item in plant.items},
        lead_time_days={item.item: plant.lead_time_days(item) for item in plant.items},
        flow_days=flow_days,
        hours=dict(zip(segments, calendar.segment_hours[:, horizon].tolist(), strict=True)),
        overtime_limit=dict(
            zip(segments, calendar.segment_overtime_limit[:, horizon].tolist(), strict=True)
        ),
        overtime_cost={segment.segment: segment.overtime_cost for segment in plant.segments},
        work_left=dict(zip(segments, _work_left(planner, floor), strict=True)),
        correction_factor=settings.correction_factor,
        plan_before=None
        if week == 1
        else MasterSchedule(
            _by_name([names[row] for row in products], state.plans.quantities, week, UNIT),
            _by_name(segments, state.plans.overtime_hours, week, 1),
        ),
    )


def _by_name(
    names: list[str], by_week: Mapping[int, Sequence[float]], first_week: int, scale: int
) -> dict[str, list[float]]:
    weeks = [by_week[week] for week in sorted(by_week) if week >= first_week]
    return {name: [week[k] / scale for week in weeks] for k, name in enumerate(names)}


def _released(planner: Planner, floor: FloorState, week: int) -> dict[str, list[float]]:
    """What is due after the horizon counts in its last week."""
    plant, count = planner.plant, planner.plant.settings.plan_weeks
    coming = [[0] * count for _ in plant.items]
    for order in floor.orders:
        place = min(max(week_of(order.due_day) - week, 0), count - 1)
        coming[order.item][place] += plant.usable(order.item, order.quantity)
    return {name: [q / UNIT for q in coming[row]] for name, row in plant.item_rows.items()}


def _work_left(planner: Planner, floor: FloorState) -> list[float]:
    hours = [0.0] * len(planner.plant.segments)
    for order in floor.orders:
        place, worked = order.way, order.worked_ticks
        for step in planner.routings[order.item][order.steps_done :]:
            way = step[place]
            hours[way.segment] += max(sum(way.ticks(order.quantity)) - worked, 0) / HOUR
            place = worked = 0
    return hours
