"""What `ppc show` prints for each kind of request, as text or as JSON."""

from dataclasses import replace
from pathlib import Path

from db.errors import InputError
from erp.cli.outputs import command
from erp.cli.screens import details, overview
from erp.cli.screens.blocks import print_blocks
from erp.cli.screens.grids import print_excerpt
from erp.cli.screens.plan import print_stored_plan
from erp.cli.terminal import print_json, say
from erp.outputs.sections.run import floor_statements
from erp.outputs.sources import Stored, opened, tables_of
from erp.results import views
from erp.results.catalog import check_item, check_table, unchecked_weeks
from erp.results.customers.verdict import judge
from erp.results.findings import find
from erp.results.history import History
from erp.results.plans.stored_plan import Plan
from erp.results.selection import RowChoice, select
from erp.results.stored_run import Run

_TABLE_ROWS, _LIST_ROWS = 40, 12


def show(file: Path, table: str | None, choice: RowChoice, as_json: bool) -> None:
    """Print a database's summary, one of its tables, or the rows that `choice` asks for.

    A `limit` of 0 shows all rows. Without a limit, JSON has all rows and text has a few.
    """
    usual = None if as_json else _TABLE_ROWS if table else _LIST_ROWS
    choice = replace(choice, limit=usual if choice.limit is None else choice.limit or None)
    filtered = choice.item is not None or choice.week is not None or choice.late
    with opened(file) as stored:
        if choice.item is not None:
            check_item(stored.plant, choice.item)
        is_plan = stored.job.kind == "plan"
        if table is None and choice.late and is_plan and stored.plant.settings.model == "finite":
            table = "promises"
        if table is None and (choice.where or choice.sort) and not filtered:
            raise InputError(
                f"--where and --sort need a table. {command('show', file)} lists them."
            )
        if table is None and filtered and not isinstance(stored, Run):
            raise InputError(
                f"{file} is a {stored.job.kind}, which holds no orders. Name one of its tables."
            )
        if isinstance(stored, Run) and not as_json:
            overview.print_unfinished(stored)

        if table is not None:
            _show_table(stored, check_table(table, tables_of(stored)), choice, as_json)
        elif not isinstance(stored, Run) or not filtered:
            _show_overview(stored, file, choice.limit, as_json)
        elif choice.late:
            _show_late(stored, choice, as_json)
        else:
            _show_details(stored, choice, as_json)


def _state(stored: Stored) -> dict[str, object]:
    if not isinstance(stored, Run):
        return {"kind": stored.job.kind, "plant": stored.plant.name}
    job = stored.job
    return {
        "kind": job.kind,
        "plant": job.plant,
        "start_date": stored.plant.start_date,
        "finished": job.finished,
        "weeks_done": job.weeks_done,
        "unchecked_weeks": unchecked_weeks(stored.database),
    }


def _show_table(stored: Stored, name: str, choice: RowChoice, as_json: bool) -> None:
    excerpt = select(stored, name, choice)
    if as_json:
        rows = excerpt.table.as_dicts()
        print_json(_state(stored) | {"table": name, "rows": rows, "hidden": excerpt.hidden})
    else:
        weeks = unchecked_weeks(stored.database) if isinstance(stored, Run) else ()
        print_excerpt(stored.plant, excerpt, f"Rows of {name}", unchecked_weeks=weeks)


class _Answer:
    """The verdict on what customers got, and the findings on the floor."""

    def __init__(self, run: Run) -> None:
        history = History(run.database, run.plant)
        self.verdict = judge(history)
        self.findings = find(history, self.verdict.cause)
        self.floor = floor_statements(run.plant, self.findings)

    def as_dict(self) -> dict[str, object]:
        return {
            "verdict": self.verdict.as_dict(),
            "answer": list(map(str, [*self.verdict.statements, *self.floor])),
            "findings": self.findings.as_dict(),
        }


def _show_overview(stored: Stored, file: Path, limit: int | None, as_json: bool) -> None:
    counts = {name: stored.count_rows(name) for name in tables_of(stored)}
    result, hints = _state(stored), ["TABLE"]
    if not isinstance(stored, Run):
        if as_json:
            result |= stored.as_dict()
        else:
            from erp.cli.screens.many_runs import print_many_runs

            print_many_runs(stored)
    elif isinstance(stored, Plan):
        hints += ["--item X", "--week N"]
        if not as_json:
            print_stored_plan(stored, limit)
        else:
            result |= stored.as_dict()
    else:
        hints += ["--late", "--item X", "--week N"]
        found = _Answer(stored)
        if as_json:
            result |= found.as_dict() | (stored.as_dict() if stored.job.finished else {})
        else:
            overview.print_run(stored, found.verdict)
            say("On the floor", "bold")
            print_blocks(found.floor)
    if as_json:
        print_json(result | {"tables": counts})
    else:
        overview.print_tables(command("show", file), counts, hints)


def _show_late(run: Run, choice: RowChoice, as_json: bool) -> None:
    found, orders = _Answer(run), views.late_orders(run, choice)
    verdict = views.late_demand(found.verdict, choice)
    if as_json:
        lines = [line.as_dict() for line in verdict.late[: choice.limit]]
        print_json(_state(run) | found.as_dict() | {"lines": lines} | views.as_json(orders=orders))
        return
    print_blocks(found.verdict.statements)
    overview.print_late_lines(run, verdict, choice.limit)
    say("On the floor", "bold")
    print_blocks(found.floor)
    overview.print_late_orders(run, found.findings, orders)


def _show_details(run: Run, choice: RowChoice, as_json: bool) -> None:
    view: views.ItemView | views.WeekView
    if choice.item is not None:
        view = views.item_view(run, choice.item, choice)
    else:
        view = views.week_view(run, choice.week or 0, choice)
    if as_json:
        print_json(_state(run) | view.as_dict())
    elif isinstance(view, views.ItemView):
        details.print_item(run.plant, view, unchecked_weeks(run.database))
    else:
        details.print_week(run.plant, view, unchecked_weeks(run.database))
