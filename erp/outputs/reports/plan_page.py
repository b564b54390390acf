"""A plan's page: one file that works offline, or the same page as `ppc serve` shows it."""

from typing import Any

from erp.collector import no_collections
from erp.outputs.reports.page import embed, render
from erp.outputs.reports.plan_data import board_data, list_data
from erp.outputs.sections import plan as sections
from erp.outputs.sections import plan_weeks
from erp.outputs.sections.blocks import UNCHECKED, Listing
from erp.outputs.sections.run import blind_spots
from erp.results.catalog import unchecked_weeks
from erp.results.plans.stored_plan import Plan
from erp.wording import exact

_MOST_TASKS, _MOST_LINES, _MOST_ROWS = 12, 50, 1000


@no_collections()
def plan_page(plan: Plan, live: Any = None) -> str:
    """Render a plan's page. The server gives `live`, which adds what the planner can do on it."""
    plant, lists = plan.plant, list_data(plan)
    late = sections.late_lines(plan)
    overtime = [
        (f"{plant.date_of(day):%a %Y-%m-%d}", m, exact(h)) for day, m, h in plan.book.overtime
    ]
    loads = plan_weeks.loads_by_resource(plan)
    return render(
        "plan.html",
        title=plant.name,
        charts=False,
        live=live,
        plant=plant,
        book=plan.book,
        subtitle=sections.title(plan),
        opening=[
            *sections.verdict(plan),
            *sections.changes_summary(plan),
            *blind_spots(plant),
            *([sections.ask_statement(plant, plan.ask)] if plan.ask else []),
        ],
        is_good=sections.is_good(plan),
        late=sections.promises(plan, "late-table", "Promised late", late, _MOST_LINES),
        slipped=sections.changes(plan, _MOST_LINES),
        today=sections.today(plan, _MOST_TASKS),
        exceptions=sections.exceptions(plan, _MOST_LINES),
        loads=loads,
        load_weeks=sorted({load.week for weeks in loads for load in weeks if load.hours}),
        unchecked=unchecked_weeks(plan.database),
        unchecked_note=UNCHECKED,
        overtime=Listing(
            "overtime-table",
            ("date", "machine", "hours"),
            overtime[:_MOST_ROWS],
            (0, 1),
            "Overtime by day",
            len(overtime),
        ),
        schedule=plan_weeks.master_schedule(plan, _MOST_ROWS),
        lists=lists["lists"],
        data=[
            embed("plan-data", board_data(plan), plain=True),
            embed("list-data", lists, plain=True),
        ],
    )
