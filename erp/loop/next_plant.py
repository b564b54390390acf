"""The plant as it stands after a run's last day, from which the next run or plan starts."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from graphlib import TopologicalSorter
from itertools import count, pairwise
from typing import Any

from db.draws import carry
from db.floor_state import FloorState, Order
from db.orders import Delivery, Line
from db.plant import DONE, Demand, GivenQuantity, MachineSetup, OpenNeed, OpenOrder, Pin, Plant
from db.storage.database import Database
from db.storage.deliveries import read_unshipped
from db.storage.floor import read_floor
from db.storage.plans import read_planning_state
from db.units import DAY, HOUR, UNIT, Grains, grains, week_of
from erp.loop.parts import times_of
from planning.calendar import Calendar
from planning.forecasts import demand_source
from planning.lines import demand_book, drawn_quantities, lines_of, span_of
from planning.lot_sizing import LOT_RULES, lot_for_lot
from planning.opening import gives_way
from planning.planner import Planner
from shopfloor.breakdowns import clock_start
from shopfloor.random_times import RandomTimes


def next_plant(database: Database, plant: Plant) -> Plant:
    """Make the next plant of a finished run: its stock, open work, setups and owed lines."""
    settings, state = plant.settings, read_floor(database, plant)
    planner = Planner(plant, defaultdict(lambda: lot_for_lot, LOT_RULES))  # no lot is sized here
    start = plant.date_of(settings.days + 1)
    # With the same seed, next week would meet this week's luck again.
    seed = (settings.seed + settings.days) % 2**31 if plant.is_random else settings.seed
    lines = demand_source(planner, settings.seed).actual().lines
    names = _names(plant, state.orders)
    rolled = replace(
        plant,
        settings=replace(settings, start_date=start, seed=seed, demand_cv=0.0),
        items=tuple(
            replace(item, on_hand=_units(stock, at_least=True))
            for item, stock in zip(plant.items, state.stock.on_hand, strict=True)
        ),
        demand=_demand(plant, read_unshipped(database, plant, lines)),
        calendar=tuple(entry for entry in plant.calendar if entry.date >= start),
        open_needs=tuple(_needs(plant, state, names)),
        machine_setups=tuple(_setups(plant, state, seed)),
        pins=tuple(_pins(plant, state)),
        given_schedule=tuple(_given_schedule(database, plant)),
    )
    orders = _OpenOrders(plant, rolled, state, database)
    return replace(
        rolled, open_orders=tuple(orders.row(o, names[o.order_id]) for o in state.orders)
    )


def _units(quantity: Grains, *, at_least: bool) -> float:
    """Turn grains into units, rounded so that stock never falls short of a need that it covers."""
    units = quantity / UNIT
    if grains(units) < quantity if at_least else grains(units) > quantity:
        return math.nextafter(units, math.inf if at_least else -math.inf)
    return units


def _entered(plant: Plant, order: Order) -> OpenOrder | None:
    """Its row in `open_orders`, unless the run released it."""
    return plant.numbered_open_orders[order.order_id - 1] if order.release_day < 1 else None


def _names(plant: Plant, orders: list[Order]) -> dict[int, str]:
    """Name each order: it keeps its own, or is named by this run's start and its number."""
    taken, names = {order.order for order in plant.open_orders}, {}
    for order in orders:
        entered, name = _entered(plant, order), f"ppc-{plant.start_date:%Y%m%d}-{order.order_id}"
        choices = (name + "+" * more for more in count())
        names[order.order_id] = (entered and entered.order) or next(
            choice for choice in choices if choice not in taken
        )
    return names


def _is_unissued(plant: Plant, order: Order) -> bool:
    """Whether it still lacks its whole BOM, and has not even asked for it."""
    entered = _entered(plant, order)
    return bool(
        entered
        and not entered.issued
        and order.issue_day > plant.settings.days
        and all(need.order != entered.order for need in plant.open_needs)
    )


