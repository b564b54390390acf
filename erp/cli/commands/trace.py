"""`ppc trace`."""

from typing import Annotated

import typer

from erp.cli import options
from erp.cli.terminal import print_json


def trace(
    file: options.FileArgument,
    order: Annotated[
        int | None, typer.Option("--order", metavar="N", help="Go up from this order.")
    ] = None,
    item: Annotated[
        str | None, typer.Option("--item", metavar="X", help="Go down from this end product.")
    ] = None,
    week: Annotated[
        int | None, typer.Option("--week", metavar="N", help="The end product's MPS week.")
    ] = None,
    customer_order: Annotated[
        str | None,
        typer.Option("--customer-order", metavar="NAME", help="Go down from this customer order."),
    ] = None,
    depth: Annotated[
        int | None, typer.Option("--depth", metavar="N", min=1, help="Levels of the tree to print.")
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Follow a customer order, an order or an MPS week through a run."""
    from db.storage.files import open_to_read
    from erp.cli.screens.overview import print_unfinished
    from erp.cli.screens.traces import print_customer_trace, print_order_trace, print_week_trace
    from erp.results import pegging
    from erp.results.stored_run import Run

    with Run(open_to_read(file)) as run, run.database.transaction():
        found = run.follow(order, item, week, customer_order)
        if as_json:
            print_json(found.as_dict())
            return
        print_unfinished(run)
        if isinstance(found, pegging.OrderTrace):
            print_order_trace(found, depth)
        elif isinstance(found, pegging.WeekTrace):
            print_week_trace(found, depth)
        else:
            print_customer_trace(found, depth)
