"""`ppc init`."""

from pathlib import Path
from typing import Annotated

import typer

from erp.cli.options import ForceOption
from erp.cli.terminal import say
from erp.wording import command_line

_PathArgument = Annotated[
    Path, typer.Argument(metavar="PATH", help="A folder, or a workbook that ends in .xlsx.")
]
_OdooOption = Annotated[
    bool,
    typer.Option("--odoo", help="Write a sample export from Odoo instead, to try ppc import on."),
]

_SAMPLE_SETTINGS = ("--set", "start_date=2027-03-01", "--set", "days=63")


def init(path: _PathArgument, odoo: _OdooOption = False, force: ForceOption = False) -> None:
    """Write a small plant to edit: a folder of CSV files, or a workbook.

    A plant is the tables that describe a factory and its demand. This one runs as it is, and its
    comments say how to put your own data in its place.

    Example: ppc init shop
    """
    from erp.importing import init_plant

    target = init_plant(path, odoo=odoo, force=force)
    written = command_line(target)
    if odoo:
        plant = "plant" if target.name == "shop" else "shop"
        say(f"Wrote a metal shop's export, as of 2027-03-01, to {written}.")
        say("Next: " + command_line("ppc", "import", target, "-o", plant, *_SAMPLE_SETTINGS))
        return
    say(f"Wrote a small plant to {written}. It runs as it is; put your own data in its place.")
    say(f"Next: ppc check {written}, then ppc run {written}")
