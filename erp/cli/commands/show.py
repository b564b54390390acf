"""`ppc show`."""

from typing import Annotated

import typer

from erp.cli import options

_LAST_WEEK = 100_000  # far past any run, and still on the calendar


def show(
    file: options.FileArgument,
    table: Annotated[
        str | None, typer.Argument(metavar="[TABLE]", help="Without one, a summary lists them.")
    ] = None,
    item: Annotated[
        str | None,
        typer.Option("--item", metavar="X", help="One item's rows, or alone its MRP record."),
    ] = None,
    week: Annotated[
        int | None,
        typer.Option("--week", metavar="N", min=1, max=_LAST_WEEK, help="One week's rows."),
    ] = None,
    late: Annotated[
        bool, typer.Option("--late", help="Late orders, and what held them up.")
    ] = False,
    where: Annotated[
        list[str] | None,
        typer.Option(
            "--where",
            metavar="TEST",
            help='Such as "quantity>=10", with = != < <= > >=, or ~ for contains. May be repeated.',
        ),
    ] = None,
    sort: Annotated[
        list[str] | None,
        typer.Option("--sort", metavar="COLUMN", help="With - before it, the greatest first."),
    ] = None,
    limit: Annotated[
        int | None, typer.Option("--limit", metavar="N", min=0, help="The most rows; 0 for all.")
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Show what happened in a run, or one of its tables."""
    from erp.cli.screens import show as screens
    from erp.results.selection import Choice

    screens.show(file, table, Choice(item, week, late, where or (), sort or (), limit), as_json)