def _needs(plant: Plant, state: FloorState, names: dict[int, str]) -> Iterator[OpenNeed]:
    """What the orders lack, in the order in which they have asked for it."""
    unissued = {order.order_id for order in state.orders if _is_unissued(plant, order)}
    by_item, by_order = defaultdict(list), defaultdict(list)
    for number, item, quantity in state.shortages:
        if number not in unissued:
            by_item[item].append(number)
            by_order[number].append((item, quantity))
    claims: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(sorted(by_order), ()))
    for numbers in by_item.values():
        for earlier, later in pairwise(numbers):
            claims.add(later, earlier)
    for number in claims.static_order():
        for item, quantity in by_order[number]:
            yield OpenNeed(names[number], plant.items[item].item, _units(quantity, at_least=False))


def _setups(plant: Plant, state: FloorState, seed: int) -> Iterator[MachineSetup]:
    for row, machine in enumerate(plant.floor_machines):
        clock, family = state.failure_clocks.get(row), state.families.get(row)
        draws = carry(seed, clock_start(plant, machine)[0], *clock) if clock else None
        if family or draws:
            yield MachineSetup(machine.machine, family, draws)


def _given_schedule(database: Database, plant: Plant) -> Iterator[GivenQuantity]:
    """By the next plant's weeks. What has been ordered is left out, as it is stock or open work."""
    if not plant.given_schedule:
        return
    ledger, weeks = read_planning_state(database, plant, 1, 0).ledger, plant.settings.days // 7
    ordered = {  # less what a spare part's parents took of its orders
        name: ledger.ordered[row] - ledger.required[row] + ledger.lent[row]
        for name, row in plant.item_rows.items()
    }
    rows = sorted(plant.given_schedule, key=lambda row: row.week)
    for row in rows:
        quantity = grains(row.quantity)
        if plant.settings.model != "given":
            done = quantity if row.week <= weeks else 0
        else:
            done = min(max(ordered[row.item], 0), quantity)
            ordered[row.item] -= done
        if done < quantity or row is rows[-1]:  # the model needs one row at least
            yield GivenQuantity(row.item, max(row.week - weeks, 1), (quantity - done) / UNIT)


def _pins(plant: Plant, state: FloorState) -> Iterator[Pin]:
    """Those of the steps that have yet to begin."""
    orders = {entered.order: o for o in state.orders if (entered := _entered(plant, o))}
    for pin in plant.pins:
        if order := orders.get(pin.order):
            steps = plant.steps[plant.items[order.item].item]
            first = order.steps_done + (order.run_left is not None)
            if any(step.step == pin.step for step in steps[first:]):
                yield pin


