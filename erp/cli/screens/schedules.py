"""A plan's tables by week, whether it was just made or is read from its database."""

from collections.abc import Sequence

from erp.cli.screens.grids import UNCHECKED, Row, print_weeks
from erp.cli.screens.promises import print_promises
from erp.cli.terminal import print_prose, say
from erp.results.catalog import unchecked_weeks
from erp.results.schedules import read_overtime, read_schedule
from erp.results.stored_run import Run
from erp.wording import exact, model_words


def print_stored_plan(plan: Run, limit: int | None) -> None:
    finite = plan.plant.settings.model == "finite"
    print_title(plan, "" if finite else ". Nothing was simulated.")
    print_promises(plan, limit)
    print_schedule(plan, limit)
    rows: list[Row] = []
    for segment, weeks in read_overtime(plan.database).items():
        rows.append([segment, *(exact(week.hours) for week in weeks)])
        if any(week.overloaded for week in weeks):
            rows.append(["  regular hours", *(exact(week.regular_hours) for week in weeks)])
            rows.append([shortfall_label(plan), *(exact(w.relaxation_hours) for w in weeks)])
    part = f" (the first {limit} of {len(rows)} rows)" if limit and limit < len(rows) else ""
    print_by_week(plan, f"Overtime, in hours{part}", rows[:limit])
    print_unchecked(plan)


def shortfall_label(plan: Run) -> str:
    return "  put off" if plan.plant.settings.model == "finite" else "  corrected shortfall"


def print_title(plan: Run, ending: str = "") -> None:
    plant = plan.plant
    print_prose(
        f"{plant.name}: the plan of {plant.start_date}, {model_words(plant.settings)}{ending}",
        "bold",
    )
    say("")


def print_schedule(plan: Run, limit: int | None) -> None:
    plant, schedule = plan.plant, read_schedule(plan.database)
    largest = set(sorted(schedule, key=lambda item: -sum(schedule[item]))[:limit])
    rows = [
        [f"{p.item} ({p.unit})" if p.unit else p.item, *map(exact, schedule[p.item])]
        for p in plant.end_products
        if p.item in largest
    ]
    part = f" (the {len(rows)} largest of {len(schedule)} products)" * (len(rows) < len(schedule))
    print_by_week(plan, f"Master schedule, in units{part}", rows)


def print_by_week(plan: Run, title: str, rows: Sequence[Row]) -> None:
    weeks = range(1, max(map(len, rows), default=0))
    print_weeks(title, weeks, unchecked_weeks(plan.database), rows)


def print_unchecked(plan: Run) -> None:
    if unchecked_weeks(plan.database):
        print_prose(UNCHECKED)
        say("")
