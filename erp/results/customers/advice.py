"""The next command worth trying. It offers a setting only where that could reach the cause."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from db.figures import Cost
from db.plant import Plant
from erp.results.customers.causes import LateLine, bulk_of_delay
from erp.results.delays import PLACES, Cause
from erp.results.history import History
from erp.results.usage import FULL, Usage
from erp.wording import command_line, percent

FINITE = ("--model", "finite")

_MANY_SETUPS = 0.15  # of a place's work
_SHIFT_HOURS = 8
_RESERVE_STEP, _MOST_RESERVE = 0.1, 0.3


class NextStep(NamedTuple):
    """The command to try next, and why: `ppc COMMAND FILE OPTIONS`, with the run's own database."""

    reason: str
    command: str
    options: tuple[str, ...] = ()

    def command_line(self, file: Path | None) -> str:
        """Write the command out. For a run in memory, a placeholder stands for the file."""
        placeholder = "PLANT" if self.command in ("run", "plan", "tune") else "FILE"
        name = placeholder if file is None else str(file)
        name = f"./{name}" if name.startswith("-") else name
        return command_line("ppc", self.command, name, *self.options)


def _finite(reason: str) -> NextStep:
    return NextStep(f"The finite model {reason}.", "run", FINITE)


def advise(history: History, late: Sequence[LateLine], cause: Cause | None, cost: Cost) -> NextStep:
    """Choose the next command by the main cause of lateness. `late` has the worst line first."""
    finite = history.plant.settings.model == "finite"
    if cause is None or cause.kind == "overdue_demand":
        if cost.overtime > 0.1 * cost.total and not finite:
            return _finite("may need less overtime, as it buys it only where there is work to do")
        return NextStep("The report charts the service, the load and the stock.", "report")
    own = [line for line in late if line.losses.get(cause)]
    if cause.kind in PLACES:
        return _for_a_place(history, cause, own)
    if cause.kind == "pool":
        return _for_the_pool(history, own)
    if cause.kind == "replenish":
        return _for_a_stock_rule(history.plant, cause.name, own)
    if not finite and (reason := _what_finite_would_mend(history, cause)):
        return _finite(reason)
    name = f'"{cause.name}"'
    if cause.kind in ("purchase", "open_order", "component", "lead_time"):
        cure = {
            "purchase": f"Get {name} sooner, or enter what is in stock or on order of it.",
            "open_order": f"Pull the open order for {name} in, or move the customers' dates.",
        }.get(cause.kind, f"Enter what is in stock or under way of {name}, or cut its lead time.")
        return NextStep(f"{cure} The plan lists what to expedite.", "plan")
    cures = {
        "wait": f"Give {name} a lead time that covers its waits.",
        "subcontractor": f"Give the subcontractor for {name} more time, or hold stock of it.",
        "supplier": f"A safety stock of {name} would cover for its supplier.",
        "plan": (
            f"A safety stock of {name} would cover needs that appear late." if cause.name else ""
        ),
        "forecast": f"A greater safety stock of {name}, or fewer frozen weeks, would cover that.",
        "scrap": f"A greater safety stock of {name} would cover its short orders.",
        "overdue": "Only finishing the overdue open orders sooner would help.",
    }
    if finite:  # it starts an order sooner by itself
        cures["wait"] = f"Shorten the wait of {name}, hold stock of it, or agree later dates."
    return _look(cures.get(cause.kind, ""), own)


def _for_the_pool(history: History, late: Sequence[LateLine]) -> NextStep:
    """Advise on delay in the pool: more hours where the floor is full, and else more orders in.

    A pool also fills where the floor is full, and then letting more in would not help.
    """
    settings = history.plant.settings
    lines = [line.delivery for line in bulk_of_delay(late, Cause("pool"))]
    first = min(line.due_day for line in lines)
    last = max(line.ship_day or history.last_day for line in lines)
    places = {history.places.of(row) for row in history.plant.routings}
    busy, place = max((history.usage_of(p).busy(first, last), p) for p in places)
    if busy >= FULL:
        cure, cell, value = _more_time(history.plant, place)
        reason = (
            f"Meanwhile {place} was busy for {percent(busy)} of its hours, so the pool only "
            f"holds its queue. See what {cure} would bring."
        )
        return NextStep(reason, "run", ("--set", f"{cell}={value:g}"))
    reason = f"Meanwhile no machine was busy for more than {percent(busy)} of its hours"
    if not any(usage.work_hours.any() for usage in history.usage):
        reason = "The release rule let no order in, and every machine stood idle"
    if name := {"conwip": "wip_cap", "workload": "workload_norm"}.get(settings.release):
        more = f"{name}={2 * getattr(settings, name):g}"
        return NextStep(f"{reason}. Let more orders in.", "run", ("--set", more))
    return NextStep(
        f"{reason}. See the run without the rule.", "run", ("--set", "release=immediate")
    )


def _for_a_stock_rule(plant: Plant, name: str, late: Sequence[LateLine]) -> NextStep:
    if plant.replenish(plant.items[plant.item_rows[name]]) != "reorder_point":
        return _look(f'Have the rule order "{name}" sooner.', late)
    reason = (
        f'A higher reorder point for "{name}", or stock of its components, would cover the time '
        "that its orders take. Tuning finds the points."
    )
    return NextStep(reason, "tune")


