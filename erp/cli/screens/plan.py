"""A plan in the terminal. Exceptions and the answer to --ask come last, where the eye ends."""

from collections import defaultdict
from collections.abc import Iterable

from db.planner_records import WeekLoad
from erp.cli.outputs import command
from erp.cli.screens.blocks import print_blocks
from erp.cli.screens.grids import Row, print_grid
from erp.cli.screens.promises import print_promises
from erp.cli.screens.schedules import (
    print_by_week,
    print_schedule,
    print_title,
    print_unchecked,
    shortfall_label,
)
from erp.cli.terminal import print_prose, say, text
from erp.outputs.sections.run import blind_spots
from erp.results.customers.promised import ask_statement
from erp.results.plans.stored_plan import Plan
from erp.results.schedules import first_proposals, read_overtime
from erp.wording import amount

_MOST_ROWS = 20
_MOST_EXCEPTIONS = 10  # of each kind


def print_plan(plan: Plan) -> None:
    print_title(plan)
    print_promises(plan, _MOST_EXCEPTIONS)
    print_schedule(plan, _MOST_ROWS)
    _print_load(plan)
    print_unchecked(plan)
    _print_proposals(plan)
    _print_exceptions(plan)
    say("")
    print_blocks(blind_spots(plan.plant))
    if plan.ask:
        print_blocks([ask_statement(plan.plant, plan.ask)])
    if plan.path:
        say(f"The database is {plan.path}. See all of it with: {command('show', plan.path)}")
    else:
        say(f"Add --db FILE or --json to get every proposal{' and promise' * bool(plan.promises)}.")


def _print_load(plan: Plan) -> None:
    groups: dict[tuple[str, str | None, str | None], list[WeekLoad]] = defaultdict(list)
    for load in plan.load:
        groups[load.segment, load.machine, load.crew].append(load)
    overtime, finite = read_overtime(plan.database), plan.plant.settings.model == "finite"

    def line(label: str, values: Iterable[float]) -> Row:
        return [label, *(f"{hours:,.0f}" for hours in values)]

    rows: list[Row] = []
    for (segment, machine, _), loads in groups.items():
        over = [load.overloaded for load in loads]
        cells = [
            text(f"{'!' * red}{load.hours:,.0f}", "bold red" if red else "bold")
            for load, red in zip(loads, over, strict=True)
        ]
        if machine and not any(over):
            continue
        rows.append([text(f"{loads[0].name} needs", "bold"), *cells])
        rows.append(line("  for setups", (load.setup_hours for load in loads)))
        rows.append(line("  has", (load.capacity_hours for load in loads)))
        if any(load.overtime_hours for load in loads):
            rows.append(line("  as overtime", (load.overtime_hours for load in loads)))
        shortfall = [week.relaxation_hours for week in overtime.get(segment, ())]
        if machine is None and any(shortfall):
            rows.append(line(shortfall_label(plan), shortfall))
    title = "Hours that proposals and open orders need (! is an overload)"
    print_by_week(plan, "Hours of work on proposals and open orders" if finite else title, rows)


def _print_proposals(plan: Plan) -> None:
    plant = plan.plant
    proposals, count = first_proposals(plan.database, _MOST_ROWS)
    if not count:
        say("There is nothing to order within the horizon.")
        return
    rows: list[Row] = [
        (
            order.item,
            "buy" if order.item in plant.bought else "make",
            amount(plant, order.item, order.quantity),
            str(plant.date_of(order.release_day)),
            str(plant.date_of(order.due_day)),
            text(f"{order.days_late} d", "red") if order.days_late > 0 else "",
        )
        for order in proposals
    ]
    say(f"Order proposals: the first {len(rows)} of {count:,}", "bold")
    print_grid(("item", "", "quantity", "release", "due", "late by"), rows, left=(0, 1))
    named = {exception.subject for exception in plan.exceptions}
    if any(order.days_late > 0 and order.item not in named for order in proposals):
        slack = "A late order that no exception names only uses up slack: no customer waits."
        print_prose("The promises allow for the late orders." if plan.promises else slack)
        say("")


def _print_exceptions(plan: Plan) -> None:
    say("Exceptions" if plan.exceptions else "There are no exceptions.", "bold")
    by_kind = defaultdict(list)
    for exception in plan.exceptions:
        by_kind[exception.kind].append(exception.message)
    for messages in by_kind.values():
        for message in messages[:_MOST_EXCEPTIONS]:
            print_prose(f"- {message}", indent="  ")
        if hidden := len(messages[_MOST_EXCEPTIONS:]):
            say(f"  and {hidden} more of this kind, which --json lists")
