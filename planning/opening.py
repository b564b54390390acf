"""The floor as it stands before day 1, from the plant's stock, open orders and setups."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from db.floor_state import FloorState, Order, Stock
from db.orders import Line
from db.plant import DONE, OpenOrder, Plant
from db.routing import Step, Way
from db.units import DAY, HOUR, Grains, Ticks, grains
from planning.calendar import Calendar
from planning.mrp import Mrp


def opening_state(
    mrp: Mrp, calendar: Calendar, routings: list[list[Step]], lines: Sequence[Line]
) -> FloorState:
    """The plant's floor on the morning of day 1, with planned times.

    A step that has begun always has a machine. Shortages come in the order of their claims.
    """
    plant = mrp.plant
    orders = list(map(Order, mrp.open_orders()))
    for order, record in zip(orders, plant.numbered_open_orders, strict=True):
        _set_progress(plant, order, record)
    shortages = _shortages(mrp, calendar, orders, lines)
    for order, record in zip(orders, plant.numbered_open_orders, strict=True):
        if record.item not in plant.bought:
            _set_readiness(plant, order, record)
            if order.steps_done < len(routings[order.item]):
                order.gives_way = gives_way(plant, calendar, record)
    families = {
        machine: setup.family
        for setup in plant.machine_setups
        for machine in plant.machines_named[setup.machine]
        if setup.family
    }
    _put_on_machines(plant, orders, routings, families)
    changing = {row.segment for row in plant.changeovers}
    families = {m: f for m, f in families.items() if plant.floor_machines[m].segment in changing}
    moved = ([0] * len(plant.items) for _ in range(3))
    stock = Stock([grains(item.on_hand) for item in plant.items], *moved)
    return FloorState(stock, orders, shortages, {}, len(orders), families)


def gives_way(plant: Plant, calendar: Calendar, record: OpenOrder) -> bool:
    """Whether it says so, or else has not begun and need not yet begin by its lead time."""
    if record.gives_way is not None or plant.has_begun(record):
        return bool(record.gives_way)
    item = plant.item_rows[record.item]
    days = plant.lead_time_days(plant.items[item])
    release_day = calendar.of(item).shift(plant.day_of(record.due_date), 1 - days)
    return release_day > max(plant.day_of(record.start_date or plant.start_date), 1)


def _ticks(hours: float | None) -> Ticks:
    return round((hours or 0) * HOUR)


def _set_progress(plant: Plant, order: Order, record: OpenOrder) -> None:
    order.steps_done, order.wait_until = plant.steps_done(record), _ticks(record.wait_hours) or None
    order.queued_tick = -_ticks(record.queued_hours)
    if record.start_date and (day := plant.day_of(record.start_date)) > 1:
        order.start_day = order.issue_day = day


def _set_readiness(plant: Plant, order: Order, record: OpenOrder) -> None:
    """An order with no routing that is ready has been sent out, if it is subcontracted."""
    is_under_way = record.item not in plant.steps and (record.step == DONE or order.wait_until)
    if is_under_way or not order.issue_day:
        order.ready_tick = 0
    outside = record.item not in plant.steps and (plant.items[order.item].lead_time_days or 0) > 1
    if outside and not (is_under_way or order.issue_day) and order.due_day > 0:
        order.wait_until = order.due_day * DAY


def _shortages(
    mrp: Mrp, calendar: Calendar, orders: list[Order], lines: Sequence[Line]
) -> list[tuple[int, int, Grains]]:
    """Also gives each order that lacks components its `issue_day`."""
    plant, records = mrp.plant, mrp.plant.numbered_open_orders
    listed = {need.order: row for row, need in reversed(list(enumerate(plant.open_needs)))}
    free = set()  # the orders that are free to take their components early
    for need in mrp.open_needs:
        order, record = orders[need.order_id - 1], records[need.order_id - 1]
        order.parts_missing += 1
        order.issue_day = max(order.start_day, 1)
        if need.start_day > 1 and not record.start_date and record.order not in listed:
            free.add(need.order_id)
    if free and not plant.settings.follows_schedule:
        for number, day in _first_in_line(mrp, calendar, free, lines).items():
            orders[number - 1].issue_day = day

    def place(shortage: tuple[int, int, Grains]) -> tuple[int, ...]:
        order, record = orders[shortage[0] - 1], records[shortage[0] - 1]
        if record.queued_hours and record.order in listed:
            return 0, listed[record.order]
        return order.issue_day, order.due_day, order.order_id

    return sorted(((n.order_id, n.item, n.quantity) for n in mrp.open_needs), key=place)


def _first_in_line(
    mrp: Mrp, calendar: Calendar, free: set[int], lines: Sequence[Line]
) -> dict[int, int]:
    """By order, the day from which it takes no stock that an earlier need depends on."""
    plant = mrp.plant
    own: dict[int, Counter[int]] = defaultdict(Counter)
    for need in mrp.open_needs:
        if need.order_id in free:
            own[need.item][need.due_day] += need.quantity
    wanted = (need.want for need in mrp.open_needs if not plant.items[need.item].phantom)
    gross = {netting.item: netting.gross for netting in mrp.competing_needs(lines, wanted)}
    days: dict[int, int] = {}
    taken: dict[int, int] = defaultdict(lambda: 1)  # by item: when the last free order takes it
    by_order = defaultdict(list)
    for need in mrp.open_needs:  # the earliest come first
        if need.order_id in free:
            by_order[need.order_id].append(need)
    for number, needs in by_order.items():
        day = 1
        for need in needs:
            earlier = [(d, q) for d, q in gross[need.item] if d <= need.due_day]
            is_phantom = plant.items[need.item].phantom  # its stock has been put by
            if not is_phantom and sum(q for _, q in earlier) > grains(
                plant.items[need.item].on_hand
            ):
                # A rival takes its parts on the morning of the next working day.
                rivals = (d for d, quantity in earlier if quantity > own[need.item][d])
                day = max([day, taken[need.item], *(calendar.shift(d, 1) + 1 for d in rivals)])
        days[number] = min(day, needs[0].start_day)
        for need in needs:
            taken[need.item] = max(taken[need.item], days[number])
    return days


def _put_on_machines(
    plant: Plant, orders: list[Order], routings: list[list[Step]], families: dict[int, str]
) -> None:
    """Give the steps that have begun, or that name a machine, their machine and their times."""
    placed = [
        (order, record)
        for order, record in zip(orders, plant.numbered_open_orders, strict=True)
        if (record.machine or record.is_within_step) and record.step != DONE
    ]

    def first(entry: tuple[Order, OpenOrder]) -> tuple[bool, bool, bool, int, str, str, float]:
        order, record = entry
        single = len(plant.machines_named.get(record.machine or "", ())) == 1
        ranks = record.set_aside is not False, not single, not record.is_within_step
        return *ranks, order.due_day, record.order or "", record.item, record.quantity

    load: Counter[int] = Counter()
    in_hand: set[int] = set()
    for order, record in sorted(placed, key=first):
        step = routings[order.item][order.steps_done]
        named = plant.machines_named[record.machine] if record.machine else None
        choices = [
            (place, machine)
            for place, way in enumerate(step)
            for machine in way.machines
            if named is None or machine in named
        ]
        everywhere = {m for _, m in choices} == {m for way in step for m in way.machines}
        if everywhere and not record.is_within_step:
            continue
        order.way, order.machine = min(
            choices,
            key=lambda choice: (
                choice[0] + 1 != (record.alternative or choice[0] + 1),
                load[choice[1]],
                families.get(choice[1]) != _family(step[choice[0]]),
                plant.floor_machines[choice[1]].machine,
                choice[0],
            ),
        )
        load[order.machine] += 1
        order.set_aside = True
        if not record.is_within_step:
            continue
        _set_times(plant, order, record, step[order.way], order.machine)
        if order.run_left == order.setup_left == 0:  # only the step's wait is left
            load[order.machine] -= 1
            order.wait_until = order.wait_until or _ticks(step[order.way].row.wait_hours) or None
            order.machine = order.setup_left = order.run_left = None
            order.way, order.worked_ticks, order.set_aside = 0, 0, False
            order.steps_done += 1
            continue
        queues = record.queued_hours is not None if record.set_aside is None else record.set_aside
        can_go_on = not (queues or order.wait_until or order.issue_day)
        if can_go_on and order.machine not in in_hand:
            in_hand.add(order.machine)
            order.set_aside = False
            if record.set_aside is None:
                families[order.machine] = _family(step[order.way])
        order.paused = order.set_aside and not record.set_aside


def _family(way: Way) -> str:
    return way.row.family or way.row.item


def _set_times(plant: Plant, order: Order, record: OpenOrder, way: Way, machine: int) -> None:
    pace = plant.floor_machines[machine].efficiency
    setup, run = way.ticks(order.quantity, pace)
    if record.hours_left is None:
        rest = order.quantity - grains(record.done_quantity or 0)
        order.run_left = way.ticks(rest, pace)[1]
    else:
        order.run_left = _ticks(record.hours_left)
    order.setup_left = _ticks(record.setup_hours_left)
    order.worked_ticks = setup - order.setup_left + run - order.run_left
    if record.set_aside and record.setup_hours_left is None:  # it has lost its setup
        order.setup_left, order.worked_ticks = None, run - order.run_left
    if record.hours_worked is not None:
        order.worked_ticks = _ticks(record.hours_worked)
