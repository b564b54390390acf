"""Make a finite plan, and store it with its promises, their causes, its load and its exceptions."""

from collections.abc import Callable
from dataclasses import replace

from db.planner_records import PlanException, WeekLoad
from db.plans import Promise, Quote
from db.plant import Demand
from db.schedule import Precedent
from db.storage.database import Database
from db.storage.plans import write_master_plan, write_promises
from db.storage.schedules import write_chains, write_cost, write_open_orders, write_schedule
from db.units import UNIT
from erp.loop.rules import Rules
from erp.proposals.asking import quote
from erp.proposals.finite_exceptions import finite_exceptions
from erp.proposals.load import scheduled_load
from erp.results.delays import Cause
from planning.planner import Planner
from planning.schedule.outcome.chains import Chains, Holdup
from planning.schedule.outcome.costs import cost_of
from planning.schedule.scheduler import Scheduler


def plan_finitely(
    database: Database,
    planner: Planner,
    rules: Rules,
    after: Precedent | None,
    order: Demand | None,
    progress: Callable[[float], object] | None,
) -> tuple[list[WeekLoad], list[PlanException], Quote | None]:
    """Make and store a finite plan. Gives its load, its exceptions and the quote for `order`."""
    plant, calendar, state = planner.plant, planner.calendar, planner.first_week()
    state = replace(state, plans=replace(state.plans, precedent=after))
    week = Scheduler(planner, progress).plan(state, planner.outlook, whole=True)
    schedule, master = week.schedule, week.master
    shipments = schedule.shipments
    if not plant.settings.follows_schedule:
        from erp.proposals.by_rule import shipments_by_rule  # only this needs the floor's libraries

        shipments = shipments_by_rule(planner, rules.dispatch_rule(plant), schedule)

    chains = Chains(week.whole)
    late = [own for own in shipments if (own.ship_day or own.line.due_day + 1) > own.line.due_day]
    limits: dict[int, Holdup] = {own.line.number: chains.limit(own.line.number) for own in late}
    days = {own.line.number: own.ship_day for own in shipments}
    promises = {
        number: Promise(
            line.customer_order,
            plant.items[line.item].item,
            line.quantity / UNIT,
            line.due_day,
            days.get(number),
            str(Cause(*limits[number])) if number in limits else None,
        )
        for line in planner.lines
        for number in (line.number,)
    }
    cost = cost_of(plant, schedule, planner.opening_state().stock.on_hand)
    with database.transaction():
        capacity = calendar.segment_hours, calendar.segment_overtime_limit
        write_master_plan(database, plant, master, master.overtime_hours[1], capacity)
        write_open_orders(database, plant, planner.opening_state().orders, schedule)
        write_schedule(database, plant, calendar.hours, schedule)
        write_promises(database, promises, {own.line.number: own.on_time for own in shipments})
        write_chains(database, plant, {number: chains.links(number) for number in limits})
        write_cost(database, cost)
    load = scheduled_load(planner, master, schedule, database)
    found = finite_exceptions(planner, master, schedule, late, limits, chains)
    assert master.precedent
    if order is None:
        return load, found, None
    answer = quote(planner, rules.lot_rules(plant), master.precedent, cost.total, order)
    return load, found, answer