class _OpenOrders:
    """Writes unfinished orders as rows from which `planning.opening` makes the same again."""

    def __init__(self, plant: Plant, rolled: Plant, state: FloorState, database: Database) -> None:
        self._plant, self._rolled, self._calendar = plant, rolled, Calendar(rolled)
        self._now, self._times = plant.settings.days * DAY, times_of(database, plant)
        self._lacking = {number for number, _, _ in state.shortages}

    def row(self, order: Order, name: str) -> OpenOrder:
        plant, entered = self._plant, _entered(self._plant, order)
        item, due_day = plant.items[order.item], order.due_day
        bought = item.item in plant.bought
        if bought and not entered:  # it comes a lead time after it was placed, due or not
            due_day = order.release_day + plant.lead_time_days(item) - 1
        elif bought and order.start_day:
            due_day = max(due_day, order.start_day)
        cells: dict[str, Any] = {"start_date": entered and entered.start_date}
        if isinstance(self._times, RandomTimes):
            *key, offset = self._times.key(order)
            cells["draws"] = carry(self._rolled.settings.seed, *key, offset)
        if not bought:
            cells |= self._progress(order) | self._material(order, entered)
        quantity = _units(order.quantity, at_least=True)
        row = OpenOrder(item.item, quantity, plant.date_of(due_day), name, **cells)
        if plant.settings.follows_schedule or item.item not in plant.steps:
            return replace(row, gives_way=entered.gives_way if entered else None)
        if row.step != DONE and gives_way(self._rolled, self._calendar, row) != order.gives_way:
            return replace(row, gives_way=order.gives_way)
        return row

    def _material(self, order: Order, entered: OpenOrder | None) -> dict[str, Any]:
        plant = self._plant
        if order.issue_day > plant.settings.days:
            start = plant.date_of(order.issue_day)
            return {"start_date": start, "issued": not _is_unissued(plant, order)}
        if order.order_id not in self._lacking:
            return {}
        if not entered:
            waited = self._now - (order.release_day - 1) * DAY
            return {"start_date": plant.date_of(order.release_day), "queued_hours": waited / HOUR}
        waited = self._now - (order.issue_day - 1) * DAY
        return {"queued_hours": waited / HOUR + (entered.queued_hours or 0)}

    def _progress(self, order: Order) -> dict[str, Any]:
        plant = self._plant
        steps = plant.alternatives.get(plant.items[order.item].item, ())
        cells: dict[str, Any] = {}
        if order.wait_until is not None:
            cells["wait_hours"] = (order.wait_until - self._now) / HOUR
        if order.steps_done == len(steps):
            return cells | {"step": DONE if steps or order.ready_tick is not None else None}
        rows = steps[order.steps_done]
        cells["step"] = rows[0].step
        if order.wait_until is None and order.floor_tick is not None:
            cells["queued_hours"] = (self._now - order.queued_tick) / HOUR
        if order.machine is None:
            return cells
        cells["machine"] = plant.floor_machines[order.machine].machine
        cells["alternative"] = order.way + 1 if len(rows) > 1 else None
        if order.run_left is None:
            return cells
        # A planner knows what share of the work is left, and not how long it will really take.
        hour = HOUR * (self._times.time_factor(order, rows[0].step) or 1)
        lost_setup = order.setup_left is None
        return cells | {
            "hours_left": order.run_left / hour,
            "setup_hours_left": None if lost_setup else (order.setup_left or 0) / hour,
            "hours_worked": order.worked_ticks / HOUR if order.worked_ticks >= 0 else None,
            "set_aside": None if order.paused else order.set_aside,
        }


def _demand(plant: Plant, owed: list[Delivery]) -> tuple[Demand, ...]:
    """The lines still owed, and all that is to come.

    A period that the new start cuts, or whose week it shifts, becomes one row for each of its days.
    """
    today = plant.settings.days + 1
    promised = {
        (row.item, row.customer_order, day): row.promised_date
        for row in plant.demand
        if row.promised_date
        for day in span_of(plant, row)
    }

    def dated(line: Line, quantity: Grains) -> Demand:
        item = plant.items[line.item].item
        return Demand(
            item,
            _units(quantity, at_least=False),
            plant.date_of(line.due_day),
            customer_order=line.customer_order,
            customer=line.customer,
            priority=line.priority,
            promised_date=promised.get((item, line.customer_order, line.due_day)),
        )

    rows = [dated(d.line, d.line.quantity - d.shipped) for d in owed]
    cut: set[tuple[int, int, int]] = set()  # each period's item, first day and end
    for row, quantity in zip(plant.demand, drawn_quantities(plant), strict=True):
        span = span_of(plant, row)
        if span.start >= today and (whole := _in_next_run(plant, row, span)):
            rows.append(replace(whole, quantity=quantity / UNIT))
        elif span.stop > today:
            cut.add((plant.item_rows[row.item], max(span.start, 1), span.stop))
    if cut:
        more_weeks = week_of(max(stop for _, _, stop in cut))
        periods = [
            period
            for period in demand_book(plant, Calendar(plant, more_weeks)).periods
            if (period.line.item, max(period.span.start, 1), period.span.stop) in cut
            and not period.line.dated
        ]
        lines = lines_of(plant, periods)
        rows += [dated(line, line.quantity) for line in lines if line.due_day >= today]
    # A plant needs a demand, and its end products are the items that have one.
    wanted = {row.item for row in rows}
    rows += [Demand(p.item, 0, week=1) for p in plant.end_products if p.item not in wanted]
    return tuple(rows)


def _in_next_run(plant: Plant, row: Demand, span: range) -> Demand | None:
    """The same row, counted from the new start; or None if no row can name its days."""
    days = plant.settings.days
    if row.week is None:
        return row
    if days % 7 == 0:
        return replace(row, week=row.week - days // 7)
    first: dt.date = plant.date_of(span.start)
    return None if first.weekday() else replace(row, week=None, calendar_week=first)