def _what_finite_would_mend(history: History, cause: Cause) -> str | None:
    if cause.kind == "plan":
        return "plans each line for its own day, through the whole of its lead time"
    if cause.kind == "wait":
        return "starts an order sooner if it does not fit in its lead time"
    if cause.kind == "open_order" and cause.name in history.products:
        plant = history.plant
        due = max(plant.day_of(o.due_date) for o in plant.open_orders if o.item == cause.name)
        if plant.lead_time_days(plant.items[plant.item_rows[cause.name]]) < due:
            return "plans a new order where that comes sooner than the open one"
    return None


def _for_a_place(history: History, cause: Cause, late: Sequence[LateLine]) -> NextStep:
    settings, usage = history.plant.settings, history.usage_of(cause)
    last_due = max(bulk_of_delay(late, cause)[-1].delivery.due_day, 1)
    has_room = usage.busy(1, last_due, all_overtime=True) < FULL
    if has_room and settings.model != "finite":
        return _finite("sees setups and lots, and works ahead or buys overtime where they need it")
    # Within the first week there is no time to gather lots, or to start orders sooner.
    # A schedule has joined lots and grouped families itself, and where nothing is random it holds.
    is_scheduled, plant = settings.follows_schedule, history.plant
    if last_due > 7 and not is_scheduled and (fewer_setups := _for_setups(history, cause, usage)):
        return fewer_setups
    can_start_sooner = has_room and last_due > 7 and settings.reserve < _MOST_RESERVE
    can_start_sooner &= not is_scheduled or plant.has_surprises
    if can_start_sooner and _planned_too_tightly(history, cause):
        reserve = f"reserve={settings.reserve + _RESERVE_STEP:.3g}"
        return NextStep("A greater reserve starts orders sooner.", "run", ("--set", reserve))
    cure, cell, value = _more_time(history.plant, cause)
    reason = f"There is too little time at {cause}: give it more, or move the customers' dates."
    if "=" in cell or ".*." in cell:  # no --set can name it
        return _look(reason, late)
    return NextStep(f"{reason} See what {cure} would bring.", "run", ("--set", f"{cell}={value:g}"))


def _more_time(plant: Plant, place: Cause) -> tuple[str, str, float]:
    """Find a change that gives a place more time, as words, a cell and its new value.

    Longer days come before one more machine, which would not help one large lot.
    """
    if place.kind == "crew":
        people = next(crew.people for crew in plant.crews if crew.crew == place.name)
        return "one more person", f"crews.{place.name}.people", people + 1
    machines = [
        m
        for m in plant.machines
        if (
            m.segment == place.name
            if place.kind == "segment"
            else place.name in (m.machine, *m.names)
        )
    ]
    for machine in machines:
        hours = min(machine.hours_per_day + _SHIFT_HOURS, 24 - machine.max_overtime_hours_per_day)
        longer = replace(machine, hours_per_day=hours)
        if sum(longer.weekday_hours) > 1.1 * sum(machine.weekday_hours):
            cure = f'{hours:g} hours a day on "{machine.machine}"'
            return cure, f"machines.{machine.machine}.hours_per_day", hours
    return "one more machine", f"machines.{machines[0].machine}.count", machines[0].count + 1


def _planned_too_tightly(history: History, cause: Cause) -> bool:
    """Whether orders missed their own due days there, though they could have started sooner."""
    return any(
        delay.cause == cause and history.timelines[order_id].release_day > 1
        for order_id, delay in history.delays.items()
    )


def _for_setups(history: History, cause: Cause, usage: Usage) -> NextStep | None:
    plant, settings = history.plant, history.plant.settings
    if usage.setup_share < _MANY_SETUPS:
        return None
    fact = f"Setups took {percent(usage.setup_share)} of the work at {cause}"
    rows = [
        row
        for row in plant.routings
        if (row.crew == usage.crew if usage.crew else row.segment == usage.segment)
    ]
    ordered = {order.item for order in history.timelines.values()}
    changing = {changeover.segment for changeover in plant.changeovers}
    families = {r.family or r.item for r in rows if r.segment in changing and r.item in ordered}
    if settings.dispatch != "least_setup" and len(families) > 1:
        reason = f"{fact}, and another sequence would save some."
        return NextStep(reason, "run", ("--set", "dispatch=least_setup"))
    worked = {row.item for row in rows}
    follow = any(item.lot_rule is None for item in plant.items if item.item in worked)
    if settings.lot_rule == "lot_for_lot" and follow:
        return NextStep(
            f"{fact}, and weekly lots would save some.", "run", ("--set", "lot_rule=period")
        )
    return None


def _look(cure: str, late: Sequence[LateLine]) -> NextStep:
    """Where no setting would help, show the planner what to change by hand."""
    name = next(filter(None, (line.delivery.customer_order for line in late)), None)
    if name:
        return trace_advice(f'{cure} See what held "{name}" up.'.strip(), name)
    return NextStep(f"{cure} See the late orders.".strip(), "show", ("--late",))


def trace_advice(reason: str, name: str) -> NextStep:
    """Advise tracing a customer order, whose name must not pass for an option."""
    options = (f"--customer-order={name}",) if name[0] == "-" else ("--customer-order", name)
    return NextStep(reason, "trace", options)
