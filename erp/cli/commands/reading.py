"""The commands that read a database: `ppc show`, `trace`, `export` and `report`."""

from pathlib import Path
from typing import Annotated

import typer

from db.errors import InputError
from erp.cli import options
from erp.cli.terminal import print_json, report_warning, say
from erp.wording import counted

_LAST_WEEK = 100_000  # far past any run, and still on the calendar


def show(
    file: options.FileArgument,
    table: Annotated[
        str | None,
        typer.Argument(
            metavar="[TABLE]",
            help="The table to print. Without one, you get a summary and a list of the tables.",
        ),
    ] = None,
    item: Annotated[
        str | None,
        typer.Option(
            "--item",
            metavar="X",
            help="Show only this item's rows. Without a table, show its orders and its MRP record.",
        ),
    ] = None,
    week: Annotated[
        int | None,
        typer.Option(
            "--week",
            metavar="N",
            min=1,
            max=_LAST_WEEK,
            help="Show only this week's rows. Without a table, show its master schedule, load "
            "and orders.",
        ),
    ] = None,
    late: Annotated[
        bool, typer.Option("--late", help="Show only what is late, and what held it up.")
    ] = False,
    where: Annotated[
        list[str] | None,
        typer.Option(
            "--where",
            metavar="TEST",
            help='Show only the rows that pass a test, such as "quantity>=10". The signs are = '
            '!= < <= > >=, and ~ for "contains". May be repeated.',
        ),
    ] = None,
    sort: Annotated[
        list[str] | None,
        typer.Option(
            "--sort",
            metavar="COLUMN",
            help="Sort the rows by this column. With - before its name, the greatest come first. "
            "May be repeated.",
        ),
    ] = None,
    limit: Annotated[
        int | None,
        typer.Option("--limit", metavar="N", min=0, help="The most rows to print, or 0 for all."),
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Print the result in a database, or one of its tables.

    The database may hold a plan, a run, a study, a risk or a tuning, even one that is still under
    way.

    Example: ppc show run.db production_orders --late
    """
    from erp.cli.screens import show as screens
    from erp.results.selection import RowChoice

    screens.show(file, table, RowChoice(item, week, late, where or (), sort or (), limit), as_json)


def trace(
    file: options.FileArgument,
    order: Annotated[
        str | None,
        typer.Option(
            "--order",
            metavar="N",
            help="Follow this production order or purchase up to what it serves. Give its "
            "order_id or its name.",
        ),
    ] = None,
    item: Annotated[
        str | None,
        typer.Option(
            "--item",
            metavar="X",
            help="With --week, follow this end product down to the orders that make it.",
        ),
    ] = None,
    week: Annotated[
        int | None,
        typer.Option(
            "--week", metavar="N", help="With --item, the week of the master schedule to follow."
        ),
    ] = None,
    customer_order: Annotated[
        str | None,
        typer.Option(
            "--customer-order",
            metavar="NAME",
            help="Follow this customer order down to the orders that serve it.",
        ),
    ] = None,
    depth: Annotated[
        int | None,
        typer.Option("--depth", metavar="N", min=1, help="The most levels of the tree to print."),
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Follow an order through a run or a plan, to see why it is late.

    It prints a tree of the orders that serve a demand, or of what an order serves. Give
    --customer-order, or --order, or --item with --week.

    Example: ppc trace run.db --item TABLE --week 3
    """
    from db.storage.files import open_to_read
    from erp.cli.screens.overview import print_unfinished
    from erp.cli.screens.plan_trace import print_plan_trace
    from erp.cli.screens.traces import print_customer_trace, print_order_trace, print_week_trace
    from erp.results import traces
    from erp.results.customers.tracing import CustomerTrace
    from erp.results.stored_run import run_in

    with run_in(open_to_read(file)) as run, run.database.transaction():
        found = run.follow(run.order_id(order), item, week, customer_order)
        if as_json:
            print_json(found.as_dict())
            return
        print_unfinished(run)
        if isinstance(found, traces.OrderTrace):
            print_order_trace(found, depth)
        elif isinstance(found, traces.WeekTrace):
            print_week_trace(found, depth)
        elif isinstance(found, CustomerTrace):
            print_customer_trace(found, depth)
        else:
            print_plan_trace(found, depth)


def export(
    file: options.FileArgument,
    out: Annotated[
        Path, typer.Argument(metavar="OUT", help="A workbook that ends in .xlsx, or a folder.")
    ],
    force: options.ForceOption = False,
    system: Annotated[
        str | None,
        typer.Option(
            "--for",
            metavar="odoo",
            help="Write only the orders that a plan proposes, as files for Odoo's importer.",
        ),
    ] = None,
    days: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="With --for, write the orders that are released in the first N days. The "
            "default is 7.",
        ),
    ] = None,
) -> None:
    """Write a database's tables as a workbook or as CSV files.

    The export holds the plant's own tables too, so you can edit it and run it as a plant.

    Example: ppc export run.db results.xlsx
    """
    from erp.cli.screens.progress import show_export
    from erp.outputs import export as exporting

    if system is not None:
        if system.lower() != "odoo":
            raise InputError(f'--for "{system}" is no system that ppc writes for. Give --for odoo.')
        _export_for_odoo(file, out, 7 if days is None else days, force)
        return
    if days is not None:
        raise InputError("--days picks the orders for another system. Add --for odoo.")
    with show_export() as progress:
        target = exporting.export(file, out, force=force, progress=progress)
    say(f"The tables are in {target}")


def _export_for_odoo(file: Path, out: Path, days: int, force: bool) -> None:
    from erp.outputs.odoo_files import MANUFACTURING_FILE, PURCHASE_FILE, export_for_odoo

    files = export_for_odoo(file, out, days=days, force=force)
    for warning in files.warnings:
        report_warning(warning)
    say(f"Orders to release or place in the plan's first {counted(days, 'day')}:")
    made = counted(files.manufacturing_orders, "manufacturing order")
    say(f"  {out / MANUFACTURING_FILE}: {made}")
    lines = counted(files.purchase_lines, "line")
    say(f"  {out / PURCHASE_FILE}: {counted(files.purchase_orders, 'purchase')} with {lines}")
    if files.manufacturing_orders or files.purchase_orders:
        say("In Odoo, import each file that has orders in their list. Then confirm the drafts.")


def report(
    file: options.FileArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The HTML file to write.")
    ] = Path("report.html"),
    force: options.ForceOption = False,
) -> None:
    """Write a database's report: one HTML file that works offline.

    The report of a plan has its board and its lists. That of a run, study, risk or tuning has its
    answer and its charts.

    Example: ppc report run.db -o run.html
    """
    from erp.outputs import reports

    say(f"The report is {reports.report(file, output, force=force)}")
