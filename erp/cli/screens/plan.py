"""A plan in the terminal. The exceptions come last, where the eye ends."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from rich.text import Text

from erp.cli.outputs import command
from erp.cli.screens.grids import UNCHECKED, week_labels
from erp.cli.terminal import console, say, table, text
from erp.proposals.load import WeekLoad
from erp.proposals.planning import Plan
from erp.results.catalog import unchecked_weeks
from erp.wording import number

_MOST_ROWS = 20
_MOST_EXCEPTIONS = 10  # of each kind


def print_plan(plan: Plan) -> None:
    plant, settings = plan.plant, plan.plant.settings
    say(
        f"{plant.name}: the plan of {plant.start_date}, {settings.model} model, correction factor "
        f"{settings.correction_factor:g}\n",
        "bold",
    )
    weeks = week_labels(range(1, settings.plan_weeks + 1), unchecked_weeks(plan.database))
    _print_schedule(plan, weeks)
    _print_load(plan, weeks)
    say(f"{UNCHECKED}\n")
    _print_proposals(plan)
    _print_exceptions(plan)
    if plan.path:
        say(f"\nThe database is {plan.path}. See all of it with: {command('show', plan.path)}")
    else:
        say("\nAdd --db FILE or --json to get every proposal.")


def _print_by_week(title: str, weeks: Sequence[str], rows: Sequence[Sequence[str | Text]]) -> None:
    """Rows of a label and a cell for each week, in as many blocks as the terminal's width needs."""
    out = console()
    label = min(max(len(row[0]) for row in rows), out.width // 2)
    cell = max(len(value) for row in (["", *weeks], *rows) for value in row[1:]) + 3
    step = max((out.width - label - 3) // cell, 1)
    step = -(-len(weeks) // -(-len(weeks) // step))
    say(title, "bold")
    for first in range(0, len(weeks), step):
        block = [[row[0], *row[1 + first : 1 + first + step]] for row in rows]
        out.print(table(None, ["week", *weeks[first : first + step]], block))


def _print_schedule(plan: Plan, weeks: Sequence[str]) -> None:
    quantities = defaultdict(list)
    for item, quantity in plan.database.query(
        "SELECT item, quantity FROM master_schedule ORDER BY rowid"
    ):
        quantities[item].append(quantity)
    largest = set(sorted(quantities, key=lambda item: -sum(quantities[item]))[:_MOST_ROWS])
    rows = [[item, *map(number, line)] for item, line in quantities.items() if item in largest]
    part = f" (the {len(rows)} largest of {len(quantities)} products)" * (
        len(rows) < len(quantities)
    )
    _print_by_week(f"Master schedule, in units{part}", weeks, rows)


def _print_load(plan: Plan, weeks: Sequence[str]) -> None:
    groups: dict[tuple[str, str | None], list[WeekLoad]] = defaultdict(list)
    for load in plan.load:
        groups[load.segment, load.machine].append(load)
    shortfall = defaultdict(list)
    for segment, hours in plan.database.query(
        "SELECT segment, relaxation_hours FROM overtime ORDER BY week"
    ):
        shortfall[segment].append(hours)

    def line(label: str, values: Iterable[float]) -> list[str | Text]:
        return [label, *(f"{hours:,.0f}" for hours in values)]

    rows: list[list[str | Text]] = []
    for (segment, machine), loads in groups.items():
        over = [load.overloaded for load in loads]
        cells = [
            text(f"{'!' * red}{load.hours:,.0f}", "bold red" if red else "bold")
            for load, red in zip(loads, over, strict=True)
        ]
        if machine and not any(over):
            continue
        rows.append([text(f"{machine or segment} needs", "bold"), *cells])
        rows.append(line("  for setups", (load.setup_hours for load in loads)))
        rows.append(line("  has", (load.capacity_hours for load in loads)))
        if any(load.overtime_hours for load in loads):
            rows.append(line("  as overtime", (load.overtime_hours for load in loads)))
        if machine is None and any(shortfall[segment]):
            rows.append(line("  corrected shortfall", shortfall[segment]))
    _print_by_week("Hours that proposals and open orders need (! is an overload)", weeks, rows)


def _print_proposals(plan: Plan) -> None:
    plant = plan.plant
    count = plan.database.query("SELECT count(*) FROM planned_orders")[0][0]
    if not count:
        say("There is nothing to order within the horizon.")
        return
    rows = [
        (
            item,
            "buy" if item in plant.bought else "make",
            number(quantity),
            plant.date_of(release_day),
            plant.date_of(due_day),
            text(f"{release_day - planned_day} d", "red") if planned_day < release_day else "",
        )
        for item, quantity, release_day, due_day, planned_day in plan.database.query(
            "SELECT item, quantity, release_day, due_day, planned_release_day FROM planned_orders "
            "ORDER BY planned_release_day, id LIMIT ?",
            _MOST_ROWS,
        )
    ]
    say(f"Order proposals: the first {len(rows)} of {count:,}", "bold")
    headers = ("item", "", "quantity", "release", "due", "late by")
    console().print(table(None, headers, rows, left=(0, 1)))


def _print_exceptions(plan: Plan) -> None:
    say("Exceptions" if plan.exceptions else "There are no exceptions.", "bold")
    by_kind = defaultdict(list)
    for exception in plan.exceptions:
        by_kind[exception.kind].append(exception.message)
    for messages in by_kind.values():
        for message in messages[:_MOST_EXCEPTIONS]:
            say(f"- {message}")
        if hidden := len(messages[_MOST_EXCEPTIONS:]):
            say(f"  and {hidden} more of this kind, which --json lists")
