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


def init(path: _PathArgument, force: ForceOption = False) -> None:
    """Write a small plant to edit: a folder of CSV files, or a workbook."""
    from erp.importing import init_plant

    written = command_line(init_plant(path, force=force))
    say(f"Wrote a small plant to {written}. It runs as it is; put your own data in its place.")
    say(f"Next: ppc check {written}, then ppc run {written}")
