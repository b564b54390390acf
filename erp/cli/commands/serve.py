"""`ppc serve`."""

from pathlib import Path
from typing import Annotated

import typer

from db.errors import InputError
from erp.cli import options
from erp.cli.commands.given_plant import plant_source
from erp.cli.terminal import report_warning, say


def serve(
    plant: Annotated[
        str | None,
        typer.Argument(
            metavar="[PLANT]",
            help="A plant's folder, workbook or zip file. Without one, you can drop the files on "
            "the page.",
        ),
    ] = None,
    port: Annotated[
        int,
        typer.Option(
            "--port",
            metavar="N",
            min=0,
            max=65535,
            show_default=False,
            help="The port to listen on. By default, a free one is chosen.",
        ),
    ] = 0,
    after: Annotated[
        Path | None,
        typer.Option(
            "--after",
            metavar="FILE",
            help="Go on from the plan in this file: keep its promises, and list what has changed.",
        ),
    ] = None,
    assignments: options.SetOption = None,
) -> None:
    """Show the plan in a browser, where you can change it and save it.

    You can move operations, make proposals firm, and ask when a new order could ship. Saving writes
    your decisions into the plant's files. Only this computer can reach the page.

    Example: ppc serve shop
    """
    from erp.serving.server import PlanServer

    if plant is not None and not isinstance(plant_source(plant), str):
        raise InputError(
            f"{plant} is a database, and ppc serve saves into a plant's own files. Name those, and "
            "give an earlier plan as --after."
        )
    server = PlanServer(plant, options.overrides(assignments), after=after, port=port)
    for warning in server.desk.files.warnings if server.desk else ():
        report_warning(str(warning))
    say("Open this address in a browser on this computer. Ctrl-C ends the server.", stderr=True)
    print(server.address, flush=True)
    server.run()
    if server.desk and server.desk.drafts:
        report_warning("the last moves were not saved, so the plant is as it was before them.")
